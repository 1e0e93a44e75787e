"""A round of a sweep: its tasks, and the points that their results make."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from dmmviz.sweeps.axis import OVER_DT, Axis
from dmmviz.sweeps.point import Point
from dmmviz.trials import rules
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import STARTS_PER_TASK, Task, TaskResult


def tasks_for(
    setup: Setup, values: Iterable[float], axis: Axis = OVER_DT, *, scouting: bool = False
) -> list[Task]:
    """Values share a task's lanes, unless they change the formula.

    Small Δt goes first: its trials are the longest, and the short ones then fill the gaps.
    """
    conditions = [axis.at(setup, value) for value in sorted(set(values))]
    groups = [tuple(group) for _, group in itertools.groupby(conditions, lambda c: c.setup.problem)]
    starts = range(setup.sampling.starts)
    return [
        Task(group, instance, starts[first : first + STARTS_PER_TASK], scouting)
        for instance in range(setup.sampling.instances)
        for group in groups
        for first in starts[::STARTS_PER_TASK]
    ]


def gather(tasks: Sequence[Task], results: Sequence[TaskResult]) -> list[Point]:
    """The points of tasks made by one `tasks_for`, from the results of the first few or all."""
    groups = defaultdict(list)
    for task, result in zip(tasks, results, strict=False):
        groups[task.conditions[0].swept].append((task, result))
    points = []
    for group in groups.values():
        last = group[-1][0]
        shape = (len(last.conditions), last.instance + 1, last.setup.sampling.starts)
        outcomes, steps = np.zeros(shape, dtype=np.int8), np.zeros(shape, dtype=np.int64)
        for task, result in group:
            where = np.s_[:, task.instance, task.starts.start : task.starts.stop]
            outcomes[where], steps[where] = result.outcomes, result.steps
        points += [
            Point(dt, rules.budget(setup, dt), outcomes[row], steps[row], swept)
            for row, (setup, dt, swept) in enumerate(last.conditions)
        ]
    return points
