"""The paper's noise threshold, applied to tiles."""

import numpy as np

from cscodec.codec.batch import Batch
from cscodec.codec.sensing import Sensing
from cscodec.sparse.threshold import noise_threshold

# A photograph is not sparse, so a tile counts as its k largest coefficients, with the rest as
# noise. This is k for each measurement: about what ℓ1 recovers.
SPARSITY = 0.25


def left_out_energy(sensing: Sensing, coefficients: np.ndarray | None = None) -> np.ndarray:
    """`(planes, tiles)`: the energy of the coefficients that no measurement depends on.

    It comes from the given coefficients, or else from the side information.
    """
    tiling, support = sensing.tiling, sensing.support
    if support is None:
        if coefficients is None:
            return np.zeros(sensing.counts.shape)
        return np.array([tiling.sums(plane**2) for plane in coefficients]) * (sensing.counts == 0)
    if coefficients is None:
        return (tiling.sizes() - sensing.counts) * 2.0**support.residual_exponents
    unchosen = support.groups.paint(~support.chosen)
    return np.array([tiling.sums(c**2 * u) for c, u in zip(coefficients, unchosen, strict=True)])


def thresholds(
    batch: Batch, x: np.ndarray, noise: np.ndarray | float, left_out: np.ndarray
) -> np.ndarray:
    """`(tiles,)`: the bound on `‖x̂ − x‖` for each tile.

    Args:
        x: `(tiles, unknowns)` coefficients, true or estimated.
        noise: the variance of the measurements' noise, alone or as `(tiles, 1)`.
        left_out: `(planes, tiles)` of the whole picture, from `left_out_energy`.
    """
    n = batch.counts
    variance = (noise * batch.mean(batch.gains**-2))[:, 0] + left_out[batch.plane, batch.tiles] / n
    if batch.basis is None:
        # The positions of the chosen coefficients are sent, so no precision is spent on them.
        return noise_threshold(n, n, n, np.sqrt(variance))
    sigma = np.sqrt(variance + unexplained(batch, x))
    return noise_threshold((SPARSITY * n).astype(int), n, x.shape[1], sigma)


def unexplained(batch: Batch, x: np.ndarray) -> np.ndarray:
    """`(tiles,)`: the variance of what each tile's k largest coefficients leave of its rows."""
    k, sizes = (SPARSITY * batch.counts[:, None]).astype(int), np.abs(x)
    first_left_out = np.take_along_axis(np.sort(sizes, axis=1), -1 - k, axis=1)
    return batch.mean(batch.rows(x * (sizes <= first_left_out)) ** 2)[:, 0]


def unmeasured_thresholds(left_out: np.ndarray) -> np.ndarray:
    """`(planes, tiles)`: the bound for tiles that have no measurements, and so are all noise."""
    return noise_threshold(1, 1, 1, np.sqrt(left_out))
