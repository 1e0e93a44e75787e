"""The unit of work, some starts of one instance at some time steps, and its results."""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.dynamics.batch import Batch
from dmmviz.dynamics.equations import Machine
from dmmviz.dynamics.integrators import INTEGRATORS
from dmmviz.dynamics.outcome import AbsorptionRule
from dmmviz.sweeps.point import Point
from dmmviz.trials import costs
from dmmviz.trials.setup import Setup

# More starts than this are split over several tasks, which bounds a task's memory.
STARTS_PER_TASK = 32


def start_batch(
    setup: Setup,
    machine: Machine,
    starts: NDArray[np.float32],
    dts: Sequence[float],
    rule: AbsorptionRule,
) -> Batch:
    """Every start at the first Δt, then every start at the second, and so on."""
    return Batch(
        machine,
        INTEGRATORS[setup.integrator],
        starts,
        start_index=np.tile(np.arange(len(starts)), len(dts)),
        dt=np.repeat(dts, len(starts)),
        budget=np.repeat([setup.budget(dt) for dt in dts], len(starts)),
        rule=rule,
    )


class TaskResult(NamedTuple):
    """Arrays are indexed [Δt, start]. While a task runs, its live trials are pending."""

    outcomes: NDArray[np.int8]
    steps: NDArray[np.int64]
    lane_steps: int = 0
    busy_lane_steps: int = 0


@dataclass(frozen=True)
class Task:
    """Settings and seeds only, so that it is cheap to send to another machine."""

    setup: Setup
    instance: int
    starts: range
    dts: tuple[float, ...]
    scouting: bool = False

    @property
    def memory(self) -> int:
        return costs.batch_bytes(self.setup, len(self.starts))

    @property
    def seconds(self) -> float:
        return costs.batch_seconds(self.setup, self.dts, len(self.starts))

    def slices(self) -> Generator[TaskResult | None, None, TaskResult]:
        setup, count = self.setup, len(self.starts)
        machine = setup.machine(self.instance)
        yield None
        starts = setup.start_voltages(self.instance, self.starts)
        batch = start_batch(setup, machine, starts, self.dts, setup.absorption_rule)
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


def tasks_for(setup: Setup, dts: Iterable[float], *, scouting: bool = False) -> list[Task]:
    """Small Δt goes first: its trials are the longest, and the short ones then fill the gaps."""
    ordered = tuple(sorted(set(dts)))
    return [
        Task(
            setup, instance, range(setup.starts)[first : first + STARTS_PER_TASK], ordered, scouting
        )
        for instance in range(setup.instances)
        for first in range(0, setup.starts, STARTS_PER_TASK)
    ]


def gather(tasks: Sequence[Task], results: Sequence[TaskResult]) -> list[Point]:
    """The points of tasks made by one `tasks_for`, from the results of the first few or all."""
    if not results:
        return []
    setup, dts = tasks[0].setup, tasks[0].dts
    shape = (len(dts), tasks[len(results) - 1].instance + 1, setup.starts)
    outcomes, steps = np.zeros(shape, dtype=np.int8), np.zeros(shape, dtype=np.int64)
    for task, result in zip(tasks, results, strict=False):
        where = np.s_[:, task.instance, task.starts.start : task.starts.stop]
        outcomes[where], steps[where] = result.outcomes, result.steps
    return [Point(dt, setup.budget(dt), outcomes[i], steps[i]) for i, dt in enumerate(dts)]
