"""How wrong is the path? Distances of the voltages from a reference: RK4 with a tiny step.

A distance is the root mean square over the voltages. The reference's own error is its distance
from a run with twice its step. Both requests leave out a setup's reach and noise.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.experiments.recordings.stepping import advance_in_slices
from dmmviz.experiments.recordings.watching import STARTS, start_groups
from dmmviz.fits.errors import Estimate, central_spread, resample_weights
from dmmviz.fits.sigmoid import Floats
from dmmviz.formulas.formula import Formula
from dmmviz.machine.integrators import INTEGRATORS, Tableau
from dmmviz.machine.kernel.batch import Batch
from dmmviz.machine.outcome import AbsorptionRule, Outcome
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.trials import costs, heuristics
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import DT, ENDLESS, Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

REFERENCE_TOLERANCE = 0.05  # of its own error, up to which the reference holds
LONGEST_COMPARISON = 10.0  # in time, should the reference hold for so long
MOST_STEPS = 10_000  # of a compared trial, since a hard formula's own budget could take minutes
ORDER_TIME = 0.5
ORDER_DTS = tuple(2.0**-power for power in range(2, 9))

_PATH_REFERENCE_STEP = 2.0**-11  # at most
_ORDER_REFERENCE_STEP = 2.0**-13
_CLEARANCE = 5  # times the reference's own error, from which an error counts as measured
_SATURATED = 0.5  # an error near that of unrelated voltages can grow no more, and shows no order
_ROUNDING = 1e-5  # the float32 error that a reference can gather, and halving may not show


def compared(own: Tableau | None) -> dict[str, Tableau]:
    """Return the methods that are compared, by name: ours, and a user's if there is one."""
    return INTEGRATORS | {"tableau": own} if own else dict(INTEGRATORS)


def with_method(setup: Setup, name: str) -> Setup:
    """Return a setup under one of its `compared` methods."""
    return setup if name == "tableau" else setup.changed(integrator=name)


def _plain(setup: Setup) -> Setup:
    """Turn off reach and noise, and fix what plays no part, so that equal work is shared."""
    off = {"reach": None, "voltage_noise": 0.0, "memory_noise": 0.0}
    return setup.changed(
        integrator=setup.machine.tableau or "rk4", instances=1, starts=STARTS, **off
    )


def _distance(first: NDArray[np.float32], second: NDArray[np.float32]) -> Floats:
    return np.sqrt(np.mean(np.square(first - second, dtype=np.float64), axis=-1))


class _EndlessRun:
    """Starts that follow the flow past a solution, where the kernel would end their trials.

    One more variable, with the clauses (x) and (not x), sees to that, and touches no other.
    """

    def __init__(
        self, setup: Setup, formula: Formula, integrator: str, dt: float, starts: range
    ) -> None:
        extra = formula.n_variables + 1
        clauses = np.vstack([formula.clauses, np.array([[extra, 0, 0], [-extra, 0, 0]], np.int32)])
        voltages = np.pad(start_voltages(setup, 0, starts), ((0, 0), (0, 1)))
        conditions = [Condition(with_method(setup, integrator).changed(max_steps=ENDLESS), dt)]
        self._batch = start_batch(conditions, Formula(extra, clauses), voltages, AbsorptionRule())
        self._dt = dt

    def advance(self, duration: float) -> Iterator[None]:
        return advance_in_slices(self._batch, round(duration / self._dt))

    @property
    def voltages(self) -> NDArray[np.float32]:
        """A copy, by [start, variable]."""
        return np.array([self._batch.voltages(lane)[:-1] for lane in range(len(self._batch.steps))])


class Run(NamedTuple):
    """One integrator's trial, which is the first of a sweep at this Δt."""

    outcome: Outcome  # pending while it runs
    end_time: float  # when it solved, was found absorbed, or ran out of steps
    distances: tuple[float, ...]  # at the first of the `times`, up to its end


class Paths(NamedTuple):
    """The trials of one start under each integrator, and their distances from the reference."""

    runs: dict[str, Run]
    reference_step: float
    times: tuple[float, ...]  # each multiple of Δt, for as long as the reference holds
    reference_errors: tuple[float, ...]
    reference_failed: bool  # whether its own error is what ended the comparison

    @property
    def holds_until(self) -> float:
        return self.times[-1] if self.times else 0.0


@dataclass(frozen=True)
class PathRequest(Request[Paths]):
    """Asks for the `Paths` of the first start."""

    setup: Setup
    dt: float = 0.1

    def __post_init__(self) -> None:
        vars(self).update(setup=_plain(self.setup), dt=DT.accept(self.dt))

    @property
    def memory(self) -> int:
        return (2 + len(self.methods)) * costs.batch_bytes(self.setup, 1)

    @property
    def result_bytes(self) -> int:
        return costs.setup_bytes(self.setup) + 200 * math.ceil(LONGEST_COMPARISON / self.dt)

    @property
    def _budget(self) -> int:
        return min(heuristics.budget(self.setup, self.dt), MOST_STEPS)

    @property
    def values(self) -> dict[str, Any]:
        return self.setup.values

    @property
    def methods(self) -> dict[str, Tableau]:
        return compared(self.setup.machine.tableau)

    def job(self, limits: Limits) -> Job:
        budgeted = self.setup.changed(max_steps=self._budget)
        limits.admit(budgeted, trials=2 + len(self.methods), dt=self.dt, memory=self.memory)
        reference_seconds = 1.5 * 3 / _PATH_REFERENCE_STEP * costs.step_seconds(self.setup)
        return Job([self], reference_seconds + 2 * costs.batch_seconds(budgeted, (self.dt,), 1))

    def _trial(self, formula: Formula, integrator: str) -> Batch:
        setup = with_method(self.setup, integrator).changed(max_steps=self._budget)
        return start_batch([Condition(setup, self.dt)], formula, start_voltages(setup, 0, range(1)))

    def slices(self) -> Generator[Paths | None, None, Paths]:
        setup, dt, formula = self.setup, self.dt, self.setup.instance(0)
        yield None
        trials = {name: self._trial(formula, name) for name in self.methods}
        # Even for the smallest Δt, the reference must be much the finer.
        step = dt / (2 * max(8, math.ceil(dt / _PATH_REFERENCE_STEP / 2)))
        fine, coarse = (_EndlessRun(setup, formula, "rk4", h, range(1)) for h in (step, 2 * step))
        distances: dict[str, list[float]] = {name: [] for name in self.methods}
        own_errors: list[float] = []
        has_failed = False

        def so_far() -> Paths:
            runs = {
                name: Run(Outcome(trial.outcomes[0]), float(trial.times[0]), tuple(distances[name]))
                for name, trial in trials.items()
            }
            times = tuple(round(dt * count, 10) for count in range(1, len(own_errors) + 1))
            return Paths(runs, step, times, tuple(own_errors), has_failed)

        for count in range(1, round(LONGEST_COMPARISON / dt) + 1):
            for trial in trials.values():
                trial.advance(1)
            if all(trial.done for trial in trials.values()):
                break
            yield from fine.advance(dt)
            yield from coarse.advance(dt)
            (reference,) = fine.voltages
            own_error = _distance(coarse.voltages[0], reference).item()
            if has_failed := own_error > REFERENCE_TOLERANCE:
                break
            own_errors.append(own_error)
            for name, trial in trials.items():
                if trial.steps[0] == count:
                    distances[name].append(_distance(trial.voltages(0), reference).item())
            yield so_far()
        for trial in trials.values():
            while not trial.done:
                yield None
                trial.advance()
            yield so_far()
        return so_far()


class Convergence(NamedTuple):
    """One integrator's median error at each Δt where that is well above the reference's own."""

    dts: tuple[float, ...]
    errors: tuple[float, ...]
    order: Estimate | None  # the slope on log–log axes; None with fewer than three points


class Orders(NamedTuple):
    """How the error at `ORDER_TIME` falls with Δt under each integrator."""

    integrators: dict[str, Convergence]
    reference_error: float  # the median over the starts


def _convergence(errors: Floats, reference_error: float) -> Convergence:
    """Fit the order to errors[Δt, start]. Its error joins the starts' scatter and the line's."""
    medians = np.median(errors, axis=1)
    is_clear = (medians > _CLEARANCE * max(reference_error, _ROUNDING)) & errors.all(axis=1)
    is_fitted, dts, order = is_clear & (medians < _SATURATED), np.array(ORDER_DTS), None
    if is_fitted.sum() >= 3:
        log_dts = np.log(dts[is_fitted])
        (slope, _), covariance = np.polyfit(log_dts, np.log(medians[is_fitted]), 1, cov=True)
        resampled = [
            np.median(np.repeat(errors[is_fitted], counts, axis=1), axis=1)
            for counts in resample_weights(STARTS).astype(np.int64)
        ]
        spread = central_spread(np.polyfit(log_dts, np.log(resampled).T, 1)[0])
        order = Estimate(float(slope), math.hypot(spread, math.sqrt(covariance[0, 0])))
    return Convergence(tuple(dts[is_clear].tolist()), tuple(medians[is_clear].tolist()), order)


@dataclass(frozen=True)
class OrderRequest(Request[Orders]):
    """Asks for the `Orders` of the first instance's watched starts."""

    setup: Setup

    def __post_init__(self) -> None:
        vars(self).update(setup=_plain(self.setup))

    @property
    def memory(self) -> int:
        return costs.batch_bytes(self.setup, STARTS)

    @property
    def result_bytes(self) -> int:
        return costs.setup_bytes(self.setup)

    @property
    def values(self) -> dict[str, Any]:
        return self.setup.values

    @property
    def methods(self) -> dict[str, Tableau]:
        return compared(self.setup.machine.tableau)

    def job(self, limits: Limits) -> Job:
        steps = round(ORDER_TIME / _ORDER_REFERENCE_STEP)
        budgeted = self.setup.changed(max_steps=steps)
        limits.admit(budgeted, trials=STARTS, dt=_ORDER_REFERENCE_STEP, memory=self.memory)
        return Job([self], 1.6 * steps * costs.step_seconds(self.setup) * len(start_groups()))

    def slices(self) -> Generator[None, None, Orders]:
        formula = self.setup.instance(0)

        def ends(integrator: str, dt: float) -> Generator[None, None, NDArray[np.float32]]:
            voltages = []
            for starts in start_groups():
                run = _EndlessRun(self.setup, formula, integrator, dt, starts)
                yield from run.advance(ORDER_TIME)
                voltages.append(run.voltages)
            return np.vstack(voltages)

        reference = yield from ends("rk4", _ORDER_REFERENCE_STEP)
        coarse = yield from ends("rk4", 2 * _ORDER_REFERENCE_STEP)
        own_error, integrators = float(np.median(_distance(coarse, reference))), {}
        for name in self.methods:
            errors = []
            for dt in ORDER_DTS:
                errors.append(_distance((yield from ends(name, dt)), reference))
            integrators[name] = _convergence(np.array(errors), own_error)
        return Orders(integrators, own_error)
