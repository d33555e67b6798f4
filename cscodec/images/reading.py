"""Image files to pictures. The format is told from the content, and only its reader is imported."""

import importlib
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image

from cscodec.errors import MAX_PIXELS, CodecError
from cscodec.images.libraries import quiet_libraries
from cscodec.images.picture import Picture
from cscodec.images.profiles import fitting_profile
from cscodec.images.read_pillow import from_pillow

_SIGNATURE_BYTES = 16
_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WebP": rb"RIFF....WEBP",
    "BMP": rb"BM",
    "GIF": rb"GIF8[79]a",
    "PNM": rb"(\xef\xbb\xbf)?\s*P[1-6fF][\s#]",
}
_PILLOW_OPENERS = {
    "JPEG": ("PIL.JpegImagePlugin", "jpeg_factory"),
    "WebP": ("PIL.WebPImagePlugin", "WebPImageFile"),
    "BMP": ("PIL.BmpImagePlugin", "BmpImageFile"),
    "GIF": ("PIL.GifImagePlugin", "GifImageFile"),
}


def read_picture(source: Path | bytes | Image.Image, max_pixels: int = MAX_PIXELS) -> Picture:
    """The first frame of a file, or the current one of a Pillow image, upright and at full depth.

    What is converted or left out gets a `CodecWarning`. What cannot be read gets a `CodecError`.
    """
    try:
        with quiet_libraries(max_pixels):
            picture = _read_source(source, max_pixels)
    except CodecError as fault:
        raise CodecError(f"cannot read {_name(source)}: {fault}") from fault
    except OSError as fault:
        raise CodecError(f"cannot read {_name(source)}: {fault.strerror}") from fault
    return Picture(np.ascontiguousarray(picture.pixels), fitting_profile(picture))


def _name(source: Path | bytes | Image.Image) -> str:
    return str(
        source if isinstance(source, Path) else getattr(source, "filename", "") or "the image"
    )


def _read_source(source: Path | bytes | Image.Image, max_pixels: int) -> Picture:
    if isinstance(source, Image.Image):
        return _read_image(source, max_pixels)
    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        return _read_file(file, max_pixels)


def _read_image(image: Image.Image, max_pixels: int) -> Picture:
    # While the pixels are still in the file, they can be had at a depth that Pillow would lose.
    file = getattr(image, "fp", None)
    unloaded = bool(getattr(image, "tile", None))
    if unloaded and file is None:
        raise CodecError("its file was closed before its pixels were loaded")
    with _explained(image.format or "image", max_pixels):
        if file and unloaded and image.tell() == 0 and image.format in ("PNG", "TIFF", "PPM"):
            file.seek(0)
            return _read_file(file, max_pixels)
        return from_pillow(image, max_pixels)


def _read_file(file: IO[bytes], max_pixels: int) -> Picture:
    head = file.read(_SIGNATURE_BYTES)
    format = _format_of(head)
    if not file.seekable():
        file = io.BytesIO(head + file.read())
    file.seek(0)
    with _explained(format, max_pixels):
        if format == "PNG":
            from cscodec.images.png import read_png

            return read_png(file, max_pixels)
        if format == "TIFF":
            from cscodec.images.tiff import read_tiff

            return read_tiff(file, max_pixels)
        if format == "PNM":
            from cscodec.images.pnm import read_pnm

            return read_pnm(file, max_pixels)
        module, opener = _PILLOW_OPENERS[format]
        return from_pillow(getattr(importlib.import_module(module), opener)(file), max_pixels)


def _format_of(head: bytes) -> str:
    for format, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return format
    if not head:
        raise CodecError("it is empty")
    if head.startswith(b"\x89CSC"):
        raise CodecError("it is a .csc stream, not an image; `cscodec decode` makes one from it")
    if head.startswith((b"\xff\xfeP\0", b"\xfe\xff\0P")):
        raise CodecError("it is UTF-16 text; a plain PNM file must be saved as ASCII")
    *others, last = _SIGNATURES
    raise CodecError(f"it is not a {', '.join(others)} or {last} image")


@contextmanager
def _explained(format: str, max_pixels: int) -> Iterator[None]:
    """Turn a decoder's exception into our own. On damaged bytes they raise nearly every kind."""
    try:
        yield
    except (CodecError, Warning):
        raise
    except Image.DecompressionBombError as fault:
        limit = f"it is past the limit of {max_pixels:,} pixels; raise it with --max-pixels"
        raise CodecError(limit) from fault
    except MemoryError as fault:
        raise CodecError("there is not enough memory for it") from fault
    except Exception as fault:
        detail = " ".join(str(fault).split())[:120] or type(fault).__name__
        raise CodecError(
            f"the {format} data is truncated, damaged or unsupported ({detail})"
        ) from fault
