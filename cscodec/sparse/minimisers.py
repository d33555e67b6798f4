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
# A solve that no reweighting follows must settle, so it is resumed this many times.
LONE_ROUNDS = 40
# Entries far below γ take long to move, so γ follows them down where a few others dwarf them.
# It is at most this multiple of the entry that ranks at two thirds of the measurements,
FOLLOW = 10
# changes by no more than this factor at once, and stays where float32 can resolve it.
STEP_CHANGE = 3
LEAST_STEP = 1e-6


def by_splitting(system: System, steps: int) -> Minimiser:
    """Douglas–Rachford in float32 on all the problems at once."""
    matrix, y = np.ascontiguousarray(system.matrix, np.float32), system.y.astype(np.float32)
    transposed = np.ascontiguousarray(matrix.T)

    def projection(problems: np.ndarray) -> Projection:
        wanted = y[problems]

        def project(z: np.ndarray) -> np.ndarray:
            x = (wanted - z @ transposed) @ matrix
            x += z
            return x

        return project

    usual = STEP / np.sqrt(matrix.shape[1])
    step = np.full((len(y), 1), usual, np.float32)
    splitting = DouglasRachford(projection, y @ matrix, step, ITERATIONS)
    place = -1 - 2 * system.rank // 3

    def minimise(weights: np.ndarray, problems: np.ndarray) -> np.ndarray:
        for _ in range(1 if steps else LONE_ROUNDS):
            x = splitting(weights, problems)
            wanted = FOLLOW * np.partition(np.abs(x), place)[:, place, None]
            wanted = wanted.clip(step[problems] / STEP_CHANGE, step[problems] * STEP_CHANGE)
            step[problems] = wanted.clip(LEAST_STEP * usual, usual)
            splitting.change_step(problems, step[problems])
        return x

    return minimise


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
