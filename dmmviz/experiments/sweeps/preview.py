"""A first look at a slow sweep: one trial in each lane, across a predicted transition.

Its trials are its own, from the next seed. They steer no plan and enter no final result.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmmviz.experiments.sweeps.job import SweepJob
from dmmviz.experiments.sweeps.plans import Plan
from dmmviz.experiments.sweeps.plateau import Plateau, running_plateaus
from dmmviz.experiments.sweeps.point import CENSORED_SHARE, Point
from dmmviz.experiments.sweeps.rounds import tasks_for
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.rough_fit import RoughFit, rough_fit
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.settings import round_to_digits
from dmmviz.trials import costs, heuristics
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import DT, SETTINGS, Setup

_POINTS = 8
_MOST_STEPS = 4000
_ROUNDS = 3
_SLIDE = 3.0  # the ratio that a further round spans
_SLOW_SECONDS = 0.25  # of one load of lanes


class Guess(NamedTuple):
    dt_c: float
    spread: float  # the ratio within which it probably lies


class Edge(NamedTuple):
    """Where half of the trials are absorbed. That is Δt_c, unless many others are undecided."""

    fit: RoughFit
    is_critical: bool


def absorption_edge(points: Sequence[Point]) -> Edge | None:
    trials = [point.trials for point in points]
    fit = rough_fit([p.dt for p in points], [p.trials - p.absorbed for p in points], trials)
    undecided = sum(point.out_of_steps for point in points)
    return Edge(fit, undecided < CENSORED_SHARE * sum(trials)) if fit else None


def _across(low: float, high: float) -> set[float]:
    dts = np.geomspace(low, high, _POINTS).clip(0.01, DT.bounds[1])
    return {round_to_digits(dt, 3) for dt in dts}


def _plan(setup: Setup, guess: Guess) -> Plan:
    dts = _across(guess.dt_c / guess.spread, guess.dt_c * guess.spread)
    points: list[Point] = []
    for _ in range(_ROUNDS):
        points += yield tasks_for(setup, dts)
        low, high = min(p.dt for p in points), max(p.dt for p in points)
        if 2 * sum(p.absorbed for p in points) > sum(p.trials for p in points):
            dts = _across(low / _SLIDE, low / 1.05)
        else:
            dts = _across(1.05 * high, _SLIDE * high)
        dts -= {point.dt for point in points}
        if absorption_edge(points) or not dts:
            return


class Preview(NamedTuple):
    sweep: Sweep
    running: list[Plateau]  # the curves of its first trials, until it has points


@dataclass(frozen=True)
class PreviewRequest(Request[Preview]):
    setup: Setup
    guess: Guess

    @classmethod
    def before(cls, setup: Setup, guess: Guess) -> "PreviewRequest | None":
        """Make the preview of a sweep, or None if its own first points come quickly."""
        if costs.batch_seconds(setup, (guess.dt_c,) * _POINTS, 1) < _SLOW_SECONDS:
            return None
        own = setup.changed(
            instances=4 if setup.problem.n <= 20_000 else 2,
            starts=1,
            seed=(setup.sampling.seed + 1) % SETTINGS["seed"].bounds[1],
            max_steps=min(heuristics.budget(setup, guess.dt_c), _MOST_STEPS),
        )
        return cls(own, guess)

    @property
    def result_bytes(self) -> int:
        return costs.setup_bytes(self.setup)

    def read(self, job: Job) -> Preview:
        assert isinstance(job, SweepJob)
        sweep = job.snapshot().sweep
        return Preview(sweep, [] if sweep.points else running_plateaus(job))

    def job(self, limits: Limits | None = None) -> SweepJob:
        seconds = costs.batch_seconds(self.setup, (self.guess.dt_c,) * _POINTS, 1)
        plan = _plan(self.setup, self.guess)
        return SweepJob(self.setup, plan, seconds * self.setup.sampling.instances, limits)
