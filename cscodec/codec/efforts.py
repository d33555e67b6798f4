"""What each effort spends its time on."""

from dataclasses import dataclass, replace

import numpy as np

from cscodec.codec.lgga import Schedule
from cscodec.codec.refinement import Round
from cscodec.stream.header import Header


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

# The first and the last round's strength, for the quick denoiser and for the strong one.
ADAPTIVE_STRENGTHS = ((1.2, 0.4), (1.2, 0.45))
COMPOUND_STRENGTHS = ((3.0, 0.45), (0.9, 0.35))
GAUSSIAN_STRENGTHS = ((3.0, 0.45), (1.5, 0.45))
LIKE_GAUSSIAN = 0.6  # a δ above this
# A Gaussian matrix leaves texture so open that each round invents its own, so its answer is a mean
# of rounds: this much for each denoiser's last, and the rest over all of the strong one's.
LAST_VOTE = 0.27
# The denoiser is measured, and patches are matched, once in so many rounds.
AFRESH_EVERY = 4
# Heavy damage is slower to undo: past each of these shares of spoilt measurements, a round of the
# quick denoiser runs once more.
HEAVY_DAMAGE = (0.15, 0.28, 0.5)


def repeated(round_: Round, spoilt: float) -> list[Round]:
    """The round, and its repeats for this share of spoilt measurements."""
    extra = 0 if round_.patches else sum(spoilt > share for share in HEAVY_DAMAGE)
    return [round_, *[replace(round_, afresh=False, vote=0)] * extra]


def refinement_rounds(effort: Effort, header: Header, certain: bool) -> list[Round]:
    if header.sampling == "adaptive":
        strengths = ADAPTIVE_STRENGTHS
        counts = effort.clean_rounds if certain else effort.damaged_rounds
    else:
        strengths = GAUSSIAN_STRENGTHS if header.delta > LIKE_GAUSSIAN else COMPOUND_STRENGTHS
        counts = effort.dense_rounds
    rounds = [
        Round(float(strength), effort.sides, patches, index % AFRESH_EVERY == 0, effort.exchanges)
        for (first, last), count, patches in zip(strengths, counts, (False, True), strict=True)
        for index, strength in enumerate(np.geomspace(first, last, count))
    ]
    quick, strong = counts
    if strengths is GAUSSIAN_STRENGTHS and strong:
        votes = np.repeat([0, (1 - 2 * LAST_VOTE) / strong], counts)
        votes[[quick - 1, -1]] += LAST_VOTE
        return [replace(each, vote=float(vote)) for each, vote in zip(rounds, votes, strict=True)]
    return rounds
