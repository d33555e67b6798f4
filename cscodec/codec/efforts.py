"""What each effort spends its time on."""

from dataclasses import dataclass

import numpy as np

from cscodec.codec.lgga import Schedule
from cscodec.codec.refinement import Round


@dataclass(frozen=True)
class Effort:
    lgga: Schedule
    sides: tuple[int, ...]  # of the quick denoiser's blocks, one entry for each grid
    exchanges: int  # between picture and link in each round
    # Rounds of the quick denoiser and then of the strong one. With the paper's matrices they have
    # to find most of the picture; with adaptive sampling only its faintest detail, or the errors.
    dense_rounds: tuple[int, int]
    damaged_rounds: tuple[int, int]
    clean_rounds: tuple[int, int]


SIDES = (4, 4, 8, 8, 8, 16)
EFFORTS = {
    "fast": Effort(Schedule(15, 0, 0), (4, 8, 8), 1, (12, 0), (6, 0), (5, 0)),
    "normal": Effort(Schedule(30, 12, 5), SIDES, 2, (14, 4), (10, 0), (8, 0)),
    "best": Effort(Schedule(30, 12, 5), SIDES, 2, (14, 24), (10, 12), (6, 10)),
}

# The first and the last round's strength.
ADAPTIVE_STRENGTHS, DENSE_STRENGTHS, PATCH_STRENGTHS = (1.2, 0.4), (3.0, 0.45), (1.5, 0.45)
# The denoiser is measured, and patches are matched, once in so many rounds.
AFRESH_EVERY = 4
# Heavy damage is slower to undo: past each of these shares of spoilt measurements, a round of the
# quick denoiser runs once more.
HEAVY_DAMAGE = (0.15, 0.28, 0.5)


def repeats(round_: Round, spoilt: float) -> int:
    return 1 + sum(spoilt > share for share in HEAVY_DAMAGE) * (not round_.patches)


def refinement_rounds(effort: Effort, adaptive: bool, certain: bool) -> list[Round]:
    strengths, (quick, strong) = DENSE_STRENGTHS, effort.dense_rounds
    if adaptive:
        strengths = ADAPTIVE_STRENGTHS
        quick, strong = effort.clean_rounds if certain else effort.damaged_rounds
    stages = ((strengths, quick, False), (PATCH_STRENGTHS, strong, True))
    return [
        Round(float(strength), effort.sides, patches, index % AFRESH_EVERY == 0, effort.exchanges)
        for (first, last), count, patches in stages
        for index, strength in enumerate(np.geomspace(first, last, count))
    ]
