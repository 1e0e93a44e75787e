"""Unsolved trials against step, at one Δt."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmmviz.dynamics.outcome import Outcome
from dmmviz.dynamics.width import LANES
from dmmviz.sweeps.job import SweepJob
from dmmviz.sweeps.point import Point
from dmmviz.trials import rules
from dmmviz.trials.setup import Setup

_SAMPLES = 120


@dataclass(frozen=True, eq=False)
class Plateau:
    setup: Setup
    point: Point
    steps: NDArray[np.float64]
    unsolved: NDArray[np.int64]
    trials: int
    spread: NDArray[np.float64]  # one standard deviation of the unsolved share over instances
    is_whole: bool  # false while it shows trials that are still running


def plateau_of(setup: Setup, point: Point, last_step: int, *, is_whole: bool = True) -> Plateau:
    steps = np.unique(np.geomspace(1, max(last_step, 1), _SAMPLES).round())
    times = point.steps_to_solve
    counted = ~np.isnan(times)
    # Trials by instance and by the first sample at which they are solved.
    cells = np.nonzero(counted)[0] * (len(steps) + 1) + np.searchsorted(steps, times[counted])
    solving = np.bincount(cells, minlength=len(times) * (len(steps) + 1)).reshape(len(times), -1)
    trials = counted.sum(axis=1, keepdims=True)
    unsolved = trials - solving.cumsum(axis=1)[:, :-1]
    spread = (unsolved / trials).std(axis=0)
    return Plateau(setup, point, steps, unsolved.sum(axis=0), int(trials.sum()), spread, is_whole)


def live_plateau(job: SweepJob, dt: float) -> Plateau | None:
    """From whole instances; before the first is in, from the trials that began together."""
    with job.lock:
        points, report = job.snapshot().sweep.points, job.reports.get(0)
    budget = rules.budget(job.setup, dt)
    if points:
        # Absorbed trials never solve, so the curve is known up to the budget.
        return plateau_of(job.setup, points[0], min(budget, 4 * int(points[0].steps.max()) + 10))
    if report is None:
        return None
    outcomes, steps = report.outcomes[:, :LANES], report.steps[:, :LANES]
    running = np.where(outcomes == Outcome.PENDING, np.int8(Outcome.OUT_OF_STEPS), outcomes)
    return plateau_of(
        job.setup, Point(dt, budget, running, steps), int(steps.max()), is_whole=False
    )
