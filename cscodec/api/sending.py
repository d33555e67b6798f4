"""What the links' senders take as a picture."""

import warnings

import numpy as np

from cscodec.api.encoding import as_picture
from cscodec.codec.transform.hidden import (
    clear_pixels,
    missing_samples,
    warn_if_flattened,
    without_hidden_colours,
    without_missing,
)
from cscodec.errors import CodecWarning
from cscodec.images.picture import Picture


def pixels_to_send(image: object, max_pixels: int) -> np.ndarray:
    """A link has no room for a profile or a mask: sRGB, with what is missing or hidden filled."""
    picture = image if isinstance(image, Picture) else as_picture(image, max_pixels)
    samples = np.atleast_3d(picture.pixels)
    if missing := missing_samples(samples, picture.no_data):
        message = "this link cannot say where data is missing, so the gaps were filled smoothly"
        warnings.warn(message, CodecWarning, stacklevel=3)
        samples = without_missing(samples, missing)
    if picture.has_alpha:
        samples = without_hidden_colours(samples, clear_pixels(samples))
    warn_if_flattened(samples)
    pixels = samples.reshape(picture.pixels.shape)
    if picture.icc_profile:
        from cscodec.images.pixels.profiles import to_srgb

        return to_srgb(Picture(pixels, picture.icc_profile)).pixels
    return pixels
