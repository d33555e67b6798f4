"""The formats that Pillow reads with nothing lost."""

import struct
from typing import IO

from PIL import Image, UnidentifiedImageError

from cscodec.errors import check_pixels
from cscodec.images.picture import Picture
from cscodec.images.readers.pillow import from_pillow

# Not all that it has: some run another program, and some narrow deep samples without a word.
RARE_FORMATS = ("QOI", "PCX", "SUN", "PSD", "ICO", "TGA")


def read_bmp(file: IO[bytes], max_pixels: int) -> Picture:
    from PIL.BmpImagePlugin import BmpImageFile

    return from_pillow(BmpImageFile(file), max_pixels)


def read_gif(file: IO[bytes], max_pixels: int) -> Picture:
    from PIL.GifImagePlugin import GifImageFile

    width, height = struct.unpack("<6xHH", file.read(10))
    check_pixels(width, height, max_pixels)  # opening may take memory for them
    file.seek(0)
    return from_pillow(GifImageFile(file), max_pixels)


def read_rare(file: IO[bytes], max_pixels: int) -> Picture | None:
    """None if it is in none of these formats."""
    try:
        image = Image.open(file, formats=RARE_FORMATS)
    except UnidentifiedImageError:
        return None
    return from_pillow(image, max_pixels)
