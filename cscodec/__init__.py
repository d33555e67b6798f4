"""An image codec for links that damage data and cannot resend it.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

from cscodec._api import decode, encode
from cscodec.channel import corrupt, corrupt_bytes
from cscodec.codec.decoder import Result
from cscodec.errors import CodecError, CodecWarning, StreamError
from cscodec.sparse.recovery import Recovery, recover
from cscodec.sparse.threshold import noise_threshold
from cscodec.stream.stream import Stream

__all__ = [
    "CodecError",
    "CodecWarning",
    "Recovery",
    "Result",
    "Stream",
    "StreamError",
    "corrupt",
    "corrupt_bytes",
    "decode",
    "encode",
    "noise_threshold",
    "recover",
    "register_pillow",
]


def register_pillow() -> None:
    """Let `PIL.Image.open` and `save` handle `.csc` files. `save` takes `encode`'s options."""
    from cscodec._pillow import register

    register()
