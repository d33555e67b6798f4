"""AVIF. Pillow would narrow 10 and 12 bits to 8, so imagecodecs decodes those."""

import io
from typing import IO

import numpy as np
from PIL.AvifImagePlugin import AvifImageFile

from cscodec.images.picture import Picture
from cscodec.images.pixels.orientation import upright
from cscodec.images.pixels.samples import rescaled
from cscodec.images.readers.pillow import check_header, from_pillow, orientation_in

_DEEP, _TWELVE_BITS = 0x40, 0x20  # flags in the third byte of the codec's configuration


def read(file: IO[bytes], max_pixels: int) -> Picture:
    data = file.read()
    image = AvifImageFile(io.BytesIO(data))
    flags = data[data.index(b"av1C") + 6]
    if not flags & _DEEP:
        return from_pillow(image, max_pixels)
    import imagecodecs

    check_header(image, max_pixels)
    pixels = imagecodecs.avif_decode(data, index=0)
    if pixels.dtype != np.uint8:
        pixels = rescaled(pixels, 0, 4095 if flags & _TWELVE_BITS else 1023, np.uint16)
    return Picture(upright(pixels, orientation_in(image.info)), image.info.get("icc_profile"))
