"""The load at which absorption sets in (the level), and the time when it does (the deadline)."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dmmviz.experiments.recordings.traces import Trace
from dmmviz.fits.errors import Estimate
from dmmviz.machine.outcome import Outcome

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
