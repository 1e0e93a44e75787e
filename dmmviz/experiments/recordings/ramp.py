"""The share of thrown voltages as Δt is raised in steps, and lowered again, without restarting.

A steady state needs two changes to the experiment. The formula has random signs, and so no solution
by which a trial could leave. And the long memory is capped, or it would grow at any Δt.
"""

import itertools
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dmmviz.experiments.recordings.stepping import advance_in_slices
from dmmviz.experiments.recordings.watching import STARTS, start_groups
from dmmviz.fits.hysteresis import Ramp
from dmmviz.formulas.formula import Formula
from dmmviz.formulas.streams import Purpose, Stream
from dmmviz.machine.equations import Equations
from dmmviz.machine.kernel.batch import Batch
from dmmviz.machine.outcome import AbsorptionRule
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.settings import declared, round_to_digits
from dmmviz.trials import costs
from dmmviz.trials.limits import Limits
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

ALPHA_R = 8.0
LONG_CAP = 30.0
_EULER_SPACING = 0.02  # of Δt; other integrators scale it as they do Δt_c
_MULTIPLES = range(5, 31)  # of the spacing
_WARM_UP_STEPS = 1000  # at the first Δt, in which the long memory grows to its steady state
_SIGNS = 1000  # a key of `Purpose.CONES` that no lattice has


def unplanted_instance(setup: Setup, index: int) -> Formula:
    """Return an instance with its signs drawn anew, which removes the planted solution."""
    variables = np.abs(setup.instance(index).clauses)
    stream = Stream(Purpose.CONES, setup.sampling.seed, _SIGNS, setup.problem.n, index)
    signs = 2 * stream.below(2, variables.size).reshape(variables.shape) - 1
    return Formula(setup.problem.n, signs * variables)


def thrown_share(equations: Equations, batch: Batch, lane: int, dt: float) -> float:
    """Return the share of a lane's voltages that Δt·dv/dt would carry past the opposite rail."""
    voltages = batch.voltages(lane)
    state = np.concatenate([voltages, *batch.memories(lane)], dtype=float)
    return float(np.mean(voltages * dt * equations.split(equations.flow(state, dt))[0] < -2))


def dts_around(critical: float) -> tuple[float, ...]:
    """Return a ramp's steps for a machine with this Δt_c: from about 0.3 to 1.7 times it."""
    spacing = round_to_digits(critical / 18, 2)
    return tuple(round_to_digits(spacing * multiple, 4) for multiple in _MULTIPLES)


@dataclass(frozen=True)
class RampRequest(Request[Ramp]):
    """Asks for the machine's `Ramp`: at each Δt, the median over a few starts of the share thrown.

    Of the setup it keeps N, the seed, the integrator, and the equations with their constants. It
    has no reach or noise. The job's `latest` has the points done so far.
    """

    setup: Setup
    steps: int = 300  # at each Δt
    dts: tuple[float, ...] = ()  # by default a grid that suits the integrator

    def __post_init__(self) -> None:
        setup = Setup.of(
            n=declared(Planted)["n"].clamp(self.setup.problem.n),
            seed=self.setup.sampling.seed,
            alpha_r=ALPHA_R,
        )
        machine = self.setup.without_changes().changed(long_cap=LONG_CAP).machine
        setup = replace(setup, machine=machine)
        spacing = round(_EULER_SPACING * setup.machine.method.step_scale, 2)
        dts = self.dts or tuple(round(spacing * multiple, 2) for multiple in _MULTIPLES)
        vars(self).update(setup=setup, dts=dts)

    @property
    def values(self) -> dict[str, Any]:
        return self.setup.values

    @property
    def memory(self) -> int:
        return 4 * costs.batch_bytes(self.setup, STARTS)

    @property
    def result_bytes(self) -> int:
        return costs.setup_bytes(self.setup)

    @property
    def _all_steps(self) -> int:
        return _WARM_UP_STEPS + 2 * len(self.dts) * self.steps

    def job(self, limits: Limits) -> Job:
        budgeted = self.setup.changed(max_steps=self._all_steps)
        limits.admit(budgeted, trials=STARTS, dt=min(self.dts), memory=self.memory)
        return Job([self], self._all_steps * costs.step_seconds(self.setup) * len(start_groups()))

    def slices(self) -> Generator[Ramp | None, None, Ramp]:
        # About one formula in 2,000 has a solution at N = 20. If one is found, the next takes over.
        instances = itertools.count()
        while (ramp := (yield from self._follow(next(instances)))) is None:
            pass
        return ramp

    def _follow(self, instance: int) -> Generator[Ramp | None, None, Ramp | None]:
        """Run the ramp on one formula. Return None if a trial solves it."""
        setup, ramp, batches = self.setup, Ramp(self.dts), []
        equations = setup.machine.equations(unplanted_instance(setup, instance))
        conditions = [Condition(setup.changed(max_steps=self._all_steps), self.dts[0])]
        for starts in start_groups():
            yield None
            voltages = start_voltages(setup, instance, starts)
            batches.append(start_batch(conditions, equations.formula, voltages, AbsorptionRule()))
            yield from advance_in_slices(batches[-1], _WARM_UP_STEPS)
        while not ramp.is_complete:
            dt, shares = ramp.next_setting, []
            for batch in batches:
                batch.set_step(dt)
                yield from advance_in_slices(batch, self.steps)
                if batch.solution is not None:
                    return None
                for lane in range(len(batch.steps)):
                    shares.append(thrown_share(equations, batch, lane, dt))
                    yield None
            ramp = ramp.with_share(float(np.median(shares)))
            yield ramp
        return ramp
