"""What each effort spends its time on."""

from dataclasses import dataclass

import numpy as np

from cscodec.codec.lgga import Schedule
from cscodec.codec.refinement import Round


@dataclass(frozen=True)
class Effort:
    lgga: Schedule
    sides: tuple[int, ...]  # of the quick denoiser's blocks, one entry for each grid
    rounds: int  # of the quick denoiser, at the least
    patch_rounds: int  # of the strong one, after those
    exchanges: int  # between picture and link in each round


EFFORTS = {
    "fast": Effort(Schedule(15, 0, 0), (4, 8, 8), 6, 0, 1),
    "normal": Effort(Schedule(30, 12, 5), (4, 4, 8, 8, 8, 16), 10, 0, 2),
    "best": Effort(Schedule(30, 12, 5), (4, 4, 8, 8, 8, 16), 10, 12, 2),
}

# The first and the last round's strength. With the paper's matrices the denoiser has to find most
# of the picture, so it starts stronger and takes more rounds.
ADAPTIVE_STRENGTHS, DENSE_STRENGTHS, PATCH_STRENGTHS = (1.5, 0.45), (3, 0.45), (1, 0.4)
DENSE_ROUNDS = 2
# The denoiser is measured, and patches are matched, once in so many rounds.
AFRESH_EVERY = 4
# Heavy damage is slower to undo: past each of these shares of spoilt measurements, a round of the
# quick denoiser runs once more.
HEAVY_DAMAGE = (0.15, 0.28, 0.5)


def repeats(round_: Round, spoilt: float) -> int:
    return 1 + sum(spoilt > share for share in HEAVY_DAMAGE) if round_.sides else 1


def refinement_rounds(effort: Effort, adaptive: bool) -> list[Round]:
    strengths = ADAPTIVE_STRENGTHS if adaptive else DENSE_STRENGTHS
    stages = (
        (strengths, effort.rounds * (1 if adaptive else DENSE_ROUNDS), effort.sides),
        (PATCH_STRENGTHS, effort.patch_rounds, ()),
    )
    return [
        Round(float(strength), sides, index % AFRESH_EVERY == 0, effort.exchanges)
        for (first, last), count, sides in stages
        for index, strength in enumerate(np.geomspace(first, last, count))
    ]
