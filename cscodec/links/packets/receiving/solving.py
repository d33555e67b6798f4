"""Plug-and-play refinement of the LMMSE estimate of the coefficients.

No packet holds errors and the map gives the support, so there is nothing for LGGA to find.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cscodec.codec.denoisers import Denoiser
from cscodec.codec.settings import Decoding, Progress
from cscodec.codec.solving.efforts import EFFORTS
from cscodec.codec.solving.plugged import plugged
from cscodec.codec.solving.refinement import plug_and_play
from cscodec.codec.solving.schedules import Round, schedule
from cscodec.codec.transform.planes import MEAN_STEPS
from cscodec.codec.transform.wavelet import NINE_SEVEN, analyse, in_place, low_size, synthesise
from cscodec.links.packets.format.colours import turn
from cscodec.links.packets.format.outline import Head
from cscodec.links.packets.receiving.evidence import Evidence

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


def solve(evidence: Evidence, head: Head, settings: Decoding, progress: Progress) -> np.ndarray:
    """The `(planes, height, width)` coefficients, on the colour axes that were measured."""
    x = evidence.mean.copy()
    if not (evidence.noise and settings.refine):
        return x
    fit = _fidelity(evidence, head.header.levels)
    denoiser = _callers_denoiser(settings, head, gain=1 << head.header.levels - fit.levels)
    return plug_and_play(x, fit, _rounds(settings.effort), MOMENTUM, progress, denoiser)[0]


def _callers_denoiser(settings: Decoding, head: Head, gain: int) -> Denoiser | None:
    """It sees true colours and grey levels, which each level that is left out has doubled."""
    denoiser = plugged(settings.denoiser, np.divide(head.header.means, MEAN_STEPS))
    if denoiser is None:
        return None

    def denoise(planes: np.ndarray, level: float) -> np.ndarray:
        turn(planes, head.angles, back=True)
        planes = denoiser(planes / gain, level / gain) * gain
        turn(planes, head.angles)
        return planes

    return denoise


def _rounds(effort: str) -> list[Round]:
    quick, strong, ends = SCHEDULES[effort]
    strengths = np.geomspace(*ends, quick + strong)
    return schedule(strengths[:quick], strengths[quick:], EFFORTS[effort].grids.middle)


@dataclass(frozen=True)
class _PacketFidelity:
    """The data-fidelity step: the posterior mean, with the denoiser's answer as the prior."""

    evidence: Evidence
    size: tuple[int, int]  # at which the picture is denoised
    levels: int  # of the wavelet transform at that size
    spoilt: float = 0  # what is lost is known, and takes no more rounds

    def planes(self, x: np.ndarray) -> np.ndarray:
        coefficients = x[:, : self.size[0], : self.size[1]].copy()
        return in_place(synthesise, coefficients, NINE_SEVEN, self.levels)

    def step(self, x: np.ndarray, denoiser: Denoiser, round_: Round) -> tuple[np.ndarray, Self]:
        level, wavelet = round_.strength * self.evidence.noise, (NINE_SEVEN, self.levels)
        cleaned, coarse = FINER_SHARE * self.evidence.mean, np.s_[:, : self.size[0], : self.size[1]]
        planes = denoiser(in_place(synthesise, x[coarse].copy(), *wavelet), level)
        cleaned[coarse] = in_place(analyse, planes, *wavelet)
        del planes
        measured = self.evidence.posterior(cleaned, (PRIOR * level) ** 2, x)
        np.multiply(cleaned, UNMEASURED_SHARE, out=measured, where=self.evidence.variance == 0)
        return measured, self


def _fidelity(evidence: Evidence, levels: int) -> _PacketFidelity:
    """A picture from few packets is blurred, and the denoisers see more of it when it is small."""
    measured = evidence.variance > 0
    _, height, width = measured.shape
    least = (1 - MOST_FINER) * np.count_nonzero(measured)
    while levels > 1:
        if np.count_nonzero(measured[:, : low_size(height, 1), : low_size(width, 1)]) < least:
            break
        height, width, levels = low_size(height, 1), low_size(width, 1), levels - 1
    return _PacketFidelity(evidence, (height, width), levels)
