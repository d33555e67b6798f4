"""What only a simulation can know: each tile's true error, and the paper's threshold for it."""

import numpy as np

from cscodec.codec.sampling.registry import sensing_of
from cscodec.codec.solving.error_bars import error_bars
from cscodec.codec.transform.grids import pooled
from cscodec.codec.transform.picture import to_coefficients, to_picture
from cscodec.codec.transform.planes import grey_level, to_planes
from cscodec.stream.contents import Contents
from cscodec.stream.header import Header


def tile_truth(
    original: np.ndarray, decoded: np.ndarray, sent: Contents, noise_sigma: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each tile's ℓ2 error, and its threshold for the true coefficients and the true noise.

    Both are `(planes, tile rows, tile columns)`, in sample values. Sparse errors and losses do not
    raise the threshold: a tile within it is about as good as if they had not happened.
    """
    header = sent.header
    sensing = sensing_of(sent)
    tiling = sensing.tiling
    true, found = (to_coefficients(image, header)[1] for image in (original, decoded))
    dropped = _dropped_energy(original, true, header)
    errors = np.sqrt([tiling.sums(plane**2) for plane in found - true] + dropped)

    rounding = np.square(sensing.measure(true) - sent.measurements)
    noise = noise_sigma**2 + rounding.sum(dtype=float) / max(len(rounding), 1)
    if sensing.left_out:
        unmeasured = sensing.left_out.mask
    else:
        unmeasured = np.array([tiling.paint(counts == 0) for counts in sensing.counts])
    left_out = np.array([tiling.sums(plane) for plane in true**2 * unmeasured]) + dropped
    bounds = error_bars(((batch, noise) for batch in sensing.batches), true, left_out)
    shape, unit = (-1, *tiling.grid), grey_level(header) * 2**header.shrink
    return errors.reshape(shape) * unit, bounds.reshape(shape) * unit


def _dropped_energy(original: np.ndarray, true: np.ndarray, header: Header) -> np.ndarray:
    """`(planes, tiles)`: what shrinking lost, on the scale of the shrunk picture."""
    if not header.shrink:
        return np.zeros((header.planes, 1))
    full, kept = (to_planes(p, header)[0] for p in (original, to_picture(true.copy(), header)))
    return pooled((full - kept) ** 2, header.span).reshape(header.planes, -1) / 4**header.shrink
