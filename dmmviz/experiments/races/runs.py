"""Runs one solver on one planted instance, and counts its cost in visits to clauses.

A step of the machine visits every clause. A visit takes the machine and WalkSAT about the same
time. Belief propagation is slower, and counts each of its own visits several times.
"""

import math
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmmviz.experiments.races.propagation import (
    BeliefPropagation,
    PropagationSettings,
    clause_weights,
)
from dmmviz.experiments.races.walksat import WalkSat, WalkSettings
from dmmviz.formulas.formula import Formula
from dmmviz.formulas.streams import Purpose, Stream
from dmmviz.machine.outcome import AbsorptionRule, Outcome
from dmmviz.runtime.system import work_seconds
from dmmviz.trials import costs
from dmmviz.trials.setup import DT, Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

MACHINE, WALKSAT, PROPAGATION = SOLVERS = "machine", "walksat", "belief_propagation"
STARTS = 8  # of the machine on each instance, which cost no more than one
_SLICE_VISITS = 2_000_000

# By α_r: an N, and the best there of the grid that `scripts/race.py --tune` tries on another seed.
TUNED_WALKS = {
    3.6: (3000, WalkSettings(0.5, math.inf)),
    4.3: (300, WalkSettings(0.4, 300)),
    5.0: (400, WalkSettings(0.4, 100)),
    6.0: (1000, WalkSettings(0.2, 100)),
    7.0: (2000, WalkSettings(0.2, 100)),
    8.0: (3000, WalkSettings(0.2, 100)),
}
TUNED_PROPAGATION = PropagationSettings(0.01, 1, 0.2, 1)  # likewise, but the best over all α_r


class Published(NamedTuple):
    """The figures of Bearden, Pei and Di Ventra, Sci. Rep. 10, 19741 (2020)."""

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


def tuned_walk(n: int, alpha_r: float) -> WalkSettings:
    """Return WalkSAT's settings. Past the tuned size, a lucky start needs longer to finish."""
    size, (noise, restart_interval) = TUNED_WALKS[_nearest(TUNED_WALKS, alpha_r)]
    return WalkSettings(noise, restart_interval * math.sqrt(max(1, n / size)))


def race_setup(n: int, alpha_r: float, seed: int = 0) -> Setup:
    """Return a race's setup, in which the machine has the adaptive step and the published ζ."""
    zeta = PUBLISHED[_nearest(PUBLISHED, alpha_r)].zeta
    return Setup.of(n=n, alpha_r=alpha_r, seed=seed, reach=1.0, zeta=zeta)


def machine_budget(n: int, alpha_r: float) -> int:
    """Return the steps that the machine may take, which are several times its median."""
    exponent = np.interp(alpha_r, [3, 4.3, 5, 6, 7, 8], [0.46, 1.1, 1, 0.63, 0.5, 0.46])
    return math.ceil(60 * max(n, 100) ** exponent)


class RunCosts(NamedTuple):
    visits: tuple[float, ...]  # for each start; infinite if it met its budget
    seconds: float  # of CPU, without building the solver's tables or compiling
    timed_visits: int  # made in those seconds; of the machine, by its longest start


@dataclass(frozen=True)
class SolverRun:
    """A piece of work for the pool: one solver on one instance, until solved or out of budget."""

    solver: str
    setup: Setup
    instance: int
    budget: int  # of visits
    settings: WalkSettings | PropagationSettings | None = None  # in place of the tuned ones

    @property
    def memory(self) -> int:
        return costs.batch_bytes(self.setup, STARTS)

    def slices(self) -> Generator[None, None, RunCosts]:
        return self._integrate() if self.solver == MACHINE else self._search()

    def _integrate(self) -> Generator[None, None, RunCosts]:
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
            began = work_seconds()
            batch.advance()
            seconds += work_seconds() - began
        visits = np.where(batch.outcomes == Outcome.SOLVED, (batch.steps + 1) * m, math.inf)
        return RunCosts(tuple(visits.tolist()), seconds, (int(batch.steps.max()) + 1) * m)

    def _start_search(self, formula: Formula) -> WalkSat | BeliefPropagation:
        setup, given = self.setup, self.settings
        n, alpha_r = setup.problem.n, setup.problem.alpha_r
        (key,) = Stream(Purpose.WALK, setup.sampling.seed, n, self.instance).keys(1)
        if self.solver == WALKSAT:
            walk = given if isinstance(given, WalkSettings) else tuned_walk(n, alpha_r)
            start = start_voltages(setup, self.instance, range(1))[0] > 0
            return WalkSat(formula, start, walk, key)
        settings = given if isinstance(given, PropagationSettings) else TUNED_PROPAGATION
        return BeliefPropagation(formula, clause_weights(setup.values["p0"]), settings, key)

    def _search(self) -> Generator[None, None, RunCosts]:
        formula = self.setup.instance(self.instance)
        yield
        search, seconds = self._start_search(formula), 0.0
        search.advance(search.visits + 1)  # which may compile
        untimed = search.visits
        while not search.is_solved and search.visits < self.budget:
            yield
            began = work_seconds()
            search.advance(min(self.budget, search.visits + _SLICE_VISITS))
            seconds += work_seconds() - began
        visits = search.visits if search.is_solved else math.inf
        return RunCosts((visits,), seconds, max(search.visits - untimed, 1))
