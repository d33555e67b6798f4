"""The ℓ1 weights of a batch of tiles. Its unknowns are the coefficients, then the errors."""

import numpy as np

from cscodec.codec.batch import Batch
from cscodec.codec.groups import ADJACENT, DIAGONAL, around
from cscodec.codec.tiling import Tiling, spread

# Against coefficients whose weights `normalised` has scaled. More misses errors; less invents them.
ERROR_WEIGHT = 1.7
# What a coefficient's surroundings say of its size: the 8 neighbours together, each sibling, the
# parent, and a floor in units of the fine rows' rms.
NEIGHBOURS, SIBLING, PARENT, FLOOR = 0.7, 0.05, 0.1, 0.2
# The floor where the neighbours that were left out count as zero, though they are not.
CHOSEN_FLOOR = 0.4


def normalised(batch: Batch, weights: np.ndarray) -> np.ndarray:
    """Scale coefficients' weights so that they pull on a measurement with unit strength."""
    if batch.basis is None:
        return weights * batch.used / np.sqrt(batch.mean(weights**2))
    strength = weights**2 @ np.square(batch.basis[: batch.counts.max()]).mean(axis=0)
    return weights / np.sqrt(strength)[:, None]


def generous_weights(batch: Batch, tiling: Tiling) -> np.ndarray:
    """Each level is sparser than the one before, and weighs twice as much.

    Adaptive sampling's gains already say how faint each coefficient is.
    """
    if batch.basis is None:
        return normalised(batch, 1 / (batch.gains * batch.sizes))
    return normalised(batch, np.exp2(tiling.column_levels[batch.columns].astype(np.float32)))


class ContextRule:
    """Adaptive LGGA for photographs, whose coefficients fade rather than vanish.

    The club is gradual: a weight is the inverse of the size expected. The block estimate is
    local: that size comes from the neighbours, siblings and parent in the last solution.
    """

    def __init__(self, batch: Batch, tiling: Tiling, scale: np.ndarray, errors: np.ndarray) -> None:
        """
        Args:
            scale: `(tiles, 1)`, the rms of each tile's fine rows.
            errors: `(tiles, errors)`, 1 for a possible error and 0 for a known loss.
        """
        self._batch, self._tiling, self._scale, self._errors = batch, tiling, scale, errors

    def start(self) -> np.ndarray:
        return np.hstack([generous_weights(self._batch, self._tiling), ERROR_WEIGHT * self._errors])

    def update(self, x: np.ndarray, problems: np.ndarray, step: int) -> np.ndarray:
        batch, scale = self._batch.only(problems), self._scale[problems]
        sizes, errors = np.split(np.abs(x), [batch.columns.shape[1]], axis=1)
        if batch.basis is None:
            expected = self._surroundings(batch, sizes / batch.gains) + CHOSEN_FLOOR * batch.sizes
            expected *= batch.gains
        else:
            expected = self._surroundings(batch, sizes) + FLOOR * scale
        error_weights = ERROR_WEIGHT * self._errors[problems] / (1 + (errors / scale) ** 2)
        return np.hstack([normalised(batch, 1 / expected), error_weights])

    def _surroundings(self, batch: Batch, sizes: np.ndarray) -> np.ndarray:
        tiles, bands = len(sizes), self._tiling.bands
        whole = np.zeros((tiles, self._tiling.tile**2), np.float32)
        places = batch.columns + whole.shape[1] * np.arange(tiles)[:, None]
        held = batch.used if batch.basis is None else slice(None)
        whole.ravel()[places[held]] = sizes[held]

        result = whole.copy()  # the low band has only itself to go by
        parents = None
        for level, band in enumerate(bands[1::3], 1):
            columns = slice(4 ** (level - 1), 4**level)
            patches = whole[:, columns].reshape(tiles, 3, band.side, band.side)
            near = sum(around(patches, ADJACENT + DIAGONAL)) + patches / 2
            count = sum(around(np.ones(patches.shape[2:], np.float32), ADJACENT + DIAGONAL)) + 0.5
            expected = NEIGHBOURS / count * near
            expected += SIBLING * (patches.sum(axis=1, keepdims=True) - patches)
            if parents is not None:
                expected += PARENT * spread(parents, 2, patches.shape)
            result[:, columns], parents = expected.reshape(tiles, -1), patches
        return result.take(places)
