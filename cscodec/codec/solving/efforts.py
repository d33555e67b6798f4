"""What each effort spends its time on."""

from dataclasses import dataclass, replace

import numpy as np

from cscodec.codec.denoisers.patches import Stacking
from cscodec.codec.sampling.interface import Tuning
from cscodec.codec.solving.lgga import Schedule
from cscodec.codec.solving.refinement import MATCHES_SERVE
from cscodec.codec.solving.schedules import USUAL_STACKINGS, Grids, Round, schedule


@dataclass(frozen=True)
class Effort:
    lgga: Schedule
    grids: Grids
    exchanges: int  # between picture and measurements in each round
    # Rounds of the quick denoiser and then of the strong one.
    underdetermined_rounds: tuple[int, int]
    damaged_rounds: tuple[int, int]
    clean_rounds: tuple[int, int]
    thorough_rounds: tuple[int, int]
    pooled_rounds: tuple[int, int, int]  # and then of the Wiener filter
    pooled_stackings: tuple[Stacking, ...] = USUAL_STACKINGS


SCHEDULE, SIDES = Schedule(15, 10, 4), (4, 4, 8, 8, 8, 16)
# Fewer grids do as well in the opening rounds, whose errors are broad, and in the closing ones,
# where the strong denoiser lacks only small blocks.
FEW, LARGE, SMALL = (4, 8, 8), (8, 8, 16), (4, 4)
# The level of the closing Wiener filter. More blurs; less leaves grain.
WIENER_STRENGTH = 0.35
EFFORTS = {
    "fast": Effort(
        Schedule(15, 0, 0), Grids(FEW, FEW, FEW), 1, (12, 0), (6, 0), (5, 0), (6, 0), (12, 0, 0)
    ),
    "normal": Effort(
        SCHEDULE, Grids(LARGE, SIDES, SMALL), 2, (12, 6), (10, 0), (8, 0), (4, 4), (5, 16, 4)
    ),
    "best": Effort(
        SCHEDULE,
        Grids(LARGE, SIDES, SIDES),
        2,
        (14, 24),
        (10, 12),
        (6, 10),
        (8, 12),
        (6, 28, 8),
        (Stacking(), Stacking(7, 24, 15, 7)),
    ),
}


def refinement_rounds(effort: Effort, tuning: Tuning, certain: bool) -> list[Round]:
    if tuning.pooled:
        return _pooled_rounds(effort, tuning, certain)
    counts = effort.clean_rounds if certain else effort.damaged_rounds
    counts = effort.thorough_rounds if tuning.thorough else counts
    counts = effort.underdetermined_rounds if tuning.underdetermined else counts
    counts = counts[0] - tuning.head_start, counts[1]
    # Where every chosen coefficient came whole, there are no broad errors to open with.
    opening = 0 if certain and not tuning.underdetermined else counts[0] // 2
    # While most of the picture is still to find, a second exchange in a round gains nothing.
    exchanges = 1 if tuning.underdetermined else effort.exchanges
    quick, strong = (np.geomspace(*e, n) for e, n in zip(tuning.strengths, counts, strict=True))
    # The strong denoiser is dear, so it is probed only when its patches are matched.
    return schedule(
        quick,
        strong,
        effort.grids,
        opening=opening,
        exchanges=exchanges,
        probe_strong_every=MATCHES_SERVE,
    )


def _pooled_rounds(effort: Effort, tuning: Tuning, certain: bool) -> list[Round]:
    quick, strong, guided = effort.pooled_rounds
    if not certain:
        # Damage keeps the level high, so the picture settles sooner and no grain arises.
        strong, guided = strong * 3 // 4, 0
    # The quick denoiser goes all the way down if it is alone.
    (first, handover), (resumed, last) = tuning.strengths
    return schedule(
        np.geomspace(first, handover if strong else WIENER_STRENGTH, quick),
        np.geomspace(resumed, last, strong),
        replace(effort.grids, closing=()),
        opening=quick // 2,
        probe_strong_every=2 * MATCHES_SERVE,
        stackings=effort.pooled_stackings,
        guided=[WIENER_STRENGTH] * guided,
    )
