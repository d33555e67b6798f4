"""From the evidence to coefficients: LGGA, and then the codec's refinement."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cscodec.codec.denoisers import Denoiser
from cscodec.codec.settings import Decoding, Progress
from cscodec.codec.solving.efforts import EFFORTS
from cscodec.codec.solving.lgga import SETTLED
from cscodec.codec.solving.refinement import plug_and_play
from cscodec.codec.solving.schedules import Round, schedule
from cscodec.codec.transform.grids import ADJACENT, DIAGONAL, around
from cscodec.codec.transform.tiling import Tiling
from cscodec.codec.transform.wavelet import NINE_SEVEN, analyse, in_place, low_size, synthesise
from cscodec.links.packets.receiving.evidence import Evidence
from cscodec.sparse.greedy import greedy_loop
from cscodec.sparse.l1.splitting import DouglasRachford

# LGGA's iterations, first and later. Few will do, as the linear estimate is a close start.
ITERATIONS = (6, 4)
# An ℓ1 weight is this over the size expected. More shrinks away detail with the noise.
WEIGHT = 0.7
# A coefficient's expected size has this much from its neighbours, and the rest from its class.
LOCAL = 0.7
# For each effort: rounds of the quick denoiser and of the strong one, and the first and the
# last level in units of the measured coefficients' error.
SCHEDULES = {
    "fast": (3, 0, (0.8, 0.5)),
    "normal": (2, 4, (1.2, 0.7)),
    "best": (2, 8, (1.5, 0.6)),
}
# More overshoots, as there is little way to go.
MOMENTUM = 0.3
# The denoiser's answer holds a coefficient to within this many times its level.
PRIOR = 0.95
# Each round keeps this share of a coefficient that was not measured: the map says it is small.
UNMEASURED_SHARE = 0.95
# The denoisers leave out fine levels that have up to this share of the measured coefficients.
# Those are drawn towards the second share of their linear estimate.
MOST_FINER, FINER_SHARE = 0.1, 0.7


def solve(
    evidence: Evidence, tiling: Tiling, bound: float, settings: Decoding, progress: Progress
) -> np.ndarray:
    """`(planes, height, width)` coefficients. `bound` is the whole picture's threshold."""
    if not evidence.noise:
        return evidence.mean.copy()
    x = _lgga(evidence, tiling, bound, EFFORTS[settings.effort].lgga.reweightings)
    if not settings.refine:
        return x
    return plug_and_play(
        x, _fit(evidence, tiling.levels), _rounds(settings.effort), MOMENTUM, progress
    )[0]


def _rounds(effort: str) -> list[Round]:
    quick, strong, ends = SCHEDULES[effort]
    strengths = np.geomspace(*ends, quick + strong)
    return schedule(strengths[:quick], strengths[quick:], EFFORTS[effort].grids.middle)


def _lgga(evidence: Evidence, tiling: Tiling, bound: float, reweightings: int) -> np.ndarray:
    """Every measurement is rounded, and by a known amount, so its error costs its square."""
    unknowns, step = _Unknowns(evidence.variance > 0), evidence.noise**2
    start = unknowns.of(evidence.mean)
    last = np.full_like(start, np.inf)

    def fit(z: np.ndarray) -> np.ndarray:
        return unknowns.of(evidence.posterior(unknowns.planes(z), step, evidence.mean))

    def settled(x: np.ndarray, problems: np.ndarray) -> np.ndarray:
        moved, last[:] = np.linalg.norm(x - last, axis=1), x
        return moved <= SETTLED * bound

    minimise = DouglasRachford(lambda _: fit, start, np.full((1, 1), step, np.float32), ITERATIONS)
    rule = _ClassRule(evidence, tiling, unknowns)
    return unknowns.planes(greedy_loop(minimise, rule, settled, reweightings).x)


@dataclass(frozen=True)
class _Unknowns:
    """The whole picture is one problem, whose `(1, unknowns)` are the measured coefficients."""

    measured: np.ndarray

    def of(self, planes: np.ndarray) -> np.ndarray:
        return planes[self.measured][None]

    def planes(self, x: np.ndarray) -> np.ndarray:
        planes = np.zeros(self.measured.shape, np.float32)
        planes[self.measured] = x[0]
        return planes


@dataclass(frozen=True)
class _ClassRule:
    """Generous, in weighing each class by its strength; greedy, in freeing what came out large."""

    evidence: Evidence
    tiling: Tiling
    unknowns: _Unknowns

    def start(self) -> np.ndarray:
        return WEIGHT * np.sqrt(self.unknowns.of(self.evidence.prior_precision))

    def update(self, x: np.ndarray, problems: np.ndarray, step: int) -> np.ndarray:
        power = self.unknowns.planes(x**2) + self.evidence.mean_variance
        for band in self.tiling.bands:
            own = band.of(power)
            own[:] = (sum(around(own, ADJACENT + DIAGONAL)) + 2 * own) / 10
        power *= self.evidence.prior_precision
        return self.start() / np.sqrt(1 - LOCAL + LOCAL * self.unknowns.of(power))


@dataclass(frozen=True)
class _Fit:
    evidence: Evidence
    size: tuple[int, int]  # at which the picture is denoised
    levels: int  # of the wavelet transform at that size
    spoilt: float = 0  # what is lost is known, and takes no more rounds

    def luma(self, x: np.ndarray) -> np.ndarray:
        return synthesise(x[0, : self.size[0], : self.size[1]], NINE_SEVEN, self.levels)

    def step(self, x: np.ndarray, denoiser: Denoiser, round_: Round) -> tuple[np.ndarray, Self]:
        level, wavelet = round_.strength * self.evidence.noise, (NINE_SEVEN, self.levels)
        cleaned, coarse = FINER_SHARE * self.evidence.mean, np.s_[:, : self.size[0], : self.size[1]]
        planes = denoiser(in_place(synthesise, x[coarse].copy(), *wavelet), level)
        cleaned[coarse] = in_place(analyse, planes, *wavelet)
        del planes
        measured = self.evidence.posterior(cleaned, (PRIOR * level) ** 2, x)
        np.multiply(cleaned, UNMEASURED_SHARE, out=measured, where=self.evidence.variance == 0)
        return measured, self


def _fit(evidence: Evidence, levels: int) -> _Fit:
    """A picture from few packets is blurred, and the denoisers see more of it when it is small."""
    measured = evidence.variance > 0
    _, height, width = measured.shape
    least = (1 - MOST_FINER) * np.count_nonzero(measured)
    while levels > 1:
        if np.count_nonzero(measured[:, : low_size(height, 1), : low_size(width, 1)]) < least:
            break
        height, width, levels = low_size(height, 1), low_size(width, 1), levels - 1
    return _Fit(evidence, (height, width), levels)
