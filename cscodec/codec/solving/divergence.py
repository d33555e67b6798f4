"""The Monte Carlo probe of a denoiser's divergence (Ramani, Blu and Unser, 2008).

A denoiser hands back most of what it was given, errors included. It removes only a share κ of a
small change to its input: its *shrinkage*, which is one less its divergence. Its extrinsic mean
therefore lies 1/κ times further out than its answer, as in VAMP's Onsager correction.
"""

import numpy as np

# The size of the probe, in units of the denoiser's level.
NUDGE = 0.25
LEAST_SHRINKAGE = 0.002  # keeps κ positive, and so the prior proper
# No step is longer than the denoiser's own over this. Longer ones ring.
LEAST_CURVATURE = 0.15


def shrinkage_by_class(passed: np.ndarray, given: np.ndarray) -> np.ndarray:
    """κ from each class's sums of `probe · change in the answer` and of `probe · probe`."""
    divergence = np.divide(passed, given, out=np.zeros_like(passed), where=given > 0)
    return bounded(1 - divergence)


def bounded(shrinkage: np.ndarray) -> np.ndarray:
    return np.clip(shrinkage, LEAST_SHRINKAGE, 1)


def safe_curvature(shrinkage: np.ndarray, steadiness: float) -> np.ndarray:
    """The curvature for a stable step, where κ may in places be `steadiness` times its mean."""
    return np.clip(steadiness * shrinkage, LEAST_CURVATURE, 1)
