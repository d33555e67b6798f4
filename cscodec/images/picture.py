"""An image in memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Picture:
    """Upright pixels and the colour profile that describes them, if any.

    `pixels` is `(height, width)` for grey, or `(height, width, channels)` with 2 channels for grey
    and alpha, 3 for RGB and 4 for RGBA. Alpha is straight. Further channels have no set meaning.

    `no_data` is the value that marks a missing sample, as NaN does. `has_alpha` is false where a
    second or fourth channel is not known to be alpha, so that its zeros must hide nothing.
    """

    pixels: Pixels
    icc_profile: bytes | None = None
    no_data: float | None = None
    has_alpha: bool = True

    @property
    def shape(self) -> tuple[int, ...]:
        return self.pixels.shape

    @property
    def dtype(self) -> np.dtype:
        return self.pixels.dtype
