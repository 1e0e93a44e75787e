"""A formula small enough to solve by hand, and the machine's run on it, kept step by step."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.formula import Formula
from dmmviz.machine.equations import Equations
from dmmviz.machine.integrators import INTEGRATORS, Vector

# The formula has one solution. It and the start were picked from random ones for their run at
# Δt = 0.1: one clause is false at a time, and the last one wins only once its memory has grown.
_CLAUSES = (
    (1, 2, -4),
    (-1, -2, -3),
    (-2, -3, 4),
    (1, 3, 4),
    (-1, 2, 3),
    (-2, 3, -4),
    (-1, -2, 4),
    (2, -3, 4),
    (1, -3, -4),
    (-2, -3, -4),
)
PUZZLE = Formula(4, np.array(_CLAUSES, dtype=np.int32))
# No two are equally large, so that rounding never has to break a tie between literals.
START = np.array([-0.6, 0.8, 0.62, -0.78])
MAX_STEPS = 150
_PATIENT_STEPS = 1000
# Row k holds the binary digits of k, with x₁ first.
ASSIGNMENTS = np.array(list(product((False, True), repeat=PUZZLE.n_variables)))

_EQUATIONS = Equations(PUZZLE)


class PuzzleRun(NamedTuple):
    """A run by Euler's method. Each array has one row for each step, and one for the start."""

    dt: float
    voltages: Vector  # by step and variable
    short_memories: Vector  # by step and clause
    long_memories: Vector
    pushes: Vector  # by step, clause and literal: what it adds to dv/dt of the literal's variable
    true_literals: NDArray[np.bool_]  # by step, clause and literal

    @property
    def steps(self) -> int:
        return len(self.voltages) - 1

    @property
    def true_clauses(self) -> NDArray[np.bool_]:
        return np.asarray(self.true_literals.any(axis=-1))

    @property
    def is_solved(self) -> bool:
        return bool(self.true_clauses[-1].all())


def true_literals(voltages: Vector) -> NDArray[np.bool_]:
    """Return whether each literal of each clause is true, reading a positive voltage as true."""
    return _EQUATIONS.falseness(voltages) < 0.5


def _pushes(state: Vector) -> Vector:
    """Return the terms of dv/dt, one for each literal.

    If every literal has its own copy of its variable, the equations' sum over clauses has one term.
    """
    literals = PUZZLE.clauses
    copies = np.arange(1, literals.size + 1, dtype=np.int32).reshape(literals.shape)
    apart = Equations(Formula(literals.size, np.sign(literals) * copies))
    voltages, short, long = _EQUATIONS.split(state)
    flow = apart.flow(np.concatenate([voltages[np.abs(literals).ravel() - 1], short, long]))
    return apart.split(flow)[0].reshape(literals.shape)


def _states(dt: float, most_steps: int) -> list[Vector]:
    states = [_EQUATIONS.start(START)]
    while len(states) <= most_steps and not _EQUATIONS.is_solved(states[-1]):
        states.append(_EQUATIONS.step(states[-1], dt, INTEGRATORS["euler"]))
    return states


@lru_cache(maxsize=32)
def steps_with_patience(dt: float) -> int | None:
    """Count the steps of a run that may go on far past MAX_STEPS, or return None if it fails."""
    states = _states(dt, _PATIENT_STEPS)
    return len(states) - 1 if _EQUATIONS.is_solved(states[-1]) else None


def run_puzzle(dt: float) -> PuzzleRun:
    """Run the machine from START until it solves the puzzle, or for MAX_STEPS steps."""
    states = _states(dt, MAX_STEPS)
    voltages, short, long = map(np.array, zip(*map(_EQUATIONS.split, states), strict=True))
    pushes = np.array([_pushes(state) for state in states])
    return PuzzleRun(dt, voltages, short, long, pushes, np.array([*map(true_literals, voltages)]))
