"""A round of a sweep: its tasks, and the points that their results make."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from dmmviz.experiments.sweeps.axis import OVER_DT, Axis
from dmmviz.experiments.sweeps.point import Point
from dmmviz.machine.kernel.width import LANES
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.system import usable_cores
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import STARTS_PER_TASK, Task, TaskResult

_QUICK_SECONDS = 0.2


def tasks_for(
    setup: Setup, values: Iterable[float], axis: Axis = OVER_DT, *, scouting: bool = False
) -> list[Task]:
    """Make a round's tasks. Values share a task's lanes, if they share its formula and starts.

    Small Δt goes first: its trials are the longest, and the short ones then fill the gaps.
    """
    conditions = [axis.at(setup, value) for value in sorted(set(values))]
    by_input = itertools.groupby(conditions, lambda c: (c.setup.problem, c.setup.sampling))
    groups = [tuple(group) for _, group in by_input]
    starts = range(setup.sampling.starts)
    tasks = [
        Task(group, instance, starts[first : first + STARTS_PER_TASK], scouting)
        for instance in range(setup.sampling.instances)
        for group in groups
        for first in starts[::STARTS_PER_TASK]
    ]
    while 0 < len(tasks) < usable_cores() and _is_worth_halving(tasks[0]):
        tasks = [half for task in tasks for half in _halves(task)]
    return tasks


def _is_worth_halving(task: Task) -> bool:
    return len(task.conditions) * len(task.starts) > LANES and task.seconds > _QUICK_SECONDS


def _halves(task: Task) -> list[Task]:
    """Split a task in two. A trial does not depend on its task, so this changes no result."""
    if middle := len(task.starts) // 2:
        return [replace(task, starts=s) for s in (task.starts[:middle], task.starts[middle:])]
    parts = task.conditions[::2], task.conditions[1::2]
    return [replace(task, conditions=part) for part in parts if part]


def gather(tasks: Sequence[Task], results: Sequence[TaskResult]) -> list[Point]:
    """The points of tasks made by one `tasks_for`, from the results of the first few or all."""
    rows = defaultdict(list)
    for task, result in zip(tasks, results, strict=False):
        for row, (_, dt, swept) in enumerate(task.conditions):
            rows[swept, dt].append((task, row, result))
    points = []
    for (swept, dt), parts in sorted(rows.items()):
        last, row, _ = parts[-1]
        setup = last.conditions[row].setup
        shape = last.instance + 1, setup.sampling.starts
        outcomes, steps = np.zeros(shape, dtype=np.int8), np.zeros(shape, dtype=np.int64)
        evaluations = 0  # of the solved trials
        for task, row, result in parts:
            where = np.s_[task.instance, task.starts.start : task.starts.stop]
            outcomes[where], steps[where] = result.outcomes[row], result.steps[row]
            if result.evaluations is not None:
                evaluations += int(result.evaluations[row, outcomes[where] == Outcome.SOLVED].sum())
        per_step = None
        if setup.machine.step_function:
            per_step = evaluations / max(1, int(steps[outcomes == Outcome.SOLVED].sum()))
        points.append(Point(dt, heuristics.budget(setup, dt), outcomes, steps, swept, per_step))
    return points
