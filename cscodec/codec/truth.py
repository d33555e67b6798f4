"""What only a simulation can know: each tile's true error, and the paper's threshold for it."""

import numpy as np

from cscodec.codec.encoder import transform
from cscodec.codec.error_bars import left_out_energy, thresholds, unmeasured_thresholds
from cscodec.codec.planes import grey_level
from cscodec.codec.sensing import read_sensing
from cscodec.stream.contents import Contents


def tile_truth(
    original: np.ndarray, decoded: np.ndarray, sent: Contents, noise_sigma: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each tile's ℓ2 error, and its threshold for the true coefficients and the true noise.

    Both are `(planes, tile rows, tile columns)`, in sample values. Sparse errors and losses do not
    raise the threshold: a tile within it is about as good as if they had not happened.
    """
    header = sent.header
    sensing = read_sensing(header, sent.side, len(sent.measurements))
    tiling = sensing.tiling
    true, found = (transform(image, header)[1] for image in (original, decoded))
    errors = np.sqrt([tiling.sums(plane**2) for plane in found - true])

    rounding = np.square(sensing.measure(true) - sent.measurements)
    noise = noise_sigma**2 + rounding.sum(dtype=float) / max(len(rounding), 1)
    left_out = left_out_energy(sensing, true)
    bounds = unmeasured_thresholds(left_out)
    for batch in sensing.batches:
        bounds[batch.plane, batch.tiles] = thresholds(batch, batch.take(true), noise, left_out)
    shape, unit = (-1, *tiling.grid), grey_level(header)
    return errors.reshape(shape) * unit, bounds.reshape(shape) * unit
