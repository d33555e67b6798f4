"""An image codec for links that damage data and cannot resend it.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

from cscodec.errors import CodecError, CodecWarning, StreamError

__all__ = ["CodecError", "CodecWarning", "StreamError"]
