"""A batch of problems in the one form that the solvers take: orthonormal rows and `‖y‖ = 1`."""

from dataclasses import dataclass, replace

import numpy as np

# Added to a Gram matrix so that dependent columns cannot break its factorisation.
RIDGE = 1e-13


@dataclass(frozen=True)
class System:
    """`matrix @ x = y` for each problem. With errors, they are the last of the unknowns."""

    matrix: np.ndarray  # (rank, unknowns) float64, orthonormal rows, stored by columns
    y: np.ndarray  # (problems, rank) float64
    outside: np.ndarray  # (problems,), the size of the part of y that no x can explain
    scale: np.ndarray  # (problems,), what each y was divided by
    rows: int  # measurements, dependent ones included
    units: np.ndarray  # (entries of x,), which give the caller's x, up to one factor

    @property
    def rank(self) -> int:
        """Independent measurements."""
        return len(self.matrix)

    @property
    def determined(self) -> bool:
        """Whether the measurements leave no choice of x."""
        return self.rank == self.matrix.shape[1]

    def beside_y(self, columns: np.ndarray, problem: int) -> np.ndarray:
        """These columns of the matrix, and then this problem's y."""
        return np.vstack([self.matrix.T[columns], self.y[problem]]).T

    def subset(self, problems: np.ndarray) -> "System":
        """The same matrix with only these problems."""
        return replace(
            self, y=self.y[problems], outside=self.outside[problems], scale=self.scale[problems]
        )


def orthonormalise(
    matrix: np.ndarray, y: np.ndarray, units: np.ndarray, precision: float
) -> System:
    """The system with the same solutions, less the rows that depend on others.

    Args:
        matrix: `(n, unknowns)`, not all zero.
        y: `(problems, n)`.
        units: as in `System`.
        precision: the relative rounding error of the entries, below which a direction is void.
    """
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    rank = np.count_nonzero(values > values[0] * precision * np.sqrt(max(matrix.shape)))
    y, scale = unit_rows(y)
    inside = y @ left[:, :rank]
    outside = np.zeros(len(y))
    if rank < len(matrix):
        # A misfit of this size could as well lie along the weakest direction.
        outside = np.linalg.norm(y - inside @ left[:, :rank].T, axis=1) / values[rank - 1]
    y, gain = unit_rows(inside / values[:rank])
    return System(
        np.asfortranarray(right[:rank]), y, outside / gain, scale * gain, len(matrix), units
    )


def gram_factor(columns: np.ndarray) -> np.ndarray:
    """`Rᵀ` of the columns' QR, to half the digits in a fraction of the time."""
    gram = columns.T @ columns
    gram.flat[:: len(gram) + 1] += RIDGE
    return np.linalg.cholesky(gram)


def unit_rows(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row at norm 1 and its divisor, which is 1 for a zero row. No square can overflow."""
    peak = np.abs(values).max(axis=1, initial=0)
    peak[peak == 0] = 1
    values = values / peak[:, None]
    norm = np.maximum(np.linalg.norm(values, axis=1), 1)
    return values / norm[:, None], peak * norm
