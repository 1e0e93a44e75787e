"""The load Δt·⟨l⟩ of single trials, and the level and the time at which absorption sets in."""

import math
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.dynamics.outcome import Outcome
from dmmviz.dynamics.width import LANES
from dmmviz.recordings.plane import watching_rule
from dmmviz.runtime.jobs import Job
from dmmviz.theory.errors import Estimate
from dmmviz.trials import costs
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

STARTS = min(LANES, 8)
_FRAMES_PER_E_FOLD = 100
_FEWEST = 3
_SHARP = 0.2  # the scatter over the mean, up to which trials share a level or a deadline


class Climb(NamedTuple):
    """One trial. With an adaptive step, the load holds the step that was taken."""

    instance: int
    start: int
    outcome: Outcome
    times: NDArray[np.float64]
    loads: NDArray[np.float64]
    onset: float  # the time from which it threw half of its voltages; NaN unless absorbed

    @property
    def level(self) -> float:
        return float(np.interp(self.onset, self.times, self.loads))


class Limit(NamedTuple):
    """A mean over absorbed trials, with their standard deviation."""

    mean: float
    scatter: float

    @classmethod
    def of(cls, values: Iterable[float]) -> "Limit | None":
        known = [value for value in values if math.isfinite(value)]
        if len(known) < _FEWEST:
            return None
        return cls(float(np.mean(known)), float(np.std(known, ddof=1)))

    @property
    def is_sharp(self) -> bool:
        return self.scatter <= _SHARP * self.mean

    def __str__(self) -> str:
        return str(Estimate(*self))


def level_of(climbs: Sequence[Climb]) -> Limit | None:
    return Limit.of(climb.level for climb in climbs)


def deadline_of(climbs: Sequence[Climb]) -> Limit | None:
    return Limit.of(climb.onset for climb in climbs)


def _climb(instance: int, start: int, outcome: Outcome, frames: NDArray[np.float64]) -> Climb:
    frames = frames[:, np.unique(frames[0], return_index=True)[1]]  # an ended trial stands still
    steps, times, long, scores = frames
    sizes = np.diff(times) / np.diff(steps)
    onset = math.nan
    if outcome == Outcome.ABSORBED:
        after = np.flatnonzero(scores == 0)[-1] + 1
        onset = float(np.interp(steps[after] - scores[after], steps, times))
    return Climb(instance, start, outcome, times, long * np.append(sizes[:1].sum(), sizes), onset)


@dataclass(frozen=True)
class _Watch:
    setup: Setup
    dt: float
    instance: int

    @property
    def memory(self) -> int:
        return costs.batch_bytes(self.setup, STARTS)

    def slices(self) -> Generator[list[Climb] | None, None, list[Climb]]:
        setup, instance = self.setup, self.instance
        formula = setup.instance(instance)
        yield None
        starts = start_voltages(setup, instance, range(STARTS))
        rule = watching_rule(setup)._replace(stops_early=True)
        batch = start_batch([Condition(setup, self.dt)], formula, starts, rule, instance=instance)
        batch.advance(0)
        # A frame costs a few steps, so large formulas get fewer.
        shortest = 1 if formula.n_clauses < 20_000 else 5
        frames, since_report = [], 0
        while True:
            lanes = batch.mean_long_memories[:STARTS], batch.absorption_scores[:STARTS]
            frames.append(np.stack([batch.steps, batch.times, *lanes]))
            if batch.done or since_report >= batch.slice_steps:
                table, since_report = np.stack(frames, axis=1), 0
                ends = enumerate(map(Outcome, batch.outcomes.tolist()))
                climbs = [_climb(instance, lane, end, table[:, :, lane]) for lane, end in ends]
                if batch.done:
                    return climbs
                yield climbs
            stride = max(shortest, int(batch.steps.max()) // _FRAMES_PER_E_FOLD)
            for taken in range(0, stride, batch.slice_steps):
                if taken:
                    yield None
                batch.advance(min(stride - taken, batch.slice_steps))
            since_report += stride + 4


@dataclass(frozen=True)
class ClimbRequest:
    """The first starts of the first instances: a sweep's own trials."""

    setup: Setup
    dt: float
    instances: int

    @property
    def result_bytes(self) -> int:
        return 16_000 * STARTS * self.instances + costs.setup_bytes(self.setup)

    def job(self, limits: Limits) -> Job:
        works = [_Watch(self.setup, self.dt, instance) for instance in range(self.instances)]
        limits.admit(self.setup, trials=STARTS * len(works), dt=self.dt, memory=works[0].memory)
        return Job(works, 2 * len(works) * costs.batch_seconds(self.setup, (self.dt,), STARTS))


def climbs_of(job: Job) -> list[Climb]:
    """The running ones too."""
    with job.lock:
        groups = job.reports | job.results
    return [climb for index in sorted(groups) for climb in groups[index]]
