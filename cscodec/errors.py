"""What the library raises and warns of. Each message is one line that names the cause."""

MAX_PIXELS = 150_000_000
"""The default limit on an image's size, checked before memory is taken for it."""


class CodecError(ValueError):
    """An argument, image or file that cscodec cannot use."""


class StreamError(CodecError):
    """Bytes that are not a stream, or a stream that is damaged beyond repair."""


class CodecWarning(UserWarning):
    """The work was done, but something was dropped, converted or narrowed on the way."""


def check_pixels(width: int, height: int, max_pixels: int, channels: int = 1) -> None:
    """Refuse a picture past the limit. Every four channels count as one pixel."""
    if width * height * -(-channels // 4) > max_pixels:
        deep = f" of {channels} channels" if channels > 4 else ""
        raise CodecError(
            f"{width}x{height} pixels{deep} is past the limit of {max_pixels:,} pixels; "
            "raise it with --max-pixels"
        )
