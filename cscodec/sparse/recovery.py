"""`recover`: from the caller's matrix and measurements to the solvers, and back."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cscodec.errors import CodecError
from cscodec.sparse import arguments
from cscodec.sparse.blas import borrowed_threads
from cscodec.sparse.blind import blind_method
from cscodec.sparse.methods import Settings, paper_method
from cscodec.sparse.proof import Judge
from cscodec.sparse.rules import ALPHA, EPSILON, STEPS
from cscodec.sparse.system import System, orthonormalise, unit_rows

# Problems solved together: fewer pay more for Python, and more fall out of the cache.
BATCH = 256
# Up to this many entries in the matrix, a second BLAS thread costs more than it saves.
SMALL = 1 << 18


@dataclass(frozen=True, eq=False)
class Recovery:
    """What `recover` found. For a batch, every field has one more axis, the trials, in front.

    Attributes:
        x: `(N,)`, in the units of the matrix as it was given.
        errors: `(n,)`, what was added to each measurement. Zero unless errors were looked for,
            and where a measurement was lost.
        exact: whether a sparse answer fits y, and no other choice of as many columns could.
        stop: why the solver stopped: "exact", "ambiguous" (a sparse answer fits, but so do
            others), "determined" (the least-squares solution leaves no choice), "club full" or
            "exhausted" (the steps or attempts ran out).
    """

    x: np.ndarray
    errors: np.ndarray
    exact: Any
    stop: Any


def recover(
    matrix: Any,
    y: ArrayLike,
    *,
    method: str = "auto",
    blocks: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    errors: bool = False,
    alpha: float = ALPHA,
    epsilon: float = EPSILON,
    steps: int = STEPS,
    backend: str = "splitting",
) -> Recovery:
    """Find the sparse x in `y = matrix @ x`, or with sparse errors, in `y = matrix @ x + e`.

    Args:
        matrix: `(n, N)`: an array, a SciPy sparse matrix or a `LinearOperator`. The solvers see
            its columns scaled to unit norm, which is also the paper's rule for a compound matrix.
        y: `(n,)` or `(trials, n)`. NaN marks a lost measurement.
        method: "l1", "lga" (Algorithm A), "lgga" (B), "algga" (C) or "auto", which needs no
            weights and recovers the most.
        blocks: the sizes of consecutive blocks of x whose densities may differ.
        weights: one for each block, and with `errors` a last one for them; a thinner block should
            weigh more. For "lgga" and "l1", and as a hint for "auto".
        errors: whether some measurements may be wrong by any amount.
        alpha: the factor by which the level of the club of large entries falls at each step.
        epsilon: the weight inside the club.
        steps: the most reweightings.
        backend: "splitting", or "highs" for one exact and slow linear program a step.

    Raises:
        CodecError: if an argument has the wrong shape, type or range.
    """
    if not isinstance(errors, int | np.bool_):
        raise CodecError("errors must be True or False: whether to look for any")
    matrix = arguments.dense_matrix(matrix)
    rows, columns = matrix.shape
    y = arguments.measurements(y, rows)
    labels = arguments.block_labels(blocks, columns, rows if errors else 0)
    arguments.check_size(rows, len(labels))
    weights = arguments.block_weights(weights, labels[-1] + 1, errors)
    settings = Settings(method, labels, weights, alpha, epsilon, steps, backend)
    arguments.check_settings(settings)

    batch = np.atleast_2d(y)
    found = np.zeros((len(batch), len(labels)))
    stop = np.empty(len(batch), "U10")
    with borrowed_threads() if rows * len(labels) <= SMALL else nullcontext():
        for kept, trials in _alike_in_losses(batch):
            found[trials], stop[trials] = _recover_alike(matrix, batch[trials], kept, settings)
    if not np.isfinite(found).all():
        raise CodecError("x is too large for float64; rescale the matrix or y")
    x, e = found[:, :columns], found[:, columns:] if errors else np.zeros(batch.shape)
    if y.ndim == 1:
        return Recovery(x[0], e[0], bool(stop[0] == "exact"), str(stop[0]))
    return Recovery(x, e, stop == "exact", stop)


def _alike_in_losses(y: np.ndarray) -> Iterator[tuple[np.ndarray, list[int]]]:
    """Each pattern of surviving rows, with the trials that have it and so share one system."""
    kept, groups = ~np.isnan(y), dict[bytes, list[int]]()
    for trial, pattern in enumerate(kept):
        groups.setdefault(pattern.tobytes(), []).append(trial)
    return ((kept[trials[0]], trials) for trials in groups.values())


def _recover_alike(
    matrix: np.ndarray, y: np.ndarray, kept: np.ndarray, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    """The unknowns in the caller's units, and the reasons to stop, from the rows that are kept."""
    precision = float(max(np.finfo(matrix.dtype).eps, np.finfo(y.dtype).eps))
    errors = len(settings.blocks) > matrix.shape[1]
    # An entry whose column is zero was not measured, and is left at zero.
    measured = matrix[kept].any(axis=0)
    present = np.append(measured, kept) if errors else measured
    found = np.zeros((len(y), len(present)))
    if not measured.any():
        return found, np.full(len(y), "ambiguous")

    columns, norms = unit_rows(matrix[np.ix_(kept, measured)].T.astype(float))
    extended = np.hstack([columns.T, np.eye(kept.sum())]) if errors else columns.T
    system = orthonormalise(extended, y[:, kept].astype(float), norms.min() / norms, precision)
    settings = settings.restricted(present)
    batches = np.array_split(np.arange(len(y)), -(-len(y) // BATCH))
    solved = [_solve(system.subset(batch), settings) for batch in batches]
    unknowns, stop = (np.concatenate(part) for part in zip(*solved, strict=True))

    with np.errstate(over="ignore", invalid="ignore"):
        unknowns *= system.scale[:, None]
        unknowns[:, : len(norms)] /= norms
    found[:, present] = unknowns
    if matrix[:, ~measured].any():  # only lost rows saw these entries
        stop[stop == "exact"] = "ambiguous"
    return found, stop


def _solve(system: System, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    judge, x = Judge(system), system.y @ system.matrix
    stop = np.full(len(x), "exhausted", "U10")
    if system.determined:
        judge.examine(x, np.arange(len(x)))
        stop[:] = "determined"
    elif settings.method == "auto":
        x = blind_method(system, settings, judge)
    else:
        x[:], full = paper_method(system, settings, judge)
        stop[full] = "club full"
    for problem, fit in judge.fits.items():
        x[problem], stop[problem] = fit.x, "exact" if fit.unique else "ambiguous"
    return x, stop
