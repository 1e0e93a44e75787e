"""Many trials on one formula, run by the kernel a short slice at a time."""

import time
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.dynamics import kernel
from dmmviz.dynamics.equations import Constants
from dmmviz.dynamics.integrators import Integrator
from dmmviz.dynamics.layout import build_state, build_system, clause_order, lane_array
from dmmviz.dynamics.outcome import AbsorptionRule, Outcome
from dmmviz.dynamics.passes import REACH, Floats
from dmmviz.dynamics.width import Width
from dmmviz.sat.formula import Formula

# Clause updates in a slice: about 15 ms, so that reports and cancelling feel instant.
_SLICE_WORK = 1_000_000
_SOLUTION_BUFFER = 64


class Trial(NamedTuple):
    """One run of the machine, from one start with one Δt."""

    start: int  # a row of the batch's starts
    dt: float
    budget: int
    constants: Constants = Constants()
    rule: AbsorptionRule = AbsorptionRule()
    noise_key: int = 0


class Batch:
    """Trials on one formula, which take the kernel's lanes in their order."""

    def __init__(
        self, formula: Formula, integrator: Integrator, starts: Floats, trials: Sequence[Trial]
    ) -> None:
        self._formula = formula
        start_index, dt, budget, constants, rules, keys = zip(*trials, strict=True)
        if starts.shape[1] != formula.n_variables or max(start_index) >= len(starts):
            raise ValueError("the starts do not match the formula or the trials")
        self._system = build_system(formula, integrator)
        self._changes = changes = kernel.Changes(
            *(any(getattr(c, name) for c in set(constants)) for name in kernel.Changes._fields)
        )
        in_halves = changes.reach or changes.memory_noise
        size = formula.n_variables, formula.n_clauses
        self._width = Width(*size, integrator.stages, len(trials), changed=any(changes))
        self.width = width = self._width.lanes
        self._state = build_state(*size, integrator, width, in_halves=in_halves)
        numbers = {c: c.as_numbers(formula.n_clauses) for c in set(constants)}
        self._dts = np.array(dt, dtype=np.float64)
        self._time_offsets = np.zeros(len(trials))  # from steps taken at an earlier Δt
        self.outcomes = np.zeros(len(trials), dtype=np.int8)
        self.steps = np.zeros(len(trials), dtype=np.int64)
        self._queue = kernel.Queue(
            starts=np.array(starts, dtype=np.float32, order="C"),
            start_index=np.array(start_index, dtype=np.int64),
            dt=np.array(dt, dtype=np.float32),
            constants=np.array([numbers[c] for c in constants], np.float32),
            budget=np.array(budget, dtype=np.int64),
            outcomes=self.outcomes,
            steps=self.steps,
            solutions=np.zeros((_SOLUTION_BUFFER, formula.n_variables), dtype=np.bool_),
            patience=np.array([rule.patience for rule in rules], dtype=np.int64),
            stops_early=np.array([rule.stops_early for rule in rules], dtype=np.bool_),
            noise_key=np.array(keys, dtype=np.uint64),
            times=np.zeros(len(trials)),
        )
        self._lanes = kernel.Lanes(
            trial=np.full(width, kernel.IDLE, dtype=np.int64),
            absorption_score=np.zeros(width, dtype=np.int64),
            counters=np.zeros(4, dtype=np.int64),
            fresh=lane_array(width, 1),
        )
        step_work = (formula.n_clauses + formula.n_variables // 8 + 8) * integrator.stages
        self.slice_steps = max(1, _SLICE_WORK // step_work)
        self.solution: NDArray[np.bool_] | None = None  # the first one found, once checked

    @property
    def done(self) -> bool:
        return bool(self.outcomes.all())

    @property
    def times(self) -> NDArray[np.float64]:
        """The time that each trial has integrated: the sum of its step sizes."""
        adapts = np.isfinite(self._queue.constants[:, REACH])
        return np.where(adapts, self._queue.times, self.steps * self._dts + self._time_offsets)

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
        arguments = self._system, self._state, self._queue, self._lanes, steps
        (plain, changed), began = kernel.kernels(self.width), time.thread_time()
        if any(self._changes):
            changed(*arguments, self._changes)
        else:
            plain(*arguments)
        self._width.count(time.thread_time() - began)
        if held := self._lanes.counters[kernel.SOLUTIONS_HELD]:
            solutions = self._queue.solutions[:held]
            if not self._formula.satisfied_by(solutions).all():
                raise RuntimeError("the kernel reported an assignment that fails a clause")
            if self.solution is None:
                self.solution = solutions[0].copy()
            self._lanes.counters[kernel.SOLUTIONS_HELD] = 0

    def set_step(self, dt: float) -> None:
        """Give every trial that has not ended this Δt from its next step on. None restarts."""
        unended = self.outcomes == Outcome.PENDING
        self._time_offsets[unended] += (self.steps * (self._dts - dt))[unended]
        self._dts[unended] = self._queue.dt[unended] = dt
        self._state.dt["lanes"][0, self._lanes.trial != kernel.IDLE] = dt

    @property
    def absorption_scores(self) -> NDArray[np.int64]:
        """How near each lane is to being called absorbed; see `kernel.Lanes`."""
        return self._lanes.absorption_score.copy()

    @property
    def mean_long_memories(self) -> NDArray[np.float64]:
        """The mean of l over the clauses, for each lane."""
        long = self._state.memories["lanes"][:, 1]
        return np.einsum("ml->l", long, dtype=np.float64) / len(long)

    def voltages(self, lane: int) -> Floats:
        """A live view of a lane's voltages. The first `width` trials take the lanes in order."""
        return self._state.voltages["lanes"][:, lane]

    @cached_property
    def _clause_order(self) -> NDArray[np.intp]:
        return clause_order(self._formula)  # sorted anew, so that no sweep holds it

    def memories(self, lane: int) -> tuple[Floats, Floats]:
        """Short and long memories, in the formula's order of clauses."""
        memories = np.empty((self._formula.n_clauses, 2), dtype=np.float32)
        memories[self._clause_order] = self._state.memories["lanes"][:, :, lane]
        return memories[:, 0], memories[:, 1]
