"""Trials whose steps a user's function takes, in NumPy. They are judged as the kernel's are."""

import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmmviz.formulas.formula import Formula
from dmmviz.machine.equations import Equations
from dmmviz.machine.integrators import Vector
from dmmviz.machine.kernel.batch import Trial
from dmmviz.machine.outcome import Outcome
from dmmviz.settings import SettingError
from dmmviz.trials.step_function import CheckedEquations, StepFunction, as_one_array

_SLICE_SECONDS = 0.015


class _Run(CheckedEquations):
    """One trial under way. It is also the `equations` of the user's function, and counts flows."""

    def __init__(self, equations: Equations, voltages: NDArray[np.float32], dt: float) -> None:
        super().__init__(equations)
        self.state, self._dt = equations.start(voltages.astype(np.float64)), dt
        self.evaluations = self.absorption_score = 0

    def flow(self, state: ArrayLike, dt: float | None = None) -> Vector:
        self.evaluations += 1
        if dt is None and np.array_equal(state, self.state):
            return self._first_slopes.copy()
        return super().flow(state, self._dt if dt is None else dt)

    def step(self, method: StepFunction, patience: int) -> None:
        n = self.n_variables
        self._first_slopes = self._equations.flow(self.state, self._dt)
        thrown = np.count_nonzero(self.state[:n] * self._dt * self._first_slopes[:n] < -2)
        if 2 * thrown >= n:
            self.absorption_score = min(self.absorption_score + 1, 2 * patience)
        else:
            self.absorption_score = max(self.absorption_score - 2, 0)
        returned = method.function(self, self.state.copy(), self._dt)
        state = as_one_array(returned, "integrator", f"{method} must return")
        if state.shape != self.state.shape or state.dtype.kind not in "iuf":
            given = f"{state.dtype} of shape {state.shape}" if state.ndim else f"{returned!r:.60}"
            wanted = f"the next state, an array of {len(self.state):,} real numbers"
            raise SettingError("integrator", f"{method} must return {wanted}, not {given}")
        if not np.isfinite(state).all():
            raise SettingError("integrator", f"{method} gave NaN or infinity at dt = {self._dt:g}")
        self.state = self.clip(state)


class NumpyBatch:
    """What tasks and trajectories need of a `Batch`, with one lane that the trials take in turn."""

    slice_steps = 16

    def __init__(
        self,
        formula: Formula,
        method: StepFunction,
        starts: NDArray[np.float32],
        trials: Sequence[Trial],
    ) -> None:
        self._formula, self._method, self._starts, self._trials = formula, method, starts, trials
        self.outcomes = np.zeros(len(trials), dtype=np.int8)
        self.steps = np.zeros(len(trials), dtype=np.int64)
        self.evaluations = np.zeros(len(trials), dtype=np.int64)
        self.solution: NDArray[np.bool_] | None = None
        self._begin(0)

    def _begin(self, index: int) -> None:
        trial = self._trials[index]
        equations = Equations(self._formula, trial.constants, trial.clause_rule)
        self._index, self._run = index, _Run(equations, self._starts[trial.start], trial.dt)

    @property
    def done(self) -> bool:
        return bool(self.outcomes[-1])

    @property
    def times(self) -> NDArray[np.float64]:
        return self.steps * np.array([trial.dt for trial in self._trials])

    @property
    def lane_steps(self) -> int:
        return int(self.steps.sum())

    busy_lane_steps = lane_steps

    def _judge(self) -> Outcome:
        trial, run = self._trials[self._index], self._run
        if run.is_solved(run.state):
            return Outcome.SOLVED
        is_absorbed = run.absorption_score >= trial.rule.patience
        if self.steps[self._index] >= trial.budget or (is_absorbed and trial.rule.stops_early):
            return Outcome.ABSORBED if is_absorbed else Outcome.OUT_OF_STEPS
        return Outcome.PENDING

    def _step_or_end(self) -> None:
        index, run = self._index, self._run
        self.outcomes[index] = outcome = self._judge()
        if outcome == Outcome.PENDING:
            run.step(self._method, self._trials[index].rule.patience)
            self.steps[index] += 1
            self.evaluations[index] = run.evaluations
            return
        if outcome == Outcome.SOLVED and self.solution is None:
            self.solution = run.split(run.state)[0] > 0
        if not self.done:
            self._begin(index + 1)

    def advance(self, steps: int | None = None) -> None:
        """Take so many steps, or by default those of one slice."""
        if steps is None:
            end = time.monotonic() + _SLICE_SECONDS
            while not self.done and time.monotonic() < end:
                self._step_or_end()
        else:
            for _ in range(steps):
                if not self.done:
                    self._step_or_end()

    follow = advance  # an ended trial's state is left as it is

    def voltages(self, lane: int) -> NDArray[np.float32]:
        return self._run.split(self._run.state)[0].astype(np.float32)

    def memories(self, lane: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        _, short, long = self._run.split(self._run.state)
        return short.astype(np.float32), long.astype(np.float32)
