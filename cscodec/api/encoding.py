"""`cscodec.encode`."""

import math
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cscodec.codec.encoder import check_image, encode_pixels, size_budget
from cscodec.codec.settings import DEFAULT_BITS, DEFAULT_RATIO, Encoding
from cscodec.errors import MAX_PIXELS, CodecError, CodecWarning, check_pixels
from cscodec.images.picture import Picture
from cscodec.stream.metadata import LARGEST_PROFILE, pack_metadata
from cscodec.stream.stream import Stream

if TYPE_CHECKING:
    from PIL import Image

# A profile that would take more of the file than this is applied instead of carried.
PROFILE_SHARE = 0.05


def encode(
    image: "ArrayLike | Image.Image | str | os.PathLike[str]",
    ratio: float | None = None,
    bits: int | None = None,
    seed: int = 0,
    sampling: str = "adaptive",
    *,
    bpp: float | None = None,
    size: int | None = None,
    delta: float | None = None,
    tile: int | None = None,
    wavelet: str = "9/7",
    max_pixels: int = MAX_PIXELS,
) -> Stream:
    """Take random measurements of a picture.

    Args:
        image: a `(height, width)` or `(height, width, channels)` array, a Pillow image or a path.
        ratio: measurements for each sample, above 0 and up to 1. Without any budget, 0.25.
        bits: for each measurement, 1 to 24, or 32 for floats. By default 8 with a ratio, and the
            best choice with `bpp` or `size`.
        seed: of the random matrices.
        sampling: "adaptive" looks at the picture; "gaussian" and "compound" are the paper's.
        bpp: in place of a ratio, the whole file's bits for each pixel.
        size: in place of a ratio, the whole file's bytes.
        delta: the compound matrix's scale from one wavelet level to the next; 0.2 by default.
        tile: a tile's side, a power of two from 4 to 64. By default 64 if adaptive, or else 32.
        wavelet: "9/7", "haar", or one of PyWavelets' "dbN", "symN" and "coifN".
        max_pixels: larger pictures are refused.

    Raises:
        CodecError: the picture or a setting cannot be used.
    """
    settings = Encoding(ratio, bpp, size, bits, seed, sampling, delta, tile, wavelet)
    picture = as_sent(as_picture(image, max_pixels), settings)
    return Stream(encode_pixels(picture.pixels, settings, picture.icc_profile))


def as_sent(picture: Picture, settings: Encoding) -> Picture:
    """The picture with a profile that is worth its bytes, or else converted to sRGB."""
    pixels, profile = picture.pixels, picture.icc_profile
    if not profile:
        return picture
    from cscodec.images.profiles import is_srgb, to_srgb

    if is_srgb(profile):
        return Picture(pixels)
    size: float | None = size_budget(pixels.shape, settings)
    if size is None:
        bits = (settings.ratio or DEFAULT_RATIO) * (settings.bits or DEFAULT_BITS)
        # Whoever asks for every sample wants them unchanged.
        size = math.inf if settings.ratio == 1 else pixels.size * bits / 8
    if len(profile) < LARGEST_PROFILE and len(pack_metadata(profile)) <= PROFILE_SHARE * size:
        return picture
    message = (
        f"converted to sRGB: the colour profile would take over {PROFILE_SHARE:.0%} of the file"
    )
    warnings.warn(message, CodecWarning, stacklevel=3)
    return to_srgb(picture)


def as_picture(image: object, max_pixels: int) -> Picture:
    if not isinstance(image, np.ndarray):
        from PIL import Image

        from cscodec.images.reading import read_picture

        if isinstance(image, Image.Image):
            return read_picture(image, max_pixels)
        if isinstance(image, str | os.PathLike):
            return read_picture(Path(image), max_pixels)
    try:
        pixels = np.asarray(image)
    except ValueError:
        raise CodecError("an image's rows must all have the same length") from None
    check_image(pixels)
    check_pixels(pixels.shape[1], pixels.shape[0], max_pixels, math.prod(pixels.shape[2:]))
    return Picture(pixels)
