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
from dmmviz.trials import costs, heuristics
from dmmviz.trials.setup import Condition, Setup

# More starts than this are split over several tasks, which bounds a task's memory.
STARTS_PER_TASK = 32
_DRAWS_AT_ONCE = 1_000_000


def largest_task_bytes(setup: Setup) -> int:
    """The memory that one thread needs for a sweep of this setup."""
    return costs.task_bytes(setup, min(setup.sampling.starts, STARTS_PER_TASK))


def trials_of(
    condition: Condition,
    starts: int,
    rule: AbsorptionRule | None = None,
    *,
    instance: int = 0,
    first: int = 0,
) -> list[Trial]:
    """Make a trial for each start. `instance` and the `first` start's number fix their noise."""
    setup, dt, _ = condition
    budget, rule = heuristics.budget(setup, dt), rule or heuristics.absorption_rule(setup)
    constants, keys = setup.machine.constants, [0] * starts
    if constants.is_noisy:
        stream = Stream(Purpose.NOISE, setup.sampling.seed, setup.size_of(instance), instance)
        stream.skip(first)
        keys = stream.keys(starts)
    return [
        Trial(start, dt, budget, constants, rule, key, setup.machine.rule)
        for start, key in enumerate(keys)
    ]


def start_voltages(setup: Setup, instance: int, starts: range) -> NDArray[np.float32]:
    """Draw voltages uniformly from [-1, 1]. A start is the same for every Δt and integrator."""
    n = setup.size_of(instance)
    stream = Stream(Purpose.STARTS, setup.sampling.seed, n, instance)
    stream.skip(starts.start * n)
    voltages = np.empty((len(starts), n), dtype=np.float32)
    rows = max(1, _DRAWS_AT_ONCE // n)
    for first in range(0, len(starts), rows):
        block = voltages[first : first + rows]
        block[:] = (2 * stream.uniform(block.size) - 1).reshape(block.shape)
    return voltages


def start_batch(
    conditions: Sequence[Condition],
    formula: Formula,
    starts: NDArray[np.float32],
    rule: AbsorptionRule | None = None,
    *,
    instance: int = 0,
    first: int = 0,
) -> Batch:
    """Queue every start under the first condition, then under the second, and so on."""
    trials = [
        trial
        for condition in conditions
        for trial in trials_of(condition, len(starts), rule, instance=instance, first=first)
    ]
    return Batch(formula, conditions[0].setup.machine.method, starts, trials)


class TaskResult(NamedTuple):
    """A task's trials, indexed [condition, start]. Those that have not ended are pending."""

    outcomes: NDArray[np.int8]
    steps: NDArray[np.int64]
    lane_steps: int = 0
    busy_lane_steps: int = 0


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
        batch = start_batch(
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
            )
            if batch.done:
                return result
            yield result
