"""Traces: the load Δt·⟨l⟩ and the overlap of a few trials against time, without their voltages."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.experiments.recordings.overlap import overlap
from dmmviz.experiments.recordings.watching import STARTS, patient_absorption, start_groups
from dmmviz.formulas.formula import Formula
from dmmviz.machine.kernel.batch import Batch
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.trials import costs
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

_FRAMES_PER_E_FOLD = 100


class Trace(NamedTuple):
    """One trial at a few hundred of its steps."""

    instance: int
    start: int
    outcome: Outcome
    times: NDArray[np.float64]
    loads: NDArray[np.float64]  # with an adaptive step, of the step that was taken
    overlaps: NDArray[np.float64]  # with the hidden solution; NaN for a user's formula
    onset: float  # the time from which it threw half of its voltages; NaN unless absorbed

    @property
    def level(self) -> float:
        """The load at which absorption set in, or NaN."""
        return float(np.interp(self.onset, self.times, self.loads))

    @property
    def columns(self) -> dict[str, Any]:
        """What a table says of which trial this is, and of how it ended."""
        return {"instance": self.instance, "start": self.start, "outcome": self.outcome.label}

    @property
    def outcome_time(self) -> float:
        """The time when the outcome was settled. An absorbed trial runs on for a while after it."""
        return self.onset if self.outcome == Outcome.ABSORBED else float(self.times[-1])


def _read_frame(batch: Batch, solution: NDArray[np.bool_] | None) -> NDArray[np.float64]:
    """Return [quantity, trial]: the step, time, mean long memory, absorption score and overlap."""
    count = len(batch.steps)
    overlaps = [
        math.nan if solution is None else overlap(batch.voltages(lane) > 0, solution)
        for lane in range(count)
    ]
    by_lane = batch.mean_long_memories[:count], batch.absorption_scores[:count]
    return np.stack([batch.steps, batch.times, *by_lane, overlaps])


@dataclass(frozen=True)
class _InstanceWork:
    setup: Setup
    dt: float
    instance: int

    @property
    def memory(self) -> int:
        return costs.batch_bytes(self.setup, STARTS)

    def slices(self) -> Generator[list[Trace] | None, None, list[Trace]]:
        formula = self.setup.instance(self.instance)
        yield None
        finished: list[Trace] = []
        for starts in start_groups():
            latest: list[Trace] = []
            for report in self._follow(formula, starts):
                latest = report or latest
                yield report and finished + report
            finished += latest
        return finished

    def _follow(self, formula: Formula, starts: range) -> Generator[list[Trace] | None, None, None]:
        """Run trials that fit the lanes together. The last report holds their ends."""
        setup, instance = self.setup, self.instance
        voltages = start_voltages(setup, instance, starts)
        absorption = patient_absorption(setup)
        conditions = [Condition(setup, self.dt)]
        batch = start_batch(
            conditions, formula, voltages, absorption, instance=instance, first=starts.start
        )
        batch.advance(0)
        solution = setup.hidden_solution(instance)
        # A frame costs a few steps, so large formulas get fewer.
        shortest = 1 if formula.n_clauses < 20_000 else 5
        frames, since_report = [], 0
        while True:
            frames.append(_read_frame(batch, solution))
            if batch.done or since_report >= batch.slice_steps:
                table, since_report = np.stack(frames, axis=1), 0
                yield [
                    self._trace(
                        start, Outcome(batch.outcomes[i]), table[:, :, i], absorption.patience
                    )
                    for i, start in enumerate(starts)
                ]
                if batch.done:
                    return
            stride = max(shortest, int(batch.steps.max()) // _FRAMES_PER_E_FOLD)
            for taken in range(0, stride, batch.slice_steps):
                if taken:
                    yield None
                batch.advance(min(stride - taken, batch.slice_steps))
            since_report += stride + 4

    def _trace(
        self, start: int, outcome: Outcome, frames: NDArray[np.float64], patience: int
    ) -> Trace:
        # An ended trial stands still, so its frames repeat.
        frames = frames[:, np.unique(frames[0], return_index=True)[1]]
        steps, times, long, scores, overlaps = frames
        sizes = np.diff(times) / np.diff(steps)
        onset = math.nan
        if outcome == Outcome.ABSORBED:
            scores[-1] = patience  # as when it ended; its lane's score has changed since
            after = np.flatnonzero(scores == 0)[-1] + 1
            onset = float(np.interp(steps[after] - scores[after], steps, times))
        loads = long * np.append(sizes[:1].sum(), sizes)
        return Trace(self.instance, start, outcome, times, loads, overlaps, onset)


@dataclass(frozen=True)
class TraceRequest(Request[tuple[Trace, ...]]):
    """Asks for the traces of a sweep's own trials: the first starts of its first instances."""

    setup: Setup
    dt: float
    instances: int

    @property
    def result_bytes(self) -> int:
        return 32_000 * STARTS * self.instances + costs.setup_bytes(self.setup)

    @property
    def values(self) -> dict[str, Any]:
        return self.setup.values | {"dt": self.dt, "instances": self.instances, "starts": STARTS}

    def read(self, job: Job) -> tuple[Trace, ...] | None:
        """Return the traces so far, those of running trials included."""
        groups = job.reports | job.results
        return tuple(trace for index in sorted(groups) for trace in groups[index]) or None

    def counts(self, result: tuple[Trace, ...]) -> dict[str, Any]:
        return {"instances": len({trace.instance for trace in result})}

    def job(self, limits: Limits) -> Job:
        works = [_InstanceWork(self.setup, self.dt, instance) for instance in range(self.instances)]
        limits.admit(self.setup, trials=STARTS * len(works), dt=self.dt, memory=works[0].memory)
        return Job(works, 2 * len(works) * costs.batch_seconds(self.setup, (self.dt,), STARTS))
