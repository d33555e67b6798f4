"""Vector approximate message passing (VAMP) that learns each block's density as it goes.

The prior is Bernoulli–Gaussian. Each half of an iteration hands the other an estimate from
which the other's own contribution has been removed, so that its error looks like fresh noise.
"""

from dataclasses import dataclass

import numpy as np

from cscodec.sparse.system import System

# Close to the limit of recovery, more iterations gain less than more runs do.
ITERATIONS = 200
# The share of each update that is taken: lower is steadier on odd matrices, and slower.
DAMPING = 0.9
# The most that the denoiser's slope may be. At 1 the removal above divides by zero.
SLOPE_LIMIT = 0.95
# The share of the iterations over which a run's nudge fades to nothing.
FADE = 0.7
# Variances and densities stop here, within what float32 can resolve.
LEAST_VARIANCE = 1e-14
LEAST_DENSITY = 1e-4


@dataclass(frozen=True)
class Temper:
    """How a run departs from textbook VAMP, which stalls where a bolder run often gets through."""

    noise_share: float = 0.9  # of the estimated noise; below 1 commits to entries sooner
    reinforcement: float = 1.0  # log-odds that an entry's last belief lends it by the end
    nudge: np.ndarray | float = 0.0  # (unknowns,), added to the prior log-odds at the start


def pass_messages(
    system: System, blocks: np.ndarray, apart: int, temper: Temper
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior means, `(problems, unknowns)`, and the densities, `(problems, blocks)`.

    Args:
        blocks: `(unknowns,)`, labels in rising order.
        apart: a block that keeps a noise level of its own, which pays if it is much denser or
            thinner than the rest, or has columns of another kind.
    """
    # In these coordinates that block's rows are orthogonal, and so are those of the rest. The
    # residual's covariance is then diagonal for any two noise levels.
    columns = system.matrix[:, blocks == apart]
    turn = np.linalg.eigh(columns @ columns.T)[1] if blocks.any() else np.eye(system.rank)
    order = np.argsort(blocks == apart, kind="stable")
    matrix = (turn.T @ system.matrix[:, order]).astype(np.float32)
    y = (system.y @ turn).astype(np.float32)
    x, density = _iterate(matrix, y, _Runs(blocks[order]), _Runs(blocks[order] == apart), temper)
    return x[:, np.argsort(order)], np.insert(density[:, :-1], apart, density[:, -1], axis=1)


def _iterate(
    matrix: np.ndarray, y: np.ndarray, by_block: "_Runs", by_kind: "_Runs", temper: Temper
) -> tuple[np.ndarray, np.ndarray]:
    rank, unknowns = matrix.shape
    transposed = np.ascontiguousarray(matrix.T)
    energy = by_kind.mean(matrix**2)  # (rank, kinds)
    nudge = np.asarray(temper.nudge, np.float32)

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
        noise = temper.noise_share * level * np.maximum(reach - doubt, 0) + LEAST_VARIANCE

        # The denoising half: each entry's chance of being non-zero, and its mean.
        shrink = power / (power + noise)
        odds = seen**2 * by_kind.spread(shrink / (2 * noise))
        odds += by_kind.spread(np.log(noise / (power + noise)) / 2)
        odds += by_block.spread(np.log(density / (1 - density)))
        odds += temper.reinforcement * progress * lean + max(1 - progress / FADE, 0) * nudge
        belief = 0.5 + 0.5 * np.tanh(0.5 * odds)
        shrunk = by_kind.spread(shrink) * seen
        mean = belief * shrunk
        unsure = by_kind.mean(mean * (shrunk - mean)) + by_kind.mean(belief) * shrink * noise

        slope = np.clip(unsure / noise, LEAST_DENSITY, SLOPE_LIMIT)
        fresh = (mean - by_kind.spread(slope) * seen) * by_kind.spread(DAMPING / (1 - slope))
        guess = (1 - DAMPING) * guess + fresh
        target = noise * slope / (1 - slope)
        doubt += DAMPING * (target / target.max(axis=1, keepdims=True) - doubt)
        density = np.clip(by_block.mean(belief), LEAST_DENSITY, 1 - LEAST_DENSITY)
        lean = belief - by_block.spread(density)
        total = np.einsum("ij,ij->i", mean, mean) + unsure @ by_kind.sizes
        power = (total / (density @ by_block.sizes))[:, None] + LEAST_VARIANCE
    return mean, density


class _Runs:
    """Consecutive entries that share a label."""

    def __init__(self, labels: np.ndarray) -> None:
        self._starts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
        self._counts = np.diff(self._starts, append=len(labels))
        self.sizes = self._counts.astype(np.float32)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """`(rows, entries)` to `(rows, runs)`."""
        return np.add.reduceat(values, self._starts, axis=1) / self.sizes

    def spread(self, values: np.ndarray) -> np.ndarray:
        """`(rows, runs)` to what broadcasts against `(rows, entries)`."""
        return values if len(self.sizes) == 1 else np.repeat(values, self._counts, axis=1)
