"""What the encoder fits to the budget: the picture's resolution, the map and the trellis."""

import math

import numpy as np

from cscodec.codec.transform.grids import pooled
from cscodec.codec.transform.picture import Transformed, shrunk
from cscodec.codec.transform.tiling import bands_of
from cscodec.links.packets.format.blocks import LEAST_SIDE, least_side
from cscodec.links.packets.format.framing import MOST_SAMPLES
from cscodec.stream.header import MOST_SHRINK, Header

# The finest level is dropped if it would get less than this share of the bits. It then saves its
# map, and most of the time.
LEAST_SHARE = 0.03
# A block that would get fewer bits than this for each coefficient is left out.
LEAST_RATE = 1
# The trellis has as many states as keep its search within so many steps, about a second's. Each
# bit of memory doubles the time, and gains about 0.03 dB.
SEARCH_STEPS = 6e8
LEAST_MEMORY, MOST_MEMORY = 7, 14
# No stream has use for more bits than this for each sample.
MOST_BITS = 32
# Past so many bytes the map's blocks get no more numerous. More gains a little, and takes seconds.
MAPPED_BYTES = 250_000


def shrunk_for(header: Header, coefficients: np.ndarray, bits: int) -> Transformed:
    while header.shrink < MOST_SHRINK and max(header.coded_size) > 2 * LEAST_SIDE:
        if (
            coefficients.size <= MOST_SAMPLES * bits
            and _finest_share(header, coefficients, bits) >= LEAST_SHARE
        ):
            break
        header, coefficients = shrunk(header, coefficients)
    return header, coefficients


def block_side(shape: tuple[int, ...], size: int) -> int:
    return least_side(shape, min(size, MAPPED_BYTES))


def trellis_memory(bits: int, samples: int) -> int:
    fitting = math.floor(math.log2(SEARCH_STEPS / min(bits, MOST_BITS * samples)))
    return min(max(fitting, LEAST_MEMORY), MOST_MEMORY)


def _finest_share(header: Header, coefficients: np.ndarray, bits: int) -> float:
    """Of these bits, by reverse water-filling over the blocks."""
    bands = [band.of(coefficients) for band in bands_of(*header.coded_size, header.levels)]
    sizes = [
        pooled(np.broadcast_to(np.float32(1), band.shape), LEAST_SIDE).ravel() for band in bands
    ]
    finest, size = sum(map(len, sizes[-3:])), np.concatenate(sizes)
    energies = np.concatenate([pooled(band**2, LEAST_SIDE).ravel() for band in bands])
    rates = np.log2(energies / size + np.float32(1e-7)) / 2
    low, high = -12.0, 20.0
    for _ in range(12):
        water = (low + high) / 2
        spent = size * (rates - water) * (rates > water + LEAST_RATE)
        low, high = (water, high) if spent.sum() > bits else (low, water)
    # Where bits are left over, any detail at all is worth keeping.
    return 1 if low == -12 and spent[-finest:].any() else float(spent[-finest:].sum()) / bits
