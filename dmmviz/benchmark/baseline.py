"""A straightforward scalar float64 solver: the yardstick of `dmmviz bench`.

It runs one trial at a time, to a fixed budget.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from dmmviz.machine.equations import LONG_MEMORY_CAP_PER_CLAUSE, Equations
from dmmviz.machine.integrators import Integrator, Vector


@njit
def _flow(
    variables: NDArray[np.int32],
    signs: Vector,
    constants: tuple[float, ...],
    x: Vector,
    slope: Vector,
) -> bool:
    alpha, beta, gamma, delta, epsilon, zeta = constants
    m = len(variables)
    n = len(x) - 2 * m
    slope[:n] = 0.0
    solved = True
    for clause in range(m):
        i, j, k = variables[clause, 0], variables[clause, 1], variables[clause, 2]
        qi, qj, qk = signs[clause, 0], signs[clause, 1], signs[clause, 2]
        ci, cj, ck = (1 - qi * x[i]) / 2, (1 - qj * x[j]) / 2, (1 - qk * x[k]) / 2
        c = min(ci, cj, ck)
        if c >= 0.5:
            solved = False
        short, long = x[n + clause], x[n + m + clause]
        gradient, rigidity = long * short, (1 + zeta * long) * (1 - short) * c
        slope[i] += qi * (gradient * min(cj, ck) + (rigidity if ci == c else 0.0))
        slope[j] += qj * (gradient * min(ci, ck) + (rigidity if cj == c else 0.0))
        slope[k] += qk * (gradient * min(ci, cj) + (rigidity if ck == c else 0.0))
        slope[n + clause] = beta * (short + epsilon) * (c - gamma)
        slope[n + m + clause] = alpha * (c - delta)
    return solved


@njit
def _move(x: Vector, slope: Vector, dt: float, m: int, out: Vector) -> None:
    n = len(x) - 2 * m
    for i in range(n):
        out[i] = min(max(x[i] + dt * slope[i], -1.0), 1.0)
    for i in range(n, n + m):
        out[i] = min(max(x[i] + dt * slope[i], 0.0), 1.0)
    for i in range(n + m, n + 2 * m):
        out[i] = min(max(x[i] + dt * slope[i], 1.0), LONG_MEMORY_CAP_PER_CLAUSE * m)


@njit
def _run(
    variables: NDArray[np.int32],
    signs: Vector,
    constants: tuple[float, ...],
    subdiagonal: Vector,
    weights: Vector,
    x: Vector,
    dt: float,
    budget: int,
) -> int:
    m = len(variables)
    slope, total, stage_x = np.empty_like(x), np.empty_like(x), np.empty_like(x)
    solved_at = -1
    for step in range(budget):
        if _flow(variables, signs, constants, x, slope) and solved_at < 0:
            solved_at = step
        if len(weights) == 1:
            _move(x, slope, dt, m, x)
            continue
        for i in range(len(x)):
            total[i] = weights[0] * slope[i]
        for stage in range(1, len(weights)):
            _move(x, slope, dt * subdiagonal[stage - 1], m, stage_x)
            _flow(variables, signs, constants, stage_x, slope)
            for i in range(len(x)):
                total[i] += weights[stage] * slope[i]
        _move(x, total, dt, m, x)
    return solved_at


class ScalarSolver:
    """A plain solver of the paper's machine, for formulas with three literals in every clause."""

    def __init__(self, equations: Equations, integrator: Integrator) -> None:
        literals = equations.formula.clauses
        self._arguments = (
            np.abs(literals) - 1,
            np.sign(literals).astype(np.float64),
            tuple(map(float, equations.constants[:6])),
            np.array(integrator.subdiagonal, dtype=np.float64),
            np.array(integrator.b),
        )

    def run(self, state: Vector, dt: float, budget: int) -> int | None:
        """Move `state` by `budget` steps, in place. Return the step that first solved."""
        solved_at = _run(*self._arguments, state, dt, budget)
        return solved_at if solved_at >= 0 else None
