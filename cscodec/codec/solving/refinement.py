"""Plug-and-play refinement: rounds of a denoiser, each followed by a data-fidelity step."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Protocol, Self, TypeVar

import numpy as np

from cscodec.codec.denoisers import Denoiser
from cscodec.codec.denoisers.blocks import grids, shrink_blocks
from cscodec.codec.denoisers.patches import SimilarPatches, similar_patches
from cscodec.codec.solving.schedules import Round

# The strong denoiser alone drifts where there are few measurements; the quick one steadies it.
PATCH_SHARE = 0.8
# Heavy damage is slower to undo: a round of the quick denoiser runs once more for each such share
# of spoilt measurements, and at most four times.
HEAVY_DAMAGE = 0.15
# Patches are matched again only after so many rounds. Sooner is slower, and no better.
MATCHES_SERVE = 8
GUIDED_MOMENTUM = 0.5


class DataFidelity(Protocol):
    """The measurements' side of refinement. Its `x` are `(planes, height, width) float32`."""

    @property
    def spoilt(self) -> float:
        """The share of the measurements that are believed to be wrong or lost."""

    def planes(self, x: np.ndarray) -> np.ndarray:
        """The picture that `x`, or its first planes, stand for, in a new array."""

    def step(self, x: np.ndarray, denoiser: Denoiser, round_: Round) -> tuple[np.ndarray, Self]:
        """Denoise `x`, which may be overwritten, and move it towards the measurements."""


AnyFidelity = TypeVar("AnyFidelity", bound=DataFidelity)


def plug_and_play(
    x: np.ndarray,
    fit: AnyFidelity,
    rounds: Sequence[Round],
    momentum: float,
    progress: Callable[[float], None],
    denoiser: Denoiser | None = None,
) -> tuple[np.ndarray, AnyFidelity]:
    """A better `x`, and what is then believed of the measurements. `x` is overwritten.

    A `denoiser` serves every round, in the place of the quick and the strong one.
    """
    previous, steps, matched = x.copy(), 0, -MATCHES_SERVE
    patches: list[SimilarPatches] = []
    guide = None
    for index, planned in enumerate(rounds):
        progress(index / len(rounds))
        if planned.patches and planned.afresh and index >= matched + MATCHES_SERVE and not denoiser:
            patches.clear()
            luma = fit.planes(x[:1])[0]
            grids_ = zip(*(similar_patches(luma, each) for each in planned.patches), strict=True)
            patches += chain.from_iterable(grids_)
            del luma
            matched = index
        if planned.guided and guide is None and not denoiser:
            guide, momentum = fit.planes(x), GUIDED_MOMENTUM
            previous[:] = x
        extra = 0 if planned.patches else min(int(fit.spoilt / HEAVY_DAMAGE), 3)
        for round_ in [planned, *[replace(planned, afresh=False)] * extra]:
            ahead = previous
            ahead -= x
            ahead *= -momentum
            ahead += x
            denoise = denoiser or _denoiser(round_, steps, patches, guide)
            previous, (x, fit) = x, fit.step(ahead, denoise, round_)
            steps += 1
    return x, fit


def _denoiser(
    round_: Round, steps: int, patches: list[SimilarPatches], guide: np.ndarray | None
) -> Denoiser:
    if not round_.sides:
        return partial(patches[steps % len(patches)], guide=guide)

    def denoise(planes: np.ndarray, level: float) -> np.ndarray:
        share = PATCH_SHARE if patches else 0
        planes = shrink_blocks(planes, level, grids(round_.sides, steps), 1 - share)
        return patches[steps % len(patches)](planes, level, share) if patches else planes

    return denoise
