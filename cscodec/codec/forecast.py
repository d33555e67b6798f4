"""Turning a denoiser's answer into a forecast of the rows that does not depend on their noise.

A denoiser hands back most of what it was given, errors included. It removes only a share κ of a
small change to its input, so its own opinion lies 1/κ times further out than its answer.
"""

from collections.abc import Callable
from dataclasses import dataclass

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
LEVEL_POWER = 1.0
# It is measured again once the level has moved by this factor, or the forecast grows overconfident.
MOST_DRIFT = 1.25
LEAST_SHARE = 0.002
MOST_LEVELS = 7
# The denoiser's answer holds a coefficient to within this many times its level.
PRIOR = 0.8
# Rows with a small κ may take longer steps, allowing for this many times their mean κ in places,
# and at least `LEAST_STIFFNESS`. Longer steps than that ring.
STEADINESS, LEAST_STIFFNESS = 8, 0.15


@dataclass(frozen=True, eq=False)
class Opinion:
    """The logarithm of the prior near a batch's rows. All are `(tiles, width)`."""

    rows: np.ndarray
    slope: np.ndarray
    precision: np.ndarray  # its curvature, on average
    stiffness: np.ndarray  # the most curvature to reckon with

    def forecast(self, evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
        """The rows, and the variance `(tiles, 1)` that they claim after gains."""
        spread = evidence.batch.gains**2 + self.precision * evidence.noise
        score = (self.slope + self.precision * (self.rows - evidence.rows)) / spread
        variance = 1 / evidence.batch.mean(self.precision / spread)
        return evidence.rows + score * variance, np.maximum(variance - evidence.noise, 0)

    def step(self, evidence: Evidence) -> np.ndarray:
        """Rows that are more likely, given both the prior and the evidence."""
        trust = evidence.batch.gains**2 / evidence.noise
        return self.rows + (self.slope + trust * (evidence.rows - self.rows)) / (
            self.stiffness + trust
        )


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

    def is_stale(self, level: float) -> bool:
        return not 1 / MOST_DRIFT < level / self._level < MOST_DRIFT

    def opinion(self, batch: Batch, before: np.ndarray, after: np.ndarray, level: float) -> Opinion:
        """From the batch's rows in the denoiser's input and in its answer."""
        removed = self._by_level[batch.plane][batch.levels] * self._by_tile[batch]
        removed = np.clip(
            removed * np.float32((level / self._level) ** LEVEL_POWER), LEAST_SHARE, 1
        )
        prior = np.float32(PRIOR * level) ** -2
        # The denoiser has next to no opinion of coarse rows. The size of their class fills in.
        filled = np.maximum(batch.sizes**-2 - removed * prior, 0)
        slope = (after - before) * prior - before * filled
        stiffness = np.clip(STEADINESS * removed, LEAST_STIFFNESS, 1) * prior + filled
        return Opinion(before, slope, removed * prior + filled, stiffness)
