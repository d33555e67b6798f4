"""An image in memory."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Pixels = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Picture:
    """Upright pixels and the colour profile that describes them, if any.

    `pixels` is `(height, width)` for grey, or `(height, width, channels)` with 2 channels for grey
    and alpha, 3 for RGB and 4 for RGBA. Alpha is straight. Further channels have no set meaning.
    """

    pixels: Pixels
    icc_profile: bytes | None = None
