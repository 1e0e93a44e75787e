"""The unit of work, some starts of one instance at some time steps, and its results."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.dynamics.batch import Batch
from dmmviz.dynamics.equations import Equations
from dmmviz.dynamics.outcome import AbsorptionRule
from dmmviz.sat.streams import Purpose, Stream
from dmmviz.trials import costs, rules
from dmmviz.trials.setup import Setup

# More starts than this are split over several tasks, which bounds a task's memory.
STARTS_PER_TASK = 32


def equations_of(setup: Setup, instance: int) -> Equations:
    return Equations(setup.instance(instance), setup.machine.constants)


def start_voltages(setup: Setup, instance: int, starts: range) -> NDArray[np.float32]:
    """Uniform in [-1, 1]. A start is the same for every Δt and integrator."""
    n = setup.problem.n
    stream = Stream(Purpose.STARTS, setup.sampling.seed, n, instance)
    stream.skip(starts.start * n)
    return (2 * stream.uniform(len(starts) * n) - 1).astype(np.float32).reshape(-1, n)


def start_batch(
    setup: Setup,
    equations: Equations,
    starts: NDArray[np.float32],
    dts: Sequence[float],
    rule: AbsorptionRule,
) -> Batch:
    """Every start at the first Δt, then every start at the second, and so on."""
    return Batch(
        equations,
        setup.machine.method,
        starts,
        start_index=np.tile(np.arange(len(starts)), len(dts)),
        dt=np.repeat(dts, len(starts)),
        budget=np.repeat([rules.budget(setup, dt) for dt in dts], len(starts)),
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
        equations = equations_of(setup, self.instance)
        yield None
        starts = start_voltages(setup, self.instance, self.starts)
        batch = start_batch(setup, equations, starts, self.dts, rules.absorption_rule(setup))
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
