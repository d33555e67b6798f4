"""What the links' senders take as a picture."""

import numpy as np

from cscodec.api.encoding import as_picture
from cscodec.images.picture import Picture


def pixels_to_send(image: object, max_pixels: int) -> np.ndarray:
    """A link has no room for a colour profile, so the picture is converted to sRGB."""
    picture = image if isinstance(image, Picture) else as_picture(image, max_pixels)
    if picture.icc_profile:
        from cscodec.images.profiles import is_srgb, to_srgb

        if not is_srgb(picture.icc_profile):
            picture = to_srgb(picture)
    return picture.pixels
