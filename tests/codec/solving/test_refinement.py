"""Refinement, with no stream at all."""

from dataclasses import dataclass

import numpy as np

from cscodec.codec.denoisers.patches import Stacking
from cscodec.codec.solving.refinement import Round, plug_and_play


@dataclass(frozen=True)
class SomePixels:
    picture: np.ndarray
    seen: np.ndarray
    spoilt = 0

    def planes(self, x):
        return x.copy()

    def step(self, x, denoiser, round_):
        return np.where(self.seen, self.picture, denoiser(x, round_.strength)), self


def test_any_fit_can_be_refined(grey, decibels):
    picture = grey[None].astype(np.float32)
    fit = SomePixels(picture, np.random.default_rng(0).random(picture.shape) < 0.5)
    levels = np.geomspace(150, 8, 16)
    rounds = [Round(level, (4, 8), (Stacking(),) * int(level < 12), True, 1) for level in levels]
    start = np.where(fit.seen, picture, np.float32(128))
    found, _ = plug_and_play(start.copy(), fit, rounds, 0.5, lambda done: None)
    assert decibels(grey, found[0]) > decibels(grey, start[0]) + 12
