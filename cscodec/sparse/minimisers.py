"""The two back ends for weighted ℓ1: fast splitting, and exact linear programs to check it by."""

import numpy as np

from cscodec.errors import CodecError
from cscodec.sparse.greedy import Minimiser
from cscodec.sparse.splitting import DouglasRachford, Projection
from cscodec.sparse.system import System

# γ over the rms of the least-norm solution. Larger finds the support sooner, and settles later.
STEP = 0.3
# Iterations for the first solve and for each reweighting: time against agreement with HiGHS.
ITERATIONS = (100, 30)
# Iterations for a solve that no reweighting follows, and that must therefore settle.
LONE_ITERATIONS = 1500


def by_splitting(system: System, steps: int) -> Minimiser:
    """Douglas–Rachford in float32 on all the problems at once."""
    matrix, y = system.matrix.astype(np.float32), system.y.astype(np.float32)
    transposed = np.ascontiguousarray(matrix.T)

    def projection(problems: np.ndarray) -> Projection:
        wanted = y[problems]

        def project(z: np.ndarray) -> np.ndarray:
            x = (wanted - z @ transposed) @ matrix
            x += z
            return x

        return project

    step = np.full((len(y), 1), STEP / np.sqrt(matrix.shape[1]), np.float32)
    iterations = ITERATIONS if steps else (LONE_ITERATIONS, 0)
    return DouglasRachford(projection, y @ matrix, step, iterations)


def by_highs(system: System, steps: int) -> Minimiser:
    """One linear program for each problem and step, over the positive and negative parts of x."""
    from scipy.optimize import linprog

    both = np.hstack([system.matrix, -system.matrix])

    def solve(weights: np.ndarray, y: np.ndarray) -> np.ndarray:
        program = linprog(
            np.tile(weights, 2), A_eq=both, b_eq=y, method="highs-ds", options={"presolve": False}
        )
        if not program.success:
            raise CodecError(f"HiGHS failed: {program.message}")
        return np.subtract(*np.split(program.x, 2))

    return lambda weights, problems: np.array(list(map(solve, weights, system.y[problems])))


BACKENDS = {"splitting": by_splitting, "highs": by_highs}
