"""One start at two time steps, recorded beside a reference run with a very small one."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.dynamics.batch import Batch
from dmmviz.dynamics.outcome import AbsorptionRule, Outcome
from dmmviz.recordings.plane import Plane, watching_rule
from dmmviz.runtime.jobs import Job
from dmmviz.sat.formula import Formula
from dmmviz.settings import round_to_digits
from dmmviz.trials import costs, rules
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import SETTINGS, Condition, Setup
from dmmviz.trials.tasks import start_batch

MAX_FRAMES = 600
SHOWN_VARIABLES = 100
TINY_VARIABLES = 40
SHOWN_CLAUSES = 200  # a formula up to this size is shown clause by clause
REFERENCE_DT = 0.01
# Multiples of the typical Δt_c, in the order in which we would like to show them.
_SOLVING_CHOICES = (0.6, 0.5, 0.7, 0.4, 0.3)
_ABSORBED_CHOICES = (1.4, 1.8, 3.0)


class Frame(NamedTuple):
    step: int
    time: float
    unsatisfied: int
    short_memory: float  # means over the clauses
    long_memory: float
    distance: float  # root mean square of v - v_reference, at the same time
    voltages: NDArray[np.float32]  # the first SHOWN_VARIABLES


class Recording(NamedTuple):
    dt: float
    frames: tuple[Frame, ...]
    outcome: Outcome
    solution: NDArray[np.bool_] | None

    def column(self, name: str) -> NDArray[np.float64]:
        return np.array([getattr(frame, name) for frame in self.frames], dtype=np.float64)

    @property
    def times(self) -> NDArray[np.float64]:
        return self.column("time")


class Comparison(NamedTuple):
    runs: tuple[Recording, ...]
    reference_dt: float
    clauses: NDArray[np.int32] | None  # of a tiny formula


class _Recorder:
    """Keeps every `stride`-th step. The stride stays odd, or a period-2 cycle would look still."""

    def __init__(self, batch: Batch, formula: Formula, dt: float) -> None:
        self.batch, self._formula, self._dt = batch, formula, dt
        self._frames: list[Frame] = []
        self._stride = 1

    @property
    def step(self) -> int:
        return int(self.batch.steps[0])

    @property
    def time(self) -> float:
        return float(self.batch.times[0])

    def capture(self, reference: Batch) -> None:
        if self._frames and self._frames[-1].step == self.step:
            return
        voltages, (short, long) = self.batch.voltages(0), self.batch.memories(0)
        frame = Frame(
            self.step,
            self.time,
            self._formula.count_unsatisfied(voltages > 0),
            float(short.mean()),
            float(long.mean()),
            float(np.sqrt(np.mean((voltages - reference.voltages(0)) ** 2))),
            voltages[:SHOWN_VARIABLES].copy(),
        )
        self._frames.append(frame)
        if len(self._frames) >= MAX_FRAMES and not self.batch.done:
            self._stride *= 3
            self._frames = [kept for kept in self._frames if kept.step % self._stride == 0]

    def advance(self) -> Generator[None, None, None]:
        yield from _advance_to(self.batch, (self.step // self._stride + 1) * self._stride)

    def recording(self) -> Recording:
        outcome = Outcome(self.batch.outcomes[0])
        return Recording(self._dt, tuple(self._frames), outcome, self.batch.solution)


def _advance_to(batch: Batch, step: int) -> Generator[None, None, None]:
    while not batch.done and (missing := step - int(batch.steps[0])) > 0:
        batch.advance(min(missing, batch.slice_steps))
        if missing > batch.slice_steps // 4:
            yield


@dataclass(frozen=True)
class TrajectoryRequest:
    """A Δt left open is chosen so that the first run solves and the second is absorbed.

    That is judged without our changes to the machine, so that one of them can be seen to rescue it.
    """

    plane: Plane
    position: tuple[float, float] = (0.0, 0.0)
    dts: tuple[float | None, float | None] = (None, None)

    @property
    def setup(self) -> Setup:
        return self.plane.setup

    @property
    def memory(self) -> int:
        return 3 * costs.batch_bytes(self.setup, 1)

    @property
    def result_bytes(self) -> int:
        return 2 * MAX_FRAMES * (4 * SHOWN_VARIABLES + 400) + costs.setup_bytes(self.setup)

    def _choices(self, factors: tuple[float, ...]) -> list[float]:
        return [round_to_digits(factor * rules.typical_dt_c(self.setup), 2) for factor in factors]

    def job(self, limits: Limits) -> Job:
        smallest = min(dt or self._choices(_SOLVING_CHOICES)[-1] for dt in self.dts)
        limits.admit(self.setup, trials=1, dt=smallest, memory=self.memory)
        steps = costs.typical_steps(self.setup, smallest)
        # The reference run, and the frames, which cost about as much as three steps each.
        steps *= 4 + smallest / _reference_dt([smallest])
        return Job([self], steps * costs.step_seconds(self.setup))

    def _choose_dts(
        self, formula: Formula, start: NDArray[np.float32]
    ) -> Generator[None, None, list[float]]:
        solving, absorbed = self._choices(_SOLVING_CHOICES), self._choices(_ABSORBED_CHOICES)
        ends: dict[float, int] = {}
        if None in self.dts:
            tried, plain = solving + absorbed, self.setup.without_changes()
            conditions = [Condition(plain, dt) for dt in tried]
            batch = start_batch(conditions, formula, start, watching_rule(plain))
            while not batch.done:
                batch.advance()
                yield
            ends = dict(zip(tried, batch.outcomes.tolist(), strict=True))
        wishes = ((solving, Outcome.SOLVED), (absorbed, Outcome.ABSORBED))
        return [
            given or next((dt for dt in choices if ends[dt] == wish), choices[0])
            for given, (choices, wish) in zip(self.dts, wishes, strict=True)
        ]

    def slices(self) -> Generator[Comparison | None, None, Comparison]:
        setup = self.setup
        formula = setup.instance(self.plane.instance)
        yield None
        start = self.plane.voltages(np.array([self.position]))
        dts = yield from self._choose_dts(formula, start)
        reference_dt = _reference_dt(dts)
        recorders = []
        for dt in dts:
            recorders.append(_Recorder(self.plane.batch(formula, start, dt), formula, dt))
            yield None
        exact = setup.without_changes().changed(long_cap=setup.machine.constants.long_cap)
        unlimited = exact.changed(max_steps=SETTINGS["max_steps"].bounds[1])
        reference = start_batch(
            [Condition(unlimited, reference_dt)], formula, start, AbsorptionRule()
        )
        for batch in (reference, *(recorder.batch for recorder in recorders)):
            batch.advance(0)

        tiny = formula.n_clauses <= SHOWN_CLAUSES and formula.n_variables <= TINY_VARIABLES
        unfinished = list(recorders)
        while True:
            # The reference cannot go back, so the run that is behind in time goes first.
            recorder = min(unfinished, key=lambda r: r.time)
            yield from _advance_to(reference, round(recorder.time / reference_dt))
            recorder.capture(reference)
            if recorder.batch.done:
                unfinished.remove(recorder)
            yield from recorder.advance()
            runs = tuple(r.recording() for r in recorders)
            comparison = Comparison(runs, reference_dt, formula.clauses if tiny else None)
            if not unfinished:
                return comparison
            yield comparison if all(run.frames for run in runs) else None


def _reference_dt(dts: list[float]) -> float:
    return min(REFERENCE_DT, min(dts) / 5)
