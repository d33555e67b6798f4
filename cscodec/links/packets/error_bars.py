"""The paper's threshold for each tile of a picture that came in packets."""

import numpy as np

from cscodec.codec.transform.tiling import Tiling
from cscodec.links.packets.blocks import WEIGHTS
from cscodec.links.packets.evidence import Evidence
from cscodec.links.packets.maps import UNMEASURED, Map
from cscodec.sparse.threshold import noise_threshold

# The variance of a block that was left out, in units of the measured coefficients' error: with no
# measured neighbour, and more for each unit of their weights. Chroma has a share of the first.
LONE_POWER, POWER_PER_WEIGHT, CHROMA_SHARE = 0.15, 0.2, 0.2


def error_bars(evidence: Evidence, map_: Map, tiling: Tiling, dropped: float) -> np.ndarray:
    """`(planes, tiles)`. The map gives the positions, so k = n = N, and all error is noise."""
    blocks, measured = map_.blocks, np.append(map_.exponents != UNMEASURED, False)
    power = LONE_POWER * np.where(blocks.planes, CHROMA_SHARE, 1)
    power += POWER_PER_WEIGHT * (measured[blocks.neighbours] @ WEIGHTS)
    left_out = blocks.paint((power * evidence.noise**2).astype(np.float32))
    variances = np.where(evidence.mean_variance > 0, evidence.mean_variance, left_out)
    sizes = tiling.sizes()
    noise = np.array([tiling.sums(plane) for plane in variances]) / sizes + dropped**2
    return noise_threshold(sizes, sizes, sizes, np.sqrt(noise))
