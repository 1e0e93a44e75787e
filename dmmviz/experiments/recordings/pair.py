"""The trajectories of one start at two time steps, thinned for the page.

Each ends at the same step, and in the same way, as that trial of a sweep.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.experiments.recordings.overlap import overlap
from dmmviz.experiments.recordings.plane import Plane
from dmmviz.formulas.formula import Formula
from dmmviz.machine.kernel.batch import Batch
from dmmviz.machine.outcome import AbsorptionRule, Outcome
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.settings import round_to_digits
from dmmviz.trials import costs, heuristics
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import ENDLESS, Condition, Setup
from dmmviz.trials.tasks import start_batch

MAX_FRAMES = 600
SHOWN_VARIABLES = 100
_REFERENCE_DT = 0.01
# Multiples of the typical Δt_c, in the order in which we would like to show them.
_SOLVING_CHOICES = (0.6, 0.5, 0.7, 0.4, 0.3)
_ABSORBED_CHOICES = (1.4, 1.8, 3.0)


class Frame(NamedTuple):
    """What is kept of one step."""

    step: int
    time: float
    unsatisfied: int
    short_memory: float  # means over the clauses
    long_memory: float
    overlap: float  # NaN while no solution is known
    distance: float  # root mean square of v - v_reference at the same time; NaN without a reference
    voltages: NDArray[np.float32]  # the first SHOWN_VARIABLES


class ThinnedTrajectory(NamedTuple):
    """A trajectory that is small enough for a page: at most MAX_FRAMES of its steps."""

    dt: float
    frames: tuple[Frame, ...]
    outcome: Outcome
    solution: NDArray[np.bool_] | None

    def column(self, name: str) -> NDArray[np.float64]:
        return np.array([getattr(frame, name) for frame in self.frames], dtype=np.float64)

    @property
    def times(self) -> NDArray[np.float64]:
        return self.column("time")


class TrajectoryPair(NamedTuple):
    """Two runs from one start.

    Their overlaps are with the hidden solution, or for a user's formula with the first run's
    solution, else the second's.
    """

    runs: tuple[ThinnedTrajectory, ...]
    reference_dt: float
    not_found: tuple[Outcome, ...] = ()  # outcomes for which a Δt was sought in vain

    @property
    def solution(self) -> NDArray[np.bool_] | None:
        return next((run.solution for run in self.runs if run.solution is not None), None)


class _Recorder:
    """Keeps every `stride`-th step. The stride stays odd, or a period-2 cycle would look still."""

    def __init__(
        self, batch: Batch, formula: Formula, dt: float, hidden: NDArray[np.bool_] | None
    ) -> None:
        self.batch, self._formula, self._dt, self._hidden = batch, formula, dt, hidden
        self._frames: list[Frame] = []
        self._packed_signs: dict[int, NDArray[np.uint8]] = {}  # by step, until a solution is known
        self._stride = 1

    @property
    def step(self) -> int:
        return int(self.batch.steps[0])

    @property
    def time(self) -> float:
        return float(self.batch.times[0])

    def capture(self, reference: Batch | None) -> None:
        if self._frames and self._frames[-1].step == self.step:
            return
        voltages, (short, long) = self.batch.voltages(0), self.batch.memories(0)
        signs = voltages > 0
        if self._hidden is None:
            self._packed_signs[self.step] = np.packbits(signs)
        frame = Frame(
            self.step,
            self.time,
            self._formula.count_unsatisfied(signs),
            float(short.mean()),
            float(long.mean()),
            math.nan if self._hidden is None else overlap(signs, self._hidden),
            float(np.sqrt(np.mean((voltages - reference.voltages(0)) ** 2)))
            if reference
            else math.nan,
            voltages[:SHOWN_VARIABLES].copy(),
        )
        self._frames.append(frame)
        if len(self._frames) >= MAX_FRAMES and not self.batch.done:
            self._stride *= 3
            self._frames = [kept for kept in self._frames if kept.step % self._stride == 0]
            packed = self._packed_signs
            self._packed_signs = {step: packed[step] for step in packed if step % self._stride == 0}

    def compare_with(self, solution: NDArray[np.bool_]) -> None:
        """Fill in the overlaps of a user's formula, once a solution has been found."""
        for index, frame in enumerate(self._frames):
            signs = np.unpackbits(self._packed_signs[frame.step], count=len(solution)).view(bool)
            self._frames[index] = frame._replace(overlap=overlap(signs, solution))

    def advance(self) -> Generator[None, None, None]:
        step = (self.step // self._stride + 1) * self._stride
        # With a stride of 1, the last frame is taken before the pass that finds the trial ended.
        move = self.batch.follow if self._stride > 1 else self.batch.advance
        yield from _advance_to(self.batch, step, move)

    def trajectory(self) -> ThinnedTrajectory:
        outcome = Outcome(self.batch.outcomes[0])
        return ThinnedTrajectory(self._dt, tuple(self._frames), outcome, self.batch.solution)


def _advance_to(
    batch: Batch, step: int, move: Callable[[int], None]
) -> Generator[None, None, None]:
    while not batch.done and (missing := step - int(batch.steps[0])) > 0:
        move(min(missing, batch.slice_steps))
        if missing > batch.slice_steps // 4:
            yield


@dataclass(frozen=True)
class PairRequest(Request[TrajectoryPair]):
    """Asks for two runs from one point of a plane of starts.

    A Δt left open is chosen, if possible, so that the first run solves and the second is absorbed.
    That is judged without our changes to the machine, so that one of them can be seen to rescue it.
    """

    plane: Plane
    position: tuple[float, float] = (0.0, 0.0)
    dts: tuple[float | None, float | None] = (None, None)
    has_reference: bool = False  # a third run with a tiny Δt, which costs more than the two

    @property
    def setup(self) -> Setup:
        return self.plane.setup

    @property
    def memory(self) -> int:
        return 3 * costs.batch_bytes(self.setup, 1)

    @property
    def result_bytes(self) -> int:
        return 2 * MAX_FRAMES * (4 * SHOWN_VARIABLES + 400) + costs.setup_bytes(self.setup)

    @property
    def values(self) -> dict[str, Any]:
        names = ("x", "y", "dt_left", "dt_right")
        return self.plane.values | dict(zip(names, self.position + self.dts, strict=True))

    def counts(self, result: TrajectoryPair) -> dict[str, Any]:
        """A Δt that was left open is known only now."""
        return {"dt_left": result.runs[0].dt, "dt_right": result.runs[1].dt}

    def _choices(self, factors: tuple[float, ...]) -> list[float]:
        return [
            round_to_digits(factor * heuristics.typical_dt_c(self.setup), 2) for factor in factors
        ]

    def job(self, limits: Limits) -> Job:
        smallest = min(dt or self._choices(_SOLVING_CHOICES)[-1] for dt in self.dts)
        limits.admit(self.setup, trials=1, dt=smallest, memory=self.memory)
        steps = costs.typical_steps(self.setup, smallest)
        # A frame costs about as much as three steps.
        steps *= 4 + (smallest / _reference_dt([smallest]) if self.has_reference else 0)
        return Job([self], steps * costs.step_seconds(self.setup))

    def _choose_dts(
        self, formula: Formula, start: NDArray[np.float32]
    ) -> Generator[None, None, tuple[list[float], tuple[Outcome, ...]]]:
        """Return both time steps, and the outcomes that none of those tried has."""
        solving, absorbed = self._choices(_SOLVING_CHOICES), self._choices(_ABSORBED_CHOICES)
        ends: dict[float, int] = {}
        if None in self.dts:
            tried, plain = solving + absorbed, self.setup.without_changes()
            conditions = [Condition(plain, dt) for dt in tried]
            batch = start_batch(conditions, formula, start)
            while not batch.done:
                batch.advance()
                yield
            ends = dict(zip(tried, batch.outcomes.tolist(), strict=True))
        wishes = ((solving, Outcome.SOLVED), (absorbed, Outcome.ABSORBED))
        dts, not_found = [], []
        for given, (choices, wish) in zip(self.dts, wishes, strict=True):
            found = given or next((dt for dt in choices if ends[dt] == wish), None)
            dts.append(found or choices[0])
            if not found:
                not_found.append(wish)
        return dts, tuple(not_found)

    def _reference(self, formula: Formula, start: NDArray[np.float32], dt: float) -> Batch:
        exact = self.setup.without_changes().changed(
            long_cap=self.setup.machine.constants.long_cap,
            max_steps=ENDLESS,
        )
        reference = start_batch([Condition(exact, dt)], formula, start, AbsorptionRule())
        reference.advance(0)
        return reference

    def slices(self) -> Generator[TrajectoryPair | None, None, TrajectoryPair]:
        formula = self.setup.instance(self.plane.instance)
        hidden = self.setup.hidden_solution(self.plane.instance)
        yield None
        start = self.plane.voltages(np.array([self.position]))
        dts, not_found = yield from self._choose_dts(formula, start)
        recorders = []
        for dt in dts:
            recorders.append(_Recorder(self.plane.batch(formula, start, dt), formula, dt, hidden))
            recorders[-1].batch.advance(0)
            yield None
        reference_dt = _reference_dt(dts)
        reference = self._reference(formula, start, reference_dt) if self.has_reference else None

        def pair() -> TrajectoryPair:
            return TrajectoryPair(tuple(r.trajectory() for r in recorders), reference_dt, not_found)

        unfinished = list(recorders)
        while unfinished:
            # The reference cannot go back, so the run that is behind in time goes first.
            recorder = min(unfinished, key=lambda r: r.time)
            if reference:
                yield from _advance_to(
                    reference, round(recorder.time / reference_dt), reference.advance
                )
            recorder.capture(reference)
            if recorder.batch.done:
                unfinished.remove(recorder)
            yield from recorder.advance()
            report = pair()
            yield report if all(run.frames for run in report.runs) else None
        if hidden is None and (found := pair().solution) is not None:
            for recorder in recorders:
                recorder.compare_with(found)
                yield None
        return pair()


def _reference_dt(dts: list[float]) -> float:
    return min(_REFERENCE_DT, min(dts) / 5)
