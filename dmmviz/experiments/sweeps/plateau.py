"""Unsolved trials against step, for each Δt."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmmviz.experiments.sweeps.job import SweepJob, SweepRequest
from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.machine.kernel.width import LANES
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.trials import heuristics
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import Task

_SAMPLES = 120


@dataclass(frozen=True, eq=False)
class Plateau:
    """The number of unsolved trials against the step, at one point of a sweep."""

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


@lru_cache(maxsize=16)  # tabs with the same settings share their sweep
def family_of(sweep: Sweep) -> list[Plateau]:
    """Return a curve for each point. Absorbed trials never solve, so each may reach its budget."""
    last = 2 * max(int(point.steps.max()) for point in sweep.points) + 10
    return [plateau_of(sweep.setup, point, min(point.budget, last)) for point in sweep.points]


def running_plateaus(job: SweepJob) -> list[Plateau]:
    """Return curves of the first trials, which began together, as far as they have come."""
    with job.lock:
        if (report := job.reports.get(0)) is None:
            return []
        task = job.works[0]
    assert isinstance(task, Task)
    shown = np.where(report.outcomes == Outcome.PENDING, Outcome.OUT_OF_STEPS, report.outcomes)
    last = int(report.steps.flat[:LANES].max())
    curves = []
    for row, dt in enumerate(task.dts):
        if (count := LANES - row * len(task.starts)) > 0:
            cells = np.s_[row : row + 1, :count]
            point = Point(dt, heuristics.budget(job.setup, dt), shown[cells], report.steps[cells])
            curves.append(plateau_of(job.setup, point, last, is_whole=False))
    return curves


@dataclass(frozen=True)
class PlateauRequest(Request[Plateau]):
    """The trials at one Δt, read as a curve even before the first instance has ended."""

    setup: Setup
    dt: float

    @property
    def sweep(self) -> SweepRequest:
        return SweepRequest(self.setup, (self.dt,))

    @property
    def result_bytes(self) -> int:
        return self.sweep.result_bytes

    @property
    def values(self) -> dict[str, Any]:
        return self.sweep.values

    def job(self, limits: Limits | None = None) -> SweepJob:
        return self.sweep.job(limits)

    def read(self, job: Job) -> Plateau | None:
        assert isinstance(job, SweepJob)
        if points := job.snapshot().sweep.points:
            (point,) = points
            return plateau_of(self.setup, point, min(point.budget, 4 * int(point.steps.max()) + 10))
        return next(iter(running_plateaus(job)), None)

    def counts(self, result: Plateau) -> dict[str, Any]:
        instances, starts = result.point.outcomes.shape
        return {"instances": instances, "starts": starts}
