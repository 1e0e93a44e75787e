"""Many trials on one formula, run by the kernel a short slice at a time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmmviz.dynamics import kernel
from dmmviz.dynamics.equations import Equations
from dmmviz.dynamics.integrators import Integrator
from dmmviz.dynamics.layout import build_state, build_system, lane_array
from dmmviz.dynamics.outcome import AbsorptionRule
from dmmviz.dynamics.passes import Floats
from dmmviz.dynamics.vector import LANES

# Clause updates in a slice: about 15 ms, so that reports and cancelling feel instant.
_SLICE_WORK = 1_000_000
_SOLUTION_BUFFER = 64


class Batch:
    """Trial t starts from `starts[start_index[t]]`, with `dt[t]` and `budget[t]`."""

    def __init__(
        self,
        equations: Equations,
        integrator: Integrator,
        starts: Floats,
        *,
        start_index: ArrayLike,
        dt: ArrayLike,
        budget: ArrayLike,
        rule: AbsorptionRule,
    ) -> None:
        formula = self._formula = equations.formula
        start_index, dt, budget = np.broadcast_arrays(np.atleast_1d(start_index), dt, budget)
        if starts.shape[1] != formula.n_variables or start_index.max() >= len(starts):
            raise ValueError("the starts do not match the formula or the trials")
        self._system, self._clause_order = build_system(formula, integrator, equations.constants)
        self._state = build_state(formula.n_variables, formula.n_clauses, integrator)
        self.outcomes = np.zeros(len(dt), dtype=np.int8)
        self.steps = np.zeros(len(dt), dtype=np.int64)
        self._queue = kernel.Queue(
            starts=np.array(starts, dtype=np.float32, order="C"),
            start_index=np.array(start_index, dtype=np.int64),
            dt=np.array(dt, dtype=np.float32),
            budget=np.array(budget, dtype=np.int64),
            outcomes=self.outcomes,
            steps=self.steps,
            solutions=np.zeros((_SOLUTION_BUFFER, formula.n_variables), dtype=np.bool_),
            patience=rule.patience,
            stops_early=rule.stops_early,
        )
        self._lanes = kernel.Lanes(
            trial=np.full(LANES, kernel.IDLE, dtype=np.int64),
            absorption_score=np.zeros(LANES, dtype=np.int64),
            counters=np.zeros(4, dtype=np.int64),
            fresh=lane_array(),
        )
        step_work = (formula.n_clauses + formula.n_variables // 8 + 8) * integrator.stages
        self.slice_steps = max(1, _SLICE_WORK // step_work)
        self.solution: NDArray[np.bool_] | None = None  # the first one found, once checked

    @property
    def done(self) -> bool:
        return bool(self.outcomes.all())

    @property
    def lane_steps(self) -> int:
        return int(self._lanes.counters[kernel.LANE_STEPS])

    @property
    def busy_lane_steps(self) -> int:
        return int(self._lanes.counters[kernel.BUSY_LANE_STEPS])

    def advance(self, steps: int | None = None) -> None:
        """Step every lane, by default for one slice, and check the solutions that turn up.

        Zero steps only puts the first trials into their lanes.
        """
        steps = self.slice_steps if steps is None else steps
        kernel.advance(self._system, self._state, self._queue, self._lanes, steps)
        if held := self._lanes.counters[kernel.SOLUTIONS_HELD]:
            solutions = self._queue.solutions[:held]
            if not self._formula.satisfied_by(solutions).all():
                raise RuntimeError("the kernel reported an assignment that fails a clause")
            if self.solution is None:
                self.solution = solutions[0].copy()
            self._lanes.counters[kernel.SOLUTIONS_HELD] = 0

    def voltages(self, lane: int) -> Floats:
        """A live view. The first LANES trials take the lanes in order."""
        return self._state.voltages[:, lane]

    def memories(self, lane: int) -> tuple[Floats, Floats]:
        """Short and long memories, in the formula's order of clauses."""
        memories = np.empty((len(self._clause_order), 2), dtype=np.float32)
        memories[self._clause_order] = self._state.memories[:, :, lane]
        return memories[:, 0], memories[:, 1]
