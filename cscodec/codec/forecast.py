"""Turning a denoiser's answer into a forecast of the rows that does not depend on their noise.

A denoiser hands back most of what it was given, errors included. It removes only a share κ of a
small change to its input, so its own opinion lies 1/κ times further out than its answer.
"""

from collections.abc import Callable

import numpy as np

from cscodec.codec.batch import Batch
from cscodec.codec.receiver import Evidence
from cscodec.codec.threads import each
from cscodec.stream.randomness import words

# The nudge that measures κ, in units of the denoiser's level.
NUDGE = 0.25
# A tile's κ leans on that of the whole plane as if on this many rows.
SHARED_ROWS = 20
# Between two measurements, κ follows this power of the level.
LEVEL_POWER = 0.6
LEAST_SHARE = 0.002
MOST_LEVELS = 7


class Forecaster:
    """Holds κ for each batch, as one factor for each tile and one for each wavelet level."""

    def __init__(
        self,
        batches: list[Batch],
        after: list[np.ndarray],
        start: np.ndarray,
        denoise: Callable[[np.ndarray], None],
        level: float,
    ) -> None:
        """Measure κ by denoising once more, with every row nudged up or down.

        Args:
            after: each batch's rows in the denoiser's answer.
            start: its input, `(planes, height, width)`. It is overwritten.
            denoise: works in place on such coefficients.
        """
        signs = np.unpackbits(words(0, 0, 1 << 10).view(np.uint8)).astype(np.float32) * 2 - 1

        def nudge(batch: Batch) -> np.ndarray:
            return np.resize(signs, batch.used.shape) * batch.used * np.float32(NUDGE * level)

        each(lambda b: b.put(start, b.take(start) + b.least_norm(nudge(b))), batches)
        denoise(start)
        tallies = np.zeros((len(start), 2, MOST_LEVELS))
        means = []
        for batch, rows in zip(batches, after, strict=True):
            passed = (batch.rows(batch.take(start)) - rows) * nudge(batch) / (NUDGE * level) ** 2
            removed = (1 - passed) * batch.used
            for tally, values in zip(tallies[batch.plane], (removed, batch.used), strict=True):
                tally += np.bincount(batch.levels.ravel(), values.ravel(), MOST_LEVELS)
            means.append(batch.mean(removed))
        self._level = level
        self._by_level = np.clip(tallies[:, 0] / np.maximum(tallies[:, 1], 1), LEAST_SHARE, 1)
        self._by_level = self._by_level.astype(np.float32)
        self._by_tile = {}
        for batch, mean in zip(batches, means, strict=True):
            lean = SHARED_ROWS / batch.counts[:, None].astype(np.float32)
            usual = batch.mean(self._by_level[batch.plane][batch.levels])
            self._by_tile[batch] = (mean + lean) / (usual + lean)

    def forecast(
        self, evidence: Evidence, before: np.ndarray, after: np.ndarray, level: float, prior: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows `(tiles, width)`, and the variance `(tiles, 1)` that they claim after gains.

        `prior` is the variance with which the denoiser's answer holds a coefficient.
        """
        batch = evidence.batch
        removed = self._by_level[batch.plane][batch.levels] * self._by_tile[batch]
        removed = np.clip(removed * np.float32((level / self._level) ** LEVEL_POWER), LEAST_SHARE, 1)
        spread = prior * batch.gains**2 + removed * evidence.noise
        score = (after - before + removed * (before - evidence.rows)) / spread
        variance = 1 / batch.mean(removed / spread)
        return evidence.rows + score * variance, np.maximum(variance - evidence.noise, 0)
