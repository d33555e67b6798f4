"""An image codec for links that damage data and cannot resend it.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

from cscodec.errors import CodecError, CodecWarning, StreamError
from cscodec.sparse.recovery import Recovery, recover
from cscodec.sparse.threshold import noise_threshold

__all__ = ["CodecError", "CodecWarning", "Recovery", "StreamError", "noise_threshold", "recover"]
