"""What each effort spends its time on."""

from dataclasses import dataclass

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


SCHEDULE, SIDES = Schedule(15, 10, 4), (4, 4, 8, 8, 8, 16)
EFFORTS = {
    "fast": Effort(Schedule(15, 0, 0), (4, 8, 8), 1, (12, 0), (6, 0), (5, 0), (6, 0)),
    "normal": Effort(SCHEDULE, SIDES, 2, (12, 6), (10, 0), (8, 0), (4, 4)),
    "best": Effort(SCHEDULE, SIDES, 2, (14, 24), (10, 12), (6, 10), (8, 12)),
}

# The denoiser is measured once in so many rounds.
AFRESH_EVERY = 4


def refinement_rounds(effort: Effort, tuning: Tuning, certain: bool) -> list[Round]:
    counts = effort.clean_rounds if certain else effort.damaged_rounds
    counts = effort.thorough_rounds if tuning.thorough else counts
    counts = effort.underdetermined_rounds if tuning.underdetermined else counts
    # Where most of the picture is still to find, a second exchange in a round gains nothing.
    exchanges = 1 if tuning.underdetermined else effort.exchanges
    return [
        Round(float(strength), effort.sides, patches, index % AFRESH_EVERY == 0, exchanges)
        for ends, count, patches in zip(tuning.strengths, counts, (False, True), strict=True)
        for index, strength in enumerate(np.geomspace(*ends, count))
    ]
