"""A sweep as a job: its plan runs round by round, and can be read at any moment."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from dmmviz.experiments.sweeps.axis import OVER_DT, Axis
from dmmviz.experiments.sweeps.plans import (
    DEFAULT_POINTS,
    Plan,
    Progression,
    fixed_plan,
    forecast_seconds,
    search_plan,
)
from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import Pool
from dmmviz.runtime.requests import Request
from dmmviz.trials import costs
from dmmviz.trials.limits import Limits
from dmmviz.trials.memory import threads_that_fit
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import TaskResult, largest_task_bytes


class SweepSoFar(NamedTuple):
    sweep: Sweep
    scouted: tuple[Point, ...]  # the search's rough points


class SweepJob(Job):
    def __init__(
        self, setup: Setup, plan: Plan, seconds: float, limits: Limits | None, over: str = "dt"
    ) -> None:
        self.setup, self._over = setup, over
        self._limits = limits
        self._progression = Progression(plan, seconds)
        super().__init__([], seconds)
        self._lane_steps = self._busy_lane_steps = 0
        self._snapshot: SweepSoFar | None = None
        self._begin_round()

    @property
    def done(self) -> bool:
        return self._progression.done

    @property
    def fraction_done(self) -> float:
        with self.lock:
            tasks = self._progression.tasks
            begun = sum(tasks[index].share_done(report) for index, report in self.reports.items())
            return self._progression.fraction_with(begun)

    @property
    def lane_use(self) -> float:
        """The share of the kernel's lane-steps that a trial occupied."""
        return self._busy_lane_steps / self._lane_steps

    def start(self, pool: Pool, workers: int | None = None) -> None:
        """Start on as many threads as fit in memory. A server has its own limit for that."""
        if not self._limits:
            first = [
                task for task in self._progression.tasks if not (task.instance or task.scouting)
            ]
            largest = max([task.setup for task in first] or [self.setup], key=largest_task_bytes)
            workers = min(workers or pool.size, threads_that_fit(largest))
        super().start(pool, workers)

    def _begin_round(self) -> None:
        tasks = self._progression.tasks
        if self._limits and tasks:
            first = tasks[0]
            self._limits.admit(
                self.setup, trials=self.setup.sampling.trials, dt=first.dts[0], memory=first.memory
            )
        self.works, self.results, self.reports = tasks, self._progression.results, {}

    def _accept(self, index: int, result: TaskResult) -> None:
        self._lane_steps += result.lane_steps
        self._busy_lane_steps += result.busy_lane_steps
        self._snapshot = None
        if self._progression.accept(index, result):
            self._begin_round()
            self._submit_missing()

    def snapshot(self) -> SweepSoFar:
        """The results so far: one object until more trials end, so that tabs share one fit."""
        with self.lock:
            if self._snapshot is None:
                sweep = Sweep(self.setup, self._progression.points(), self._over)
                self._snapshot = SweepSoFar(sweep, self._progression.points(scouting=True))
            return self._snapshot


@dataclass(frozen=True)
class SweepRequest(Request[SweepSoFar]):
    """The description of a sweep. Without `swept` values, it finds the transition in Δt."""

    setup: Setup
    swept: tuple[float, ...] = ()
    axis: Axis = OVER_DT

    @property
    def result_bytes(self) -> int:
        trials = self.setup.sampling.trials * (len(self.swept) or DEFAULT_POINTS + 3)
        return 20 * trials + costs.setup_bytes(self.setup)

    @property
    def values(self) -> dict[str, Any]:
        one_point = {self.axis.name: self.swept[0]} if len(self.swept) == 1 else {}
        held = {"dt": self.axis.dt} if self.axis.dt else {}
        return self.setup.values | held | one_point

    def read(self, job: Job) -> SweepSoFar:
        assert isinstance(job, SweepJob)
        return job.snapshot()

    def counts(self, result: SweepSoFar) -> dict[str, Any]:
        """Points grow by whole instances. With no point yet, the counts go unnamed."""
        if points := result.sweep.points:
            return {"instances": max(len(point.outcomes) for point in points)}
        return {"instances": None, "starts": None}

    def job(self, limits: Limits | None = None) -> SweepJob:
        if limits:  # before the plan makes a task for each instance
            limits.require("max_trials", self.setup.sampling.trials)
        setup, values, axis = self.setup, self.swept, self.axis
        seconds = forecast_seconds(setup, [axis.at(setup, value).dt for value in values])
        plan = fixed_plan(setup, values, axis) if values else search_plan(setup)
        return SweepJob(setup, plan, seconds, limits, axis.name)
