"""The unit of work, some starts of one instance under some conditions, and its results."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.formula import Formula
from dmmviz.formulas.streams import Purpose, Stream
from dmmviz.machine.kernel.batch import Batch, Trial
from dmmviz.machine.outcome import AbsorptionRule
from dmmviz.settings import SettingError
from dmmviz.trials import costs, heuristics
from dmmviz.trials.numpy_batch import NumpyBatch
from dmmviz.trials.setup import Condition, Setup

# More starts than this are split over several tasks, which bounds a task's memory.
STARTS_PER_TASK = 32
_DRAWS_AT_ONCE = 1_000_000
_TURNS = 1  # the last key of the stream that picks the voltages to turn


def largest_task_bytes(setup: Setup) -> int:
    """The memory that one thread needs for a sweep of this setup."""
    return costs.task_bytes(setup, min(setup.sampling.starts, STARTS_PER_TASK))


def start_voltages(setup: Setup, instance: int, starts: range) -> NDArray[np.float32]:
    """Draw voltages uniformly from [-1, 1]. A start is the same for every Δt and integrator.

    With a start overlap m₀, each voltage whose sign is not the hidden solution's is then turned
    round with the chance m₀, which leaves a share (1 + m₀)/2 that agree. Below 0, those that agree
    are turned. A larger |m₀| turns the same voltages as a smaller one, and some more.
    """
    n, seed, overlap = setup.size_of(instance), setup.sampling.seed, setup.sampling.start_overlap
    stream = Stream(Purpose.STARTS, seed, n, instance)
    stream.skip(starts.start * n)
    voltages = np.empty((len(starts), n), dtype=np.float32)
    rows = max(1, _DRAWS_AT_ONCE // n)
    for first in range(0, len(starts), rows):
        block = voltages[first : first + rows]
        block[:] = (2 * stream.uniform(block.size) - 1).reshape(block.shape)
    if overlap:
        solution = setup.hidden_solution(instance)
        turns = Stream(Purpose.STARTS, seed, n, instance, _TURNS)
        turns.skip(starts.start * n)
        for row in voltages:
            agrees = (row > 0) == solution
            row[(agrees != (overlap > 0)) & (turns.uniform(n) < abs(overlap))] *= -1
    return voltages


def _noise_keys(setup: Setup, instance: int, first: int, count: int) -> list[int]:
    if not setup.machine.constants.is_noisy:
        return [0] * count
    stream = Stream(Purpose.NOISE, setup.sampling.seed, setup.size_of(instance), instance)
    stream.skip(first)
    return stream.keys(count)


def _trials(
    conditions: Sequence[Condition],
    count: int,
    absorption: AbsorptionRule | None,
    instance: int,
    first: int,
) -> list[Trial]:
    trials = []
    for setup, dt, _ in conditions:
        machine, budget = setup.machine, heuristics.budget(setup, dt)
        ending = absorption or heuristics.absorption_rule(setup)
        for start, key in enumerate(_noise_keys(setup, instance, first, count)):
            trials.append(Trial(start, dt, budget, machine.constants, ending, key, machine.rule))
    return trials


def start_batch(
    conditions: Sequence[Condition],
    formula: Formula,
    starts: NDArray[np.float32],
    absorption: AbsorptionRule | None = None,
    *,
    instance: int = 0,
    first: int = 0,
    shares_noise: bool = False,
) -> Batch:
    """Make the batch that runs a setup's machine: its rule, its integrator and its constants.

    It queues every start under the first condition, then under the second, and so on. Trials end as
    a sweep's do, unless `absorption` says otherwise. `instance` and the number of the `first` start
    fix the noise, and with `shares_noise` every start gets that of the first.
    """
    machine = conditions[0].setup.machine
    if machine.step_function:
        raise SettingError("integrator", "can be a function only in `sweep` and `trajectory`")
    trials = _trials(conditions, len(starts), absorption, instance, first)
    if shares_noise:
        trials = [trial._replace(noise_key=trials[0].noise_key) for trial in trials]
    return Batch(formula, machine.method, starts, trials)


def start_any_batch(
    conditions: Sequence[Condition],
    formula: Formula,
    starts: NDArray[np.float32],
    *,
    instance: int,
    first: int,
) -> Batch | NumpyBatch:
    """Do as `start_batch` does, but take a step function too, which the kernel cannot run."""
    if method := conditions[0].setup.machine.step_function:
        trials = _trials(conditions, len(starts), None, instance, first)
        return NumpyBatch(formula, method, starts, trials)
    return start_batch(conditions, formula, starts, instance=instance, first=first)


class TaskResult(NamedTuple):
    """A task's trials, indexed [condition, start]. Those that have not ended are pending."""

    outcomes: NDArray[np.int8]
    steps: NDArray[np.int64]
    lane_steps: int = 0
    busy_lane_steps: int = 0
    evaluations: NDArray[np.int64] | None = None  # counted only for a step function


@dataclass(frozen=True)
class Task:
    """Some starts of one instance. Of a planted one it holds only settings and seeds."""

    conditions: tuple[Condition, ...]  # of one problem, integrator and sampling
    instance: int
    starts: range
    scouting: bool = False

    @property
    def setup(self) -> Setup:
        return self.conditions[0].setup

    @property
    def dts(self) -> tuple[float, ...]:
        return tuple(condition.dt for condition in self.conditions)

    @property
    def memory(self) -> int:
        return costs.task_bytes(self.setup, len(self.starts))

    @property
    def seconds(self) -> float:
        return costs.batch_seconds(self.setup, self.dts, len(self.starts))

    def for_sending(self) -> "Task":
        """Return this task without the formulas of an ensemble's other instances."""
        if not (ensemble := self.setup.ensemble):
            return self
        own = ensemble.carrying_only(self.instance)
        conditions = (c._replace(setup=replace(c.setup, problem=own)) for c in self.conditions)
        return replace(self, conditions=tuple(conditions))

    @cached_property
    def _typical_steps(self) -> NDArray[np.float64]:
        return np.array([[costs.typical_steps(setup, dt)] for setup, dt, _ in self.conditions])

    def share_done(self, report: TaskResult) -> float:
        """Guess the share done: ended trials count whole, and the others by their steps."""
        running = np.tanh(report.steps / self._typical_steps)
        return float(np.where(report.outcomes, 1, running).mean())

    def slices(self) -> Generator[TaskResult | None, None, TaskResult]:
        setup, count = self.setup, len(self.starts)
        formula = setup.instance(self.instance)
        yield None
        starts = start_voltages(setup, self.instance, self.starts)
        batch = start_any_batch(
            self.conditions, formula, starts, instance=self.instance, first=self.starts.start
        )
        del starts  # the batch has a copy
        yield None
        batch.advance(0)  # a slice of its own, since at large N fresh memory is slow to touch
        yield None
        while True:
            batch.advance()
            result = TaskResult(
                batch.outcomes.reshape(-1, count).copy(),
                batch.steps.reshape(-1, count).copy(),
                batch.lane_steps,
                batch.busy_lane_steps,
                batch.evaluations.reshape(-1, count) if isinstance(batch, NumpyBatch) else None,
            )
            if batch.done:
                return result
            yield result
