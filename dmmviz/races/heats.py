"""One solver on one planted instance. Its cost is the number of clauses that it visits.

A step of the machine visits every clause. One visit takes either solver about the same time.
"""

import math
import time
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmmviz.dynamics.outcome import AbsorptionRule, Outcome
from dmmviz.races.walksat import Tuning, WalkSat
from dmmviz.sat.streams import Purpose, Stream
from dmmviz.trials import costs
from dmmviz.trials.setup import DT, Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

MACHINE, WALKSAT = "machine", "walksat"
STARTS = 8  # of the machine on each instance, which cost no more than one
_SLICE_VISITS = 2_000_000

# By α_r: an N, and the best there of the grid that `scripts/race.py --tune` tries on another seed.
TUNINGS = {
    3.6: (3000, Tuning(0.5, math.inf)),
    4.3: (300, Tuning(0.4, 300)),
    5.0: (400, Tuning(0.4, 100)),
    6.0: (1000, Tuning(0.2, 100)),
    7.0: (2000, Tuning(0.2, 100)),
    8.0: (3000, Tuning(0.2, 100)),
}


class Published(NamedTuple):
    """By Bearden, Pei and Di Ventra, Sci. Rep. 10, 19741 (2020)."""

    zeta: float
    exponent: float  # their machine's median steps grow as N to this power


PUBLISHED = {
    4.3: Published(0.001, 3.0),
    5.0: Published(0.01, 1.00),
    6.0: Published(0.1, 0.63),
    7.0: Published(0.1, 0.48),
    8.0: Published(0.1, 0.46),
}


def _nearest(table: Iterable[float], alpha_r: float) -> float:
    return min(table, key=lambda ratio: abs(ratio - alpha_r))


def tuned(n: int, alpha_r: float) -> Tuning:
    """Past the size that it was tuned at, a lucky start needs longer to finish."""
    size, (noise, patience) = TUNINGS[_nearest(TUNINGS, alpha_r)]
    return Tuning(noise, patience * math.sqrt(max(1, n / size)))


def race_setup(n: int, alpha_r: float, seed: int = 0) -> Setup:
    """The machine races with the adaptive Euler step, and the published ζ."""
    zeta = PUBLISHED[_nearest(PUBLISHED, alpha_r)].zeta
    return Setup.of(n=n, alpha_r=alpha_r, seed=seed, reach=1.0, zeta=zeta)


def machine_budget(n: int, alpha_r: float) -> int:
    """In steps: some times the median."""
    exponent = np.interp(alpha_r, [3, 4.3, 5, 6, 7, 8], [0.46, 1.1, 1, 0.63, 0.5, 0.46])
    return math.ceil(60 * max(n, 100) ** exponent)


class Runs(NamedTuple):
    visits: tuple[float, ...]  # for each start; infinite if it met its budget
    seconds: float
    all_visits: int  # of the longest run, which is what took those seconds


@dataclass(frozen=True)
class Heat:
    solver: str
    setup: Setup
    instance: int
    budget: int  # of visits
    tuning: Tuning | None = None  # in place of the tuned one

    @property
    def memory(self) -> int:
        return costs.batch_bytes(self.setup, STARTS)

    def slices(self) -> Generator[None, None, Runs]:
        return self._integrate() if self.solver == MACHINE else self._walk()

    def _integrate(self) -> Generator[None, None, Runs]:
        m = self.setup.problem.n_clauses
        setup = self.setup.changed(max_steps=self.budget // m)
        formula = setup.instance(self.instance)
        yield
        starts = start_voltages(setup, self.instance, range(STARTS))
        batch = start_batch([Condition(setup, DT.bounds[1])], formula, starts, AbsorptionRule())
        batch.advance(0)
        seconds = 0.0
        while not batch.done:
            yield
            began = time.thread_time()
            batch.advance()
            seconds += time.thread_time() - began
        visits = np.where(batch.outcomes == Outcome.SOLVED, (batch.steps + 1) * m, math.inf)
        return Runs(tuple(visits.tolist()), seconds, (int(batch.steps.max()) + 1) * m)

    def _walk(self) -> Generator[None, None, Runs]:
        setup, problem = self.setup, self.setup.problem
        formula = setup.instance(self.instance)
        yield
        start = start_voltages(setup, self.instance, range(1))[0] > 0
        (key,) = Stream(Purpose.WALK, setup.sampling.seed, problem.n, self.instance).keys(1)
        tuning = self.tuning or tuned(problem.n, problem.alpha_r)
        walk, seconds = WalkSat(formula, start, tuning, key), 0.0
        walk.advance(walk.visits + 1)  # which may compile
        while walk.false_clauses and walk.visits < self.budget:
            yield
            began = time.thread_time()
            walk.advance(min(self.budget, walk.visits + _SLICE_VISITS))
            seconds += time.thread_time() - began
        return Runs((math.inf if walk.false_clauses else walk.visits,), seconds, walk.visits)
