"""Vector approximate message passing (VAMP) that learns each block's density and variance.

The prior is Bernoulli–Gaussian. Each half of an iteration hands the other an estimate from
which the other's own contribution has been removed, so that its error looks like fresh noise.
"""

import numpy as np

from cscodec.sparse.system import System

# Close to the limit of recovery, more iterations gain less than more runs do.
ITERATIONS = 200
# The share of each update that is taken: lower is steadier on odd matrices, and slower.
DAMPING = 0.9
# The most that the denoiser's slope may be. At 1 the removal above divides by zero.
SLOPE_LIMIT = 0.95
# Textbook VAMP stalls where a bolder one gets through, and too bold a one settles wrongly. This
# one allows for only a share of the noise, and by the end an entry's last belief lends it up to
# so much in log-odds.
NOISE_SHARE = 0.9
REINFORCEMENT = 1.1
# Entries' worth of belief that all blocks have one variance. More loses on unequal blocks.
POOLING = 0.3
# The share of the iterations over which a run's nudge fades to nothing.
FADE = 0.7
# Variances and densities stop here, within what float32 can resolve.
LEAST_VARIANCE = 1e-14
LEAST_DENSITY = 1e-4
# On a matrix far from random the iteration can diverge. It is held here, short of overflow.
LARGEST = 100.0


def pass_messages(
    system: System, blocks: np.ndarray, apart: int, nudge: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior means, `(problems, unknowns)`, and the densities, `(problems, blocks)`.

    Args:
        blocks: `(unknowns,)`, labels in rising order.
        apart: a block that keeps a noise level of its own, which pays if it is much denser or
            thinner than the rest, or has columns of another kind.
        nudge: `(problems, unknowns)`, added to the prior log-odds at first, to vary a run.
    """
    # In these coordinates that block's rows are orthogonal, and so are those of the rest. The
    # residual's covariance is then diagonal for any two noise levels.
    columns = system.matrix[:, blocks == apart]
    turn = np.linalg.eigh(columns @ columns.T)[1] if blocks.any() else np.eye(system.rank)
    order = np.argsort(blocks == apart, kind="stable")
    matrix = (turn.T @ system.matrix[:, order]).astype(np.float32)
    y, nudge = (system.y @ turn).astype(np.float32), nudge[:, order].astype(np.float32)
    x, density = _iterate(matrix, y, _Runs(blocks[order]), _Runs(blocks[order] == apart), nudge)
    return x[:, np.argsort(order)], np.insert(density[:, :-1], apart, density[:, -1], axis=1)


def _iterate(
    matrix: np.ndarray, y: np.ndarray, by_block: "_Runs", by_kind: "_Runs", nudge: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    rank, unknowns = matrix.shape
    transposed = np.ascontiguousarray(matrix.T)
    energy = by_kind.mean(matrix**2)  # (rank, kinds)
    kinds = by_kind.of(by_block)
    # (blocks, kinds): averages over the blocks of each kind.
    shares = (kinds[:, None] == np.unique(kinds)) * by_block.sizes[:, None] / by_kind.sizes

    guess = np.zeros((len(y), unknowns), np.float32)
    doubt = np.ones((len(y), len(by_kind.sizes)), np.float32)
    density = np.full((len(y), len(by_block.sizes)), rank / unknowns / 2, np.float32)
    power = np.full((len(y), 1), 2 * unknowns / rank**2, np.float32)
    lean = np.zeros_like(guess)
    for iteration in range(ITERATIONS):
        progress = iteration / ITERATIONS
        # The linear half: correct the guess to fit y, and say how noisy that leaves it.
        residual = y - guess @ transposed
        precision = 1 / ((doubt * by_kind.sizes) @ energy.T)
        weighted = residual * precision
        level = np.mean(weighted * residual, axis=1, keepdims=True)
        reach = 1 / (precision @ energy + LEAST_VARIANCE)
        seen = guess + by_kind.spread(reach) * (weighted @ matrix)
        noise = NOISE_SHARE * level * np.maximum(reach - doubt, 0) + LEAST_VARIANCE

        # The denoising half: each entry's chance of being non-zero, and its mean.
        block_noise = noise[:, kinds]
        shrink = power / (power + block_noise)
        prior = np.log(density / (1 - density)) + np.log(block_noise / (power + block_noise)) / 2
        odds = seen**2 * by_block.spread(shrink / (2 * block_noise)) + by_block.spread(prior)
        odds += REINFORCEMENT * progress * lean + max(1 - progress / FADE, 0) * nudge
        belief = 0.5 + 0.5 * np.tanh(0.5 * odds)
        shrunk = by_block.spread(shrink) * seen
        mean = belief * shrunk
        density = np.clip(by_block.mean(belief), LEAST_DENSITY, 1 - LEAST_DENSITY)
        variance = by_block.mean(mean * (shrunk - mean)) + density * shrink * block_noise

        slope = np.clip(variance @ shares / noise, LEAST_DENSITY, SLOPE_LIMIT)
        fresh = (mean - by_kind.spread(slope) * seen) * by_kind.spread(DAMPING / (1 - slope))
        guess = np.clip((1 - DAMPING) * guess + fresh, -LARGEST, LARGEST)
        target = noise * slope / (1 - slope)
        doubt += DAMPING * (target / target.max(axis=1, keepdims=True) - doubt)
        lean = belief - by_block.spread(density)
        power = _power(by_block.mean(mean**2) + variance, density, by_block.sizes)
    return mean, density


def _power(mean_square: np.ndarray, density: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The variance of each block's non-zero entries, drawn towards that of all of them."""
    energy, count = mean_square * sizes, density * sizes
    common = energy.sum(axis=1, keepdims=True) / count.sum(axis=1, keepdims=True)
    return (energy + POOLING * common) / (count + POOLING) + LEAST_VARIANCE


class _Runs:
    """Consecutive entries that share a label."""

    def __init__(self, labels: np.ndarray) -> None:
        self._starts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
        self._counts = np.diff(self._starts, append=len(labels))
        self.sizes = self._counts.astype(np.float32)

    def of(self, finer: "_Runs") -> np.ndarray:
        """The run that holds each of the finer runs."""
        return np.searchsorted(self._starts, finer._starts, side="right") - 1

    def mean(self, values: np.ndarray) -> np.ndarray:
        """`(rows, entries)` to `(rows, runs)`."""
        return np.add.reduceat(values, self._starts, axis=1) / self.sizes

    def spread(self, values: np.ndarray) -> np.ndarray:
        """`(rows, runs)` to what broadcasts against `(rows, entries)`."""
        return values if len(self.sizes) == 1 else np.repeat(values, self._counts, axis=1)
