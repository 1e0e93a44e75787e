"""Voltages of absorbed trials that a step leaves in place, although the flow would move them."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dmmviz.experiments.recordings.watching import STARTS, start_groups
from dmmviz.machine.equations import Equations
from dmmviz.machine.integrators import Integrator, Vector
from dmmviz.machine.outcome import AbsorptionRule, Outcome
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.settings import round_to_digits
from dmmviz.trials import costs, heuristics
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

_PAST_CRITICAL = 1.6
_ABSORPTION = AbsorptionRule(48, stops_early=True)


class Stuck(NamedTuple):
    """The shares of stuck voltages at one Δt."""

    dt: float
    shares: list[float]  # one for each absorbed trial


def stuck_share(equations: Equations, method: Integrator, state: Vector, dt: float) -> float:
    before, slopes = equations.split(state)[0], equations.split(equations.flow(state, dt))[0]
    after = equations.split(equations.step(state, dt, method))[0]
    would_move = np.where(np.abs(before) == 1, before * slopes < 0, slopes != 0)
    return float(np.mean(would_move & (after == before)))


@dataclass(frozen=True)
class StuckRequest(Request[Stuck]):
    """Asks for the stuck voltages of a few trials, at a Δt well past the transition."""

    setup: Setup

    @property
    def dt(self) -> float:
        return round_to_digits(_PAST_CRITICAL * heuristics.typical_dt_c(self.setup), 2)

    @property
    def memory(self) -> int:
        return 3 * costs.batch_bytes(self.setup, STARTS)

    @property
    def result_bytes(self) -> int:
        return costs.setup_bytes(self.setup)

    @property
    def values(self) -> dict[str, Any]:
        return self.setup.values | {"dt": self.dt}

    def job(self, limits: Limits) -> Job:
        limits.admit(self.setup, trials=STARTS, dt=self.dt, memory=self.memory)
        return Job([self], 2 * costs.batch_seconds(self.setup, (self.dt,), STARTS))

    def slices(self) -> Generator[None, None, Stuck]:
        setup, shares = self.setup, []
        equations = setup.machine.equations(setup.instance(0))
        conditions = [Condition(setup, self.dt)]
        for starts in start_groups():
            voltages = start_voltages(setup, 0, starts)
            batch = start_batch(
                conditions, equations.formula, voltages, _ABSORPTION, first=starts.start
            )
            while not batch.done:
                yield
                batch.advance()
            for lane in np.flatnonzero(batch.outcomes == Outcome.ABSORBED).tolist():
                yield
                state = np.concatenate([batch.voltages(lane), *batch.memories(lane)], dtype=float)
                shares.append(stuck_share(equations, setup.machine.method, state, self.dt))
        return Stuck(self.dt, shares)
