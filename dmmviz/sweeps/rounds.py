"""A round of a sweep: its tasks, and the points that their results make."""

from collections.abc import Iterable, Sequence

import numpy as np

from dmmviz.sweeps.point import Point
from dmmviz.trials import rules
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import STARTS_PER_TASK, Task, TaskResult


def tasks_for(setup: Setup, dts: Iterable[float], *, scouting: bool = False) -> list[Task]:
    """Small Δt goes first: its trials are the longest, and the short ones then fill the gaps."""
    ordered = tuple(sorted(set(dts)))
    return [
        Task(
            setup,
            instance,
            range(setup.sampling.starts)[first : first + STARTS_PER_TASK],
            ordered,
            scouting,
        )
        for instance in range(setup.sampling.instances)
        for first in range(0, setup.sampling.starts, STARTS_PER_TASK)
    ]


def gather(tasks: Sequence[Task], results: Sequence[TaskResult]) -> list[Point]:
    """The points of tasks made by one `tasks_for`, from the results of the first few or all."""
    if not results:
        return []
    setup, dts = tasks[0].setup, tasks[0].dts
    shape = (len(dts), tasks[len(results) - 1].instance + 1, setup.sampling.starts)
    outcomes, steps = np.zeros(shape, dtype=np.int8), np.zeros(shape, dtype=np.int64)
    for task, result in zip(tasks, results, strict=False):
        where = np.s_[:, task.instance, task.starts.start : task.starts.stop]
        outcomes[where], steps[where] = result.outcomes, result.steps
    return [Point(dt, rules.budget(setup, dt), outcomes[i], steps[i]) for i, dt in enumerate(dts)]
