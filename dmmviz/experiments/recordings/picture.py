"""One trial as a moving picture, in which each voltage is a pixel.

Pixel i shows vᵢ·σᵢ·pᵢ. σ is the hidden solution, and p is +1 inside a star and −1 outside, so the
solution draws the star. The machine sees neither.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.experiments.recordings.overlap import overlap
from dmmviz.experiments.recordings.plane import Plane
from dmmviz.experiments.recordings.watching import patient_absorption
from dmmviz.formulas.formula import Formula
from dmmviz.machine.kernel.batch import Batch
from dmmviz.machine.outcome import AbsorptionRule, Outcome
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.trials import costs
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import ENDLESS, Condition, Setup
from dmmviz.trials.tasks import start_batch

MOST_FRAMES = 45
SHADES = 7  # a pixel from 0 to SHADES - 1 stands for a value from -1 to 1
THROWN = SHADES  # the pixel of a voltage whose move Δt·dv/dt would carry it past the opposite rail
_SAMPLES_PER_E_FOLD = 150  # of the overlap, as the steps grow
_JUMP = 1.9  # a move from end to end, of the 2 that are possible
_STEPS_PER_FRAME = 25  # what the slopes of one frame cost, in steps of the kernel


def grid_shape(n: int) -> tuple[int, int]:
    """Return the rows and columns for n pixels. The last row may fall short."""
    columns = math.isqrt(n - 1) + 1
    return math.ceil(n / columns), columns


def star(n: int) -> NDArray[np.bool_]:
    """Return which of n pixels, row by row from the top, lie in a five-pointed star."""
    rows, columns = grid_shape(n)
    row, column = np.divmod(np.arange(n), columns)
    tip, notch, sector = 0.48 * rows, 0.21 * rows, np.pi / 5
    centre = (rows - 1) / 2 + tip * (1 - np.cos(sector)) / 2
    across, up = column - (columns - 1) / 2, centre - row
    # By symmetry, fold each pixel into the sector between a tip and the next notch.
    angle = np.abs((np.arctan2(across, up) + sector) % (2 * sector) - sector)
    edge = tip * notch * np.sin(sector) / (tip * np.sin(angle) + notch * np.sin(sector - angle))
    return np.hypot(across, up) <= edge


class Course(NamedTuple):
    """A trial's overlap with the hidden solution, at some hundreds of its steps."""

    steps: NDArray[np.int64]
    times: NDArray[np.float64]
    overlaps: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Picture:
    """The frames of a trial. Each is the machine's state at one step."""

    outcome: Outcome
    course: Course
    times: NDArray[np.float64]  # of the frames
    pixels: NDArray[np.uint8]  # by frame and variable
    # Of all voltages, the shares that are thrown in the last frame, and that the next step...
    jumping: float = 0  # ...takes from end to end
    standing: float = 0  # ...leaves where they are

    @property
    def thrown_shares(self) -> NDArray[np.float64]:
        return np.asarray((self.pixels == THROWN).mean(axis=1))


def _solution(plane: Plane) -> NDArray[np.bool_]:
    solution = plane.setup.hidden_solution(plane.instance)
    if solution is None:
        raise ValueError("The picture needs a formula whose solution is known.")
    return solution


def _start(plane: Plane) -> NDArray[np.float32]:
    return plane.voltages(np.zeros((1, 2)))


def _signs(solution: NDArray[np.bool_]) -> NDArray[np.int64]:
    return np.where(solution == star(len(solution)), 1, -1)


def _shades(values: NDArray[np.floating]) -> NDArray[np.uint8]:
    return np.rint((values + 1) / 2 * (SHADES - 1)).astype(np.uint8)


@lru_cache(maxsize=16)
def opening_frame(plane: Plane) -> Picture:
    """Return the picture of the start alone, which needs no formula and is the same at any Δt."""
    solution, (voltages,) = _solution(plane), _start(plane)
    course = Course(np.zeros(1, np.int64), np.zeros(1), np.array([overlap(voltages > 0, solution)]))
    return Picture(
        Outcome.PENDING, course, course.times, _shades(voltages * _signs(solution))[None]
    )


def _frame_samples(course: Course) -> NDArray[np.intp]:
    """Choose the samples that become frames: more of them while the overlap rises."""
    progress = course.times / (course.times[-1] or 1) + np.maximum.accumulate(course.overlaps)
    even = np.linspace(progress[0], progress[-1], MOST_FRAMES)
    return np.unique(np.searchsorted(progress, even))


def _advance_to(batch: Batch, step: int) -> Generator[None, None, None]:
    while not batch.done and (missing := step - int(batch.steps[0])) > 0:
        batch.advance(min(missing, batch.slice_steps))
        yield


@dataclass(frozen=True)
class PictureRequest(Request[Picture]):
    """Asks for the picture of the trial at the centre of a plane of starts.

    The trial runs twice: first to find its course, and then to take the frames that suit it.
    """

    plane: Plane
    dt: float

    @property
    def setup(self) -> Setup:
        return self.plane.setup

    @property
    def memory(self) -> int:
        return 3 * costs.batch_bytes(self.setup, 1)

    @property
    def result_bytes(self) -> int:
        return MOST_FRAMES * self.setup.problem.n + 50_000 + costs.setup_bytes(self.setup)

    @property
    def values(self) -> dict[str, Any]:
        return self.plane.values | {"dt": self.dt}

    def job(self, limits: Limits) -> Job:
        limits.admit(self.setup, trials=1, dt=self.dt, memory=self.memory)
        steps = 2 * costs.typical_steps(self.setup, self.dt) + _STEPS_PER_FRAME * MOST_FRAMES
        return Job([self], steps * costs.step_seconds(self.setup))

    def slices(self) -> Generator[None, None, Picture]:
        formula = self.setup.instance(self.plane.instance)
        yield
        outcome, course = yield from self._follow(formula)
        return (yield from self._take_frames(formula, outcome, course))

    def _batch(self, formula: Formula, setup: Setup, absorption: AbsorptionRule) -> Batch:
        plane, conditions = self.plane, [Condition(setup, self.dt)]
        batch = start_batch(
            conditions,
            formula,
            _start(plane),
            absorption,
            instance=plane.instance,
            first=plane.start,
        )
        batch.advance(0)
        return batch

    def _follow(self, formula: Formula) -> Generator[None, None, tuple[Outcome, Course]]:
        batch = self._batch(formula, self.setup, patient_absorption(self.setup))
        solution, samples = _solution(self.plane), {}
        while True:
            step = int(batch.steps[0])
            samples[step] = step, batch.times[0], overlap(batch.voltages(0) > 0, solution)
            if batch.done:
                columns = map(np.array, zip(*samples.values(), strict=True))
                return Outcome(batch.outcomes[0]), Course(*columns)
            stride = (step // _SAMPLES_PER_E_FOLD) | 1  # odd, or a period-2 cycle would look still
            yield from _advance_to(batch, step + stride)

    def _take_frames(
        self, formula: Formula, outcome: Outcome, course: Course
    ) -> Generator[None, None, Picture]:
        # Endless, since each frame looks one step ahead.
        batch = self._batch(formula, self.setup.changed(max_steps=ENDLESS), AbsorptionRule())
        equations, signs = self.setup.machine.equations(formula), _signs(_solution(self.plane))
        samples, frames = _frame_samples(course), []
        for sample in samples:
            yield from _advance_to(batch, course.steps[sample])
            voltages, time = batch.voltages(0).copy(), batch.times[0]
            state = np.concatenate([voltages, *batch.memories(0)], dtype=float)
            slopes = equations.split(equations.flow(state, self.dt))[0]
            batch.advance(1)
            # With a reach the step is shorter than Δt, and a solved trial takes none.
            is_thrown = voltages * slopes * (batch.times[0] - time) < -2
            frames.append(np.where(is_thrown, np.uint8(THROWN), _shades(voltages * signs)))
            yield
        moves = np.abs(batch.voltages(0) - voltages)
        jumping, standing = np.mean(is_thrown & (moves > _JUMP)), np.mean(is_thrown & (moves == 0))
        times = course.times[samples]
        return Picture(outcome, course, times, np.array(frames), float(jumping), float(standing))
