"""Many trials on one formula, run by the kernel a short slice at a time."""

import time
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.formula import Formula
from dmmviz.machine.equations import Constants, rule_numbers, traced_papers_rule
from dmmviz.machine.integrators import Integrator
from dmmviz.machine.kernel import loop
from dmmviz.machine.kernel.layout import (
    build_stages,
    build_state,
    build_system,
    clause_order,
    lane_array,
)
from dmmviz.machine.kernel.passes import REACH, Floats
from dmmviz.machine.kernel.rule_loop import compile_loops
from dmmviz.machine.kernel.width import Width, is_fused, memory_buffers
from dmmviz.machine.outcome import AbsorptionRule, Outcome
from dmmviz.machine.rules.probes import where_not_finite
from dmmviz.machine.rules.program import STEP
from dmmviz.machine.rules.rule import Rule
from dmmviz.settings import SettingError

# Clause updates in a slice: about 15 ms, so that reports and cancelling feel instant.
_SLICE_WORK = 1_000_000
_SOLUTION_BUFFER = 64


class NotFiniteError(SettingError):
    """A rule gave NaN or infinity. The message says in which step, and with which constants."""


class Trial(NamedTuple):
    """One run of the machine, from one start with one Δt."""

    start: int  # a row of the batch's starts
    dt: float
    budget: int
    constants: Constants = Constants()
    rule: AbsorptionRule = AbsorptionRule()
    noise_key: int = 0
    clause_rule: Rule | None = None  # in place of the paper's; one program for a whole batch


class Batch:
    """Trials on one formula, which take the kernel's lanes in their order."""

    def __init__(
        self,
        formula: Formula,
        integrator: Integrator,
        starts: Floats,
        trials: Sequence[Trial],
        *,
        lanes: int | None = None,
    ) -> None:
        """Prepare the trials, in so many `lanes`, or else in the number that suits them."""
        self._formula = formula
        start_index, dt, budget, constants, rules, keys, own = zip(*trials, strict=True)
        if starts.shape[1] != formula.n_variables or max(start_index) >= len(starts):
            raise ValueError("the starts do not match the formula or the trials")
        self._system = build_system(formula, integrator)
        self._changes = loop.Changes(
            *(any(getattr(c, name) for c in set(constants)) for name in loop.Changes._fields)
        )
        if len({rule and rule.program for rule in set(own)}) > 1:
            raise ValueError("the trials of a batch must share their rule")
        self._trials = trials
        # The general kernel always runs a rule: the paper's, if only the tableau is the user's.
        self._rule = None if is_fused(integrator, own[0]) else own[0] or traced_papers_rule()
        self._allocate(integrator, lanes)
        width, machines = self.width, list(zip(constants, own, strict=True))
        numbers = {machine: self._numbers(*machine) for machine in set(machines)}
        self._dts = np.array(dt, dtype=np.float64)
        self._time_offsets = np.zeros(len(trials))  # from steps taken at an earlier Δt
        self.outcomes = np.zeros(len(trials), dtype=np.int8)
        self.steps = np.zeros(len(trials), dtype=np.int64)
        self._queue = loop.Queue(
            starts=np.array(starts, dtype=np.float32, order="C"),
            start_index=np.array(start_index, dtype=np.int64),
            dt=np.array(dt, dtype=np.float32),
            constants=np.array([numbers[machine] for machine in machines], np.float32),
            budget=np.array(budget, dtype=np.int64),
            outcomes=self.outcomes,
            steps=self.steps,
            solutions=np.zeros((_SOLUTION_BUFFER, formula.n_variables), dtype=np.bool_),
            patience=np.array([rule.patience for rule in rules], dtype=np.int64),
            stops_early=np.array([rule.stops_early for rule in rules], dtype=np.bool_),
            noise_key=np.array(keys, dtype=np.uint64),
            times=np.zeros(len(trials)),
        )
        self._lanes = loop.Lanes(
            trial=np.full(width, loop.IDLE, dtype=np.int64),
            absorption_score=np.zeros(width, dtype=np.int64),
            counters=np.zeros(4, dtype=np.int64),
            fresh=lane_array(width, 1),
        )
        step_work = (formula.n_clauses + formula.n_variables // 8 + 8) * integrator.stages
        self.slice_steps = max(1, _SLICE_WORK // step_work)
        self.solution: NDArray[np.bool_] | None = None  # the first one found, once checked

    def _allocate(self, integrator: Integrator, lanes: int | None) -> None:
        """Choose the width and the kernel, and make the arrays that they need."""
        rule, changes, stages = self._rule, self._changes, integrator.stages
        size = self._formula.n_variables, self._formula.n_clauses
        fused = loop.Kind.CHANGED if any(changes) else loop.Kind.PLAIN
        kind = loop.Kind.GENERAL if rule else fused
        self._width = Width(*size, memory_buffers(integrator, rule), len(self._trials), kind)
        self.width = width = lanes or self._width.lanes
        self._kernel = loop.kernel_for(kind, width)
        if rule:
            in_halves = changes.memory_noise or (changes.reach and stages == 1)
            self._state = build_state(*size, 1, width, in_halves=False)
            # The batch holds its loops, since their code is freed with them.
            self._loops = compile_loops(
                rule.program, width, self._system.prefetch_level, stages, in_halves=in_halves
            )
            addresses = [code.address for code in self._loops]
            self._stages = build_stages(
                *size, integrator, len(rule.values), addresses, width, in_halves=in_halves
            )
        else:
            in_halves = changes.reach or changes.memory_noise
            self._state = build_state(*size, stages, width, in_halves=in_halves)

    def _numbers(self, constants: Constants, own: Rule | None) -> tuple[float, ...]:
        """Return a trial's row of `kernel.Queue.constants`."""
        m, rule = self._formula.n_clauses, own or self._rule
        numbers = rule_numbers(rule, constants, m) if rule else {}
        return *constants.as_numbers(m), *numbers.values()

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
        return int(self._lanes.counters[loop.LANE_STEPS])

    @property
    def busy_lane_steps(self) -> int:
        return int(self._lanes.counters[loop.BUSY_LANE_STEPS])

    def advance(self, steps: int | None = None) -> None:
        """Step every lane, by default for one slice, and check the solutions that turn up.

        Zero steps only puts the first trials into their lanes.
        """
        steps = self.slice_steps if steps is None else steps
        arguments = self._system, self._state, self._queue, self._lanes, steps
        began = time.thread_time()
        if self._rule:
            failed, _ = self._kernel(*arguments, self._changes, self._stages)
            if failed != loop.IDLE:
                raise self._not_a_number(failed, self._rule)
        elif any(self._changes):
            self._kernel(*arguments, self._changes)
        else:
            self._kernel(*arguments)
        self._width.count(time.thread_time() - began)
        if held := self._lanes.counters[loop.SOLUTIONS_HELD]:
            solutions = self._queue.solutions[:held]
            if not self._formula.satisfied_by(solutions).all():
                raise RuntimeError("the kernel reported an assignment that fails a clause")
            if self.solution is None:
                self.solution = solutions[0].copy()
            self._lanes.counters[loop.SOLUTIONS_HELD] = 0

    def _not_a_number(self, index: int, rule: Rule) -> NotFiniteError:
        trial = self._trials[index]
        numbers = rule_numbers(trial.clause_rule or rule, trial.constants, self._formula.n_clauses)
        numbers = {STEP: float(self._dts[index])} | numbers
        values = ", ".join(f"{name} = {x:g}" for name, x in numbers.items())
        problem = f"{rule.name} gave NaN or infinity in step {self.steps[index]:,}, with {values}. "
        if place := where_not_finite(rule.program, numbers):
            problem += f"So does its {place if rule.text is None else place.as_typed()}. "
        advice = (
            "Keep divisors away from 0, what is under a root at 0 or more, and values so small "
            "that their sum over all clauses stays below 3e38"
        )
        if rule.program.uses_functions:
            advice += (
                ". A log needs more than 0, a real power 0 or more, and exp overflows above 88.7"
            )
        return NotFiniteError("rule", problem + advice)

    def follow(self, steps: int) -> None:
        """Advance a batch of one trial, and leave its memories as they are when it ends.

        The pass that finds a trial ended has begun to move them. So that slice is run again from
        its start, and stopped short of that pass.
        """
        state, queue, lanes = self._state, self._queue, self._lanes
        vectors = state.nodes, state.voltages, state.memories, state.dt
        parts = [array["lanes"][..., 0] for array in vectors]
        parts += [queue.outcomes, queue.steps, queue.times, lanes.trial, lanes.absorption_score]
        saved = [part.copy() for part in parts]
        self.advance(steps)
        if self.done:
            outcome, end = self.outcomes[0], int(self.steps[0])
            for part, earlier in zip(parts, saved, strict=True):
                part[...] = earlier
            self.advance(end - int(self.steps[0]))
            self.outcomes[0], lanes.trial[0] = outcome, loop.IDLE

    def set_step(self, dt: float) -> None:
        """Give every trial that has not ended this Δt from its next step on. None restarts."""
        unended = self.outcomes == Outcome.PENDING
        self._time_offsets[unended] += (self.steps * (self._dts - dt))[unended]
        self._dts[unended] = self._queue.dt[unended] = dt
        self._state.dt["lanes"][0, self._lanes.trial != loop.IDLE] = dt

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
