"""Picture in, picture out. Nothing here knows of measurements."""

from collections.abc import Callable

import numpy as np

Denoiser = Callable[[np.ndarray, float], np.ndarray]
"""`(planes, height, width) float32` and a level, below which detail fades, to the same.

To save memory, it may overwrite its input and return that.
"""
