"""What each effort spends its time on."""

from dataclasses import dataclass, replace

import numpy as np

from cscodec.codec.sampling.interface import Tuning
from cscodec.codec.solving.lgga import Schedule
from cscodec.codec.solving.refinement import Round


@dataclass(frozen=True)
class Effort:
    lgga: Schedule
    sides: tuple[int, ...]  # of the quick denoiser's blocks, one entry for each grid
    exchanges: int  # between picture and measurements in each round
    # Rounds of the quick denoiser and then of the strong one.
    underdetermined_rounds: tuple[int, int]
    damaged_rounds: tuple[int, int]
    clean_rounds: tuple[int, int]
    thorough_rounds: tuple[int, int]


SIDES = (4, 4, 8, 8, 8, 16)
EFFORTS = {
    "fast": Effort(Schedule(15, 0, 0), (4, 8, 8), 1, (12, 0), (6, 0), (5, 0), (6, 0)),
    "normal": Effort(Schedule(30, 12, 5), SIDES, 2, (8, 6), (10, 0), (8, 0), (4, 4)),
    "best": Effort(Schedule(30, 12, 5), SIDES, 2, (14, 24), (10, 12), (6, 10), (8, 12)),
}

# An averaged answer has this much of each denoiser's last round, and the rest from all of the
# strong one's.
LAST_WEIGHT = 0.27
# The denoiser is measured, and patches are matched, once in so many rounds.
AFRESH_EVERY = 4


def refinement_rounds(effort: Effort, tuning: Tuning, certain: bool) -> list[Round]:
    counts = effort.clean_rounds if certain else effort.damaged_rounds
    counts = effort.thorough_rounds if tuning.thorough else counts
    quick, strong = counts = effort.underdetermined_rounds if tuning.underdetermined else counts
    rounds = [
        Round(float(strength), effort.sides, patches, index % AFRESH_EVERY == 0, effort.exchanges)
        for ends, count, patches in zip(tuning.strengths, counts, (False, True), strict=True)
        for index, strength in enumerate(np.geomspace(*ends, count))
    ]
    if tuning.averaged and strong:
        weights = np.repeat([0, (1 - 2 * LAST_WEIGHT) / strong], counts)
        weights[[quick - 1, -1]] += LAST_WEIGHT
        return [replace(r, weight=float(w)) for r, w in zip(rounds, weights, strict=True)]
    return rounds
