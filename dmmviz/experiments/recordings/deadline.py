"""The load at which absorption sets in (the level), and the time when it does (the deadline)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmmviz.experiments.recordings.ramp import unplanted_instance
from dmmviz.experiments.recordings.traces import Trace, TraceRequest
from dmmviz.fits.errors import Estimate
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup

_FEWEST = 3
_SHARP = 0.2  # the scatter over the mean, up to which trials share a level or a deadline


class Threshold(NamedTuple):
    """A mean over absorbed trials, with their standard deviation."""

    mean: float
    scatter: float

    @classmethod
    def of(cls, values: Iterable[float]) -> "Threshold | None":
        known = [value for value in values if math.isfinite(value)]
        if len(known) < _FEWEST:
            return None
        return cls(float(np.mean(known)), float(np.std(known, ddof=1)))

    @property
    def is_sharp(self) -> bool:
        return self.scatter <= _SHARP * self.mean

    def __str__(self) -> str:
        return str(Estimate(*self))


@dataclass(frozen=True)
class UnsolvableRequest(Request[tuple[Trace, ...]]):
    """Asks for traces on a formula with no solution, which reach the level at any Δt."""

    setup: Setup
    dt: float

    @property
    def result_bytes(self) -> int:
        return TraceRequest(self.setup, self.dt, 1).result_bytes

    def job(self, limits: Limits) -> Job:
        setup = self.setup.changed(start_overlap=0)
        return TraceRequest(setup.on(unplanted_instance(setup, 0)), self.dt, 1).job(limits)

    def read(self, job: Job) -> tuple[Trace, ...] | None:
        return tuple(job.latest) if job.done else None


def level_of(traces: Sequence[Trace]) -> Threshold | None:
    """Return the load at which absorption set in, or None if too few trials were absorbed."""
    return Threshold.of(trace.level for trace in traces)


def onset_of(traces: Sequence[Trace]) -> Threshold | None:
    """Return the time at which absorption set in, or None if too few trials were absorbed."""
    return Threshold.of(trace.onset for trace in traces)


def deadline_of(traces: Sequence[Trace]) -> Threshold | None:
    """Return the time of onset if it is a true deadline: sharp, and outlasted by no trial."""
    onset = onset_of(traces)
    if onset is None or not onset.is_sharp:
        return None
    ends = [trace.times[-1] for trace in traces if trace.outcome != Outcome.ABSORBED]
    return onset if max(ends, default=0) <= onset.mean + onset.scatter else None
