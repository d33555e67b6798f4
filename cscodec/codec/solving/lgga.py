"""LGGA for batches of tiles: the greedy loop on the matrix extended by the errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cscodec.codec.damage.arrival import Arrival
from cscodec.codec.sampling.batch import Batch
from cscodec.codec.sampling.interface import Sensing
from cscodec.codec.solving.error_bars import thresholds
from cscodec.codec.solving.weights import ERROR_WEIGHT, ContextRule, generous_weights, normalised
from cscodec.codec.threads import each
from cscodec.codec.transform.tiling import Tiling
from cscodec.sparse.greedy import WeightRule, greedy_loop
from cscodec.sparse.l1.splitting import DouglasRachford, Projection
from cscodec.sparse.rules import AdaptiveClub, Club

# The splitting's step, in units of the fine rows' rms.
STEP = 0.25
# The weight of an error in a measurement that is believed: too much for any to be made.
BELIEVED = 30
# A tile is finished when a reweighting moves it by less than this share of its threshold.
SETTLED = 0.3
# The paper's rules on photographs: the level falls faster than in the paper, to cover the range
# of the coefficients in few steps, and the club stops at this share of the measurements.
CLUB_ALPHA, CLUB_STEPS, CLUB_SHARE = 0.55, 10, 0.15


@dataclass(frozen=True)
class Schedule:
    first_iterations: int
    later_iterations: int
    reweightings: int


# The paper's rules start further from their answer than the generous one.
PAPER_SCHEDULE = Schedule(100, 20, CLUB_STEPS)


def solve_tiles(
    sensing: Sensing,
    arrival: Arrival,
    solver: str,
    schedule: Schedule,
    progress: Callable[[float], None],
) -> np.ndarray:
    """All coefficients, `(planes, height, width)`."""
    tiling, batches, left_out = sensing.tiling, sensing.batches, sensing.left_out_energy()
    x = np.zeros((len(sensing.counts), tiling.height, tiling.width), np.float32)

    def solve(batch: Batch) -> None:
        batch.put(x, _solve(batch, arrival, sensing, solver, schedule, left_out))

    for first in range(0, len(batches), 16):
        progress(first / len(batches))
        each(solve, batches[first : first + 16])
    return x


def _solve(
    batch: Batch,
    arrival: Arrival,
    sensing: Sensing,
    solver: str,
    schedule: Schedule,
    left_out: np.ndarray,
) -> np.ndarray:
    """The batch's coefficients. The loop's unknowns are `C x`, and then any errors."""
    tiling, lost = sensing.tiling, batch.gather(arrival.void) > 0
    y = batch.gather(arrival.y) * ~lost
    row_gains, gains = batch.split_gains
    rows = batch.mixer.unmix(y) / row_gains
    size, extended = batch.columns.shape[1], arrival.suspect or lost.any()
    if not extended and np.all(batch.counts == batch.present.sum(axis=1)):
        return batch.least_norm(rows) / gains  # as many equations as unknowns

    fine = batch.fine
    scale = np.sqrt(np.vecdot(rows**2, fine) / fine.sum(axis=1, dtype=np.float32))[:, None] + 1e-3
    errors = (~lost if extended else lost[:, :0]) * np.float32(1 if arrival.suspect else BELIEVED)

    def projection(tiles: np.ndarray) -> Projection:
        some, target = batch.only(tiles), rows[tiles]
        if extended:
            return _extended_projection(some, y[tiles])
        return lambda z: z + some.least_norm(target - some.rows(z))

    # No errors to begin with: the distance to go is then the damage, which the scale reflects.
    start = np.hstack([batch.least_norm(rows), np.zeros_like(errors)])
    last = np.full(batch.columns.shape, np.inf, np.float32)

    def settled(z: np.ndarray, tiles: np.ndarray) -> np.ndarray:
        some = batch.only(tiles)
        x = z[:, :size] / some.split_gains[1]
        moved, last[tiles] = np.linalg.norm(x - last[tiles], axis=1), x
        return moved <= SETTLED * thresholds(some, x, 0, left_out)

    rule: WeightRule
    if solver == "auto":
        rule, finished = ContextRule(batch, tiling, scale, errors), settled
        step = scale * (STEP if extended else sensing.tuning.clean_step or STEP)
    else:
        least_norm = projection(np.arange(len(rows)))(np.zeros_like(start))
        rule, mean_weight = _paper_rule(solver, batch, tiling, errors, least_norm)
        schedule, step = PAPER_SCHEDULE, STEP * scale * mean_weight
        # A step that adds nobody to the club moves nothing, and says nothing of the next.
        finished = lambda z, tiles: np.full(len(tiles), solver == "l1")  # noqa: E731
    iterations = (schedule.first_iterations, schedule.later_iterations)
    minimise = DouglasRachford(projection, start, step, iterations)
    return greedy_loop(minimise, rule, finished, schedule.reweightings).x[:, :size] / gains


def _extended_projection(batch: Batch, y: np.ndarray) -> Projection:
    """Onto `R D Q x + e = y`, which is easy since the rows of `[D Q, Rᵀ]` are orthogonal."""
    size, gains = batch.columns.shape[1], batch.split_gains[0]
    share = 1 / (1 + gains**2)

    def project(z: np.ndarray) -> np.ndarray:
        x, errors = z[:, :size], z[:, size:]
        misfit = (batch.mixer.unmix(y - errors) - gains * batch.rows(x)) * share
        return np.hstack([x + batch.least_norm(gains * misfit), errors + batch.mixer.mix(misfit)])

    return project


def _paper_rule(
    solver: str, batch: Batch, tiling: Tiling, errors: np.ndarray, least_norm: np.ndarray
) -> tuple[WeightRule, np.ndarray]:
    """One of the paper's rules, whose weights have a mean of 1, and the mean that they should."""
    if solver == "lgga":
        coefficients = generous_weights(batch, tiling)
    else:
        coefficients = normalised(batch, np.ones(batch.columns.shape, np.float32))
    weights = np.hstack([coefficients, ERROR_WEIGHT * errors])
    mean, capacity = weights.mean(axis=1, keepdims=True), int(CLUB_SHARE * batch.counts.mean())
    if solver != "algga":
        return Club(weights, CLUB_ALPHA, capacity=capacity), mean
    # Each tile's coefficients in a level are a source, and the errors are one more.
    tile, column = np.divmod(batch.columns, tiling.tile**2)
    error_block = np.full(errors.shape, batch.tiles_per_problem * (tiling.levels + 1))
    blocks = np.hstack([tile * (tiling.levels + 1) + tiling.column_levels[column], error_block])
    return _Scaled(
        AdaptiveClub(least_norm, blocks, CLUB_ALPHA, capacity=capacity), weights / mean
    ), mean


class _Scaled:
    """A rule's weights times fixed ones, which weigh the errors and free the losses."""

    def __init__(self, rule: WeightRule, factors: np.ndarray) -> None:
        self._rule, self._factors = rule, factors

    def start(self) -> np.ndarray:
        return self._rule.start() * self._factors

    def update(self, x: np.ndarray, problems: np.ndarray, step: int) -> np.ndarray:
        return self._rule.update(x, problems, step) * self._factors[problems]
