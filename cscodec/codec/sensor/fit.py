"""The data-fidelity step of plug-and-play for a sensor, on planes in grey levels."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cscodec.codec.denoisers import Denoiser
from cscodec.codec.denoisers.variation import with_total_variation
from cscodec.codec.sensor.bounds import Box, bounded_update
from cscodec.codec.sensor.outliers import Outliers, update_outliers
from cscodec.codec.sensor.prior import RowShrinkage, activity, probe_shrinkage
from cscodec.codec.sensor.rows import SensorRows
from cscodec.codec.sensor.update import lmmse_update
from cscodec.codec.solving.schedules import Round

# The denoiser's level for each standard deviation of the noise.
NOISE_LEVEL = 0.7
# Its answer holds a row to within this many times its level.
PRIOR = 0.95
# An ill-conditioned operator turns noise and model error into streaks, which the denoisers take
# for texture. Total variation removes those, with this weight for each standard deviation.
# More suits real scans, and takes contrast from the perfectly sharp edges of a phantom.
VARIATION = 0.16


@dataclass(frozen=True, eq=False)
class SensorFit:
    rows: SensorRows
    y: np.ndarray  # (n,)
    noise: np.ndarray  # (n,), variances
    outliers: Outliers | None  # None if every measurement is believed
    box: Box | None = None
    model_error: bool = False  # whether to allow for it, with an ill-conditioned operator
    shrinkage: RowShrinkage | None = None
    dual: np.ndarray | None = None  # the last solve's, where the next one starts

    @property
    def spoilt(self) -> float:
        return self.outliers.rate if self.outliers else 0

    def planes(self, x: np.ndarray) -> np.ndarray:
        return x.copy()

    def step(self, x: np.ndarray, denoiser: Denoiser, round_: Round) -> tuple[np.ndarray, Self]:
        # More rows than pixels average their noise.
        noise = np.median(self.noise / self.rows.unit) * min(x.size / len(self.y), 1)
        level = float(np.sqrt(round_.strength**2 + NOISE_LEVEL**2 * noise))
        if self.model_error and noise:
            denoiser = with_total_variation(denoiser, VARIATION * noise**0.5)
        if self.outliers:
            x, fit = self._denoise_and_propagate(x, denoiser, level, round_.afresh)
        else:
            x, fit = denoiser(x, level), self
        variances = fit._variances(level)
        if self.box:
            x, dual = bounded_update(self.rows, self.y, x, variances, self.box, self.dual)
        else:
            residual = self.y - self.rows.measure(x)
            shift, dual = lmmse_update(self.rows, residual, variances, start=self.dual)
            x += shift
        return x, replace(fit, dual=dual)

    def _variances(self, level: float) -> np.ndarray:
        """Of the measurements, in units of the prior's."""
        errors = self.outliers.variances if self.outliers else 0
        return (self.noise + errors) / (PRIOR * level) ** 2

    def _denoise_and_propagate(
        self, x: np.ndarray, denoiser: Denoiser, level: float, afresh: bool
    ) -> tuple[np.ndarray, Self]:
        """Judge the measurements against what the denoiser changed."""
        rows, shrinkage = self.rows, self.shrinkage
        before, cleaned = rows.measure(x), denoiser(x.copy(), level)
        after = rows.measure(cleaned)
        if afresh or not shrinkage:
            shrinkage = probe_shrinkage(rows, x, after, lambda x: denoiser(x, level), level)
        detailed = rows.energy > 0
        misses = self.y - before - detailed * (after - before) / shrinkage.shares(level)
        edges = activity(rows, cleaned[0])
        scales = rows.unit * (1 + edges / level**2)
        least = edges * rows.unit**2 / np.maximum(rows.flat[:, 0] ** 2, rows.unit)
        assert self.outliers
        outliers = update_outliers(self.outliers, misses, shrinkage.classes, scales, least)
        # The denoiser cannot vouch for a mean, so its rows yield to any others that see it.
        outliers = replace(
            outliers, variances=np.where(detailed, outliers.variances, outliers.size)
        )
        fit = replace(self, outliers=outliers, shrinkage=shrinkage)

        # A row that is let go would creep, κ of the way each round, so it takes a longer step.
        stride, ratio = shrinkage.stride(level), fit._variances(level) / rows.unit
        pull = (after - before) * ratio + self.y - before
        further = pull * (stride / (ratio + stride) - 1 / (ratio + 1))
        cleaned += rows.spread(further / rows.unit)
        return cleaned, fit
