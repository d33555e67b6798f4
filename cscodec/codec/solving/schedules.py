"""Schedules for plug-and-play refinement: which denoiser each round uses, and how strongly."""

from collections.abc import Iterable
from dataclasses import dataclass

from cscodec.codec.denoisers.patches import Stacking

# The denoiser's divergence is probed once in so many rounds.
PROBE_EVERY = 4
USUAL_STACKINGS = (Stacking(),)


@dataclass(frozen=True)
class Round:
    strength: float  # the denoiser's level, in units of the detail that the measurements miss
    sides: tuple[int, ...]  # of the blocks for the quick denoiser; none leaves it out
    patches: tuple[Stacking, ...]  # that the strong denoiser takes in turn, if it joins in
    afresh: bool  # whether to probe the denoiser again, and to match patches if that is due
    exchanges: int  # of messages between picture and measurements
    guided: bool = False  # whether a Wiener filter takes the denoisers' place, fixed from here on


@dataclass(frozen=True)
class Grids:
    """The sides of the quick denoiser's blocks, one entry for each grid, as refinement goes on."""

    opening: tuple[int, ...]
    middle: tuple[int, ...]
    closing: tuple[int, ...]  # beside the strong denoiser


def schedule(
    quick: Iterable[float],
    strong: Iterable[float],
    grids: Grids | tuple[int, ...],
    *,
    opening: int = 0,
    exchanges: int = 1,
    probe_strong_every: int = PROBE_EVERY,
    stackings: tuple[Stacking, ...] = USUAL_STACKINGS,
    guided: Iterable[float] = (),
) -> list[Round]:
    """A round of the quick denoiser for each strength in `quick`, then the same for `strong`.

    The first `opening` rounds mend broad errors, for which one exchange is enough. The `guided`
    rounds come last, and take out the grain that many rounds of a non-linear denoiser make up.
    """
    grids = grids if isinstance(grids, Grids) else Grids(grids, grids, grids)
    rounds = []
    for index, strength in enumerate(quick):
        sides, count = (grids.opening, 1) if index < opening else (grids.middle, exchanges)
        rounds.append(Round(float(strength), sides, (), index % PROBE_EVERY == 0, count))
    for index, strength in enumerate(strong):
        afresh = index % probe_strong_every == 0
        rounds.append(Round(float(strength), grids.closing, stackings, afresh, exchanges))
    for index, strength in enumerate(guided):
        rounds.append(Round(float(strength), (), stackings, index == 0, exchanges, guided=True))
    return rounds
