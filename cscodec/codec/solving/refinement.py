"""Refinement: rounds of a denoiser, each followed by a pull towards the measurements."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, Self, TypeVar

import numpy as np

from cscodec.codec.denoisers import Denoiser
from cscodec.codec.denoisers.blocks import grids, shrink_blocks
from cscodec.codec.denoisers.patches import SimilarPatches

# The strong denoiser alone drifts where there are few measurements; the quick one steadies it.
PATCH_SHARE = 0.8
# Heavy damage is slower to undo: past each of these shares of spoilt measurements, a round of the
# quick denoiser runs once more.
HEAVY_DAMAGE = (0.15, 0.28, 0.5)


@dataclass(frozen=True)
class Round:
    strength: float  # the denoiser's level, in units of the detail that the measurements miss
    sides: tuple[int, ...]  # of the blocks for the quick denoiser
    patches: bool  # whether the strong denoiser joins in
    afresh: bool  # whether to match patches and measure the denoiser again
    exchanges: int  # of messages between picture and measurements
    weight: float = 0  # its share in the answer; if no round has one, the last is the answer


class Fit(Protocol):
    """The measurements' side of refinement. Its `x` are `(planes, height, width) float32`."""

    @property
    def spoilt(self) -> float:
        """The share of the measurements that are believed to be wrong or lost."""

    def luma(self, x: np.ndarray) -> np.ndarray:
        """The first plane of the picture that `x` stands for."""

    def step(self, x: np.ndarray, denoiser: Denoiser, round_: Round) -> tuple[np.ndarray, Self]:
        """Denoise `x`, which may be overwritten, and move it towards the measurements."""


AnyFit = TypeVar("AnyFit", bound=Fit)


def refine(
    x: np.ndarray,
    fit: AnyFit,
    rounds: Sequence[Round],
    momentum: float,
    progress: Callable[[float], None],
    denoiser: Denoiser | None = None,
) -> tuple[np.ndarray, AnyFit]:
    """A better `x`, and what is then believed of the measurements. `x` is overwritten.

    A `denoiser` serves every round, in the place of the quick and the strong one.
    """
    previous, mean, patches, steps = x.copy(), None, None, 0
    for index, planned in enumerate(rounds):
        progress(index / len(rounds))
        extra = 0 if planned.patches else sum(fit.spoilt > share for share in HEAVY_DAMAGE)
        for round_ in [planned, *[replace(planned, afresh=False, weight=0)] * extra]:
            if round_.patches and round_.afresh and not denoiser:
                patches = SimilarPatches(fit.luma(x), steps)
            ahead = previous
            ahead -= x
            ahead *= -momentum
            ahead += x
            denoise = denoiser or _denoiser(round_, steps, patches)
            previous, (x, fit) = x, fit.step(ahead, denoise, round_)
            steps += 1
            if round_.weight:
                mean = np.zeros_like(x) if mean is None else mean
                for total, plane in zip(mean, x, strict=True):
                    total += round_.weight * plane
    return x if mean is None else mean, fit


def _denoiser(round_: Round, steps: int, patches: SimilarPatches | None) -> Denoiser:
    def denoise(planes: np.ndarray, level: float) -> np.ndarray:
        share = PATCH_SHARE if patches else 0
        planes = shrink_blocks(planes, level, grids(round_.sides, steps), 1 - share)
        return patches(planes, level, share) if patches else planes

    return denoise
