"""A plane of starting voltages, and how the trial from each of its points ends."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.formula import Formula
from dmmviz.formulas.streams import Purpose, Stream
from dmmviz.machine.kernel.batch import Batch
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.trials import costs
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import STARTS_PER_TASK, start_batch, start_voltages

HALF_WIDTH = 1.0  # the plane spans this far each way from its centre
_SIDES = (41, 21, 11)
_AIMED_SECONDS = 6


@dataclass(frozen=True)
class Plane:
    """A plane of starting voltages through one start of one instance.

    x moves every voltage towards the hidden solution, and y in a random direction. A user's formula
    has no known solution, so there both directions are random.
    """

    setup: Setup
    instance: int = 0
    start: int = 0

    @property
    def values(self) -> dict[str, Any]:
        return self.setup.values | {"instance": self.instance, "start": self.start}

    def voltages(self, positions: NDArray[np.float64]) -> NDArray[np.float32]:
        setup, n = self.setup, self.setup.size_of(self.instance)
        signs = Stream(Purpose.PLANE, setup.sampling.seed, n).uniform(2 * n).reshape(2, n) < 0.5
        if (solution := setup.hidden_solution(self.instance)) is not None:
            signs[0] = solution
        x, y = (2 * signs - 1).astype(np.float32)
        along, across = positions.astype(np.float32).T[:, :, None]
        centre = start_voltages(setup, self.instance, range(self.start, self.start + 1))
        return (centre + along * x + across * y).clip(-1, 1)

    def batch(self, formula: Formula, starts: NDArray[np.float32], dt: float) -> Batch:
        """Return trials that share the centre's noise, so that any one can be played again."""
        conditions = [Condition(self.setup, dt)]
        return start_batch(
            conditions, formula, starts, instance=self.instance, first=self.start, shares_noise=True
        )


def plane_axis(side: int) -> NDArray[np.float64]:
    return np.linspace(-HALF_WIDTH, HALF_WIDTH, side).round(3)


class Patch(NamedTuple):
    """Some cells of the plane, and how their trials ended."""

    cells: NDArray[np.int64]
    outcomes: NDArray[np.int8]
    steps: NDArray[np.int64]


class Cells(NamedTuple):
    """The whole plane, by y and then x. A cell whose trial has not ended is PENDING."""

    outcomes: NDArray[np.int8]
    steps: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class _PatchWork:
    request: "PlaneRequest"
    side: int
    cells: NDArray[np.int64]  # row by row, x first

    @property
    def memory(self) -> int:
        return costs.batch_bytes(self.request.plane.setup, len(self.cells))

    def slices(self) -> Generator[None, None, Patch]:
        plane, axis = self.request.plane, plane_axis(self.side)
        formula = plane.setup.instance(plane.instance)
        yield
        starts = plane.voltages(
            np.stack([axis[self.cells % self.side], axis[self.cells // self.side]], 1)
        )
        yield
        batch = plane.batch(formula, starts, self.request.dt)
        while not batch.done:
            yield
            batch.advance()
        return Patch(self.cells, batch.outcomes, batch.steps)


@dataclass(frozen=True)
class PlaneRequest(Request[Cells]):
    """Asks for a trial from each cell of a plane."""

    plane: Plane
    dt: float

    @property
    def result_bytes(self) -> int:
        return 40 * _SIDES[0] ** 2 + costs.setup_bytes(self.plane.setup)

    @property
    def values(self) -> dict[str, Any]:
        return self.plane.values | {"dt": self.dt}

    def read(self, job: Job) -> Cells | None:
        if not job.results:
            return None
        work = job.works[0]
        assert isinstance(work, _PatchWork)
        shape = work.side, work.side
        cells = Cells(np.zeros(shape, np.int8), np.zeros(shape, np.int64))
        for patch in job.results.values():
            cells.outcomes.flat[patch.cells] = patch.outcomes
            cells.steps.flat[patch.cells] = patch.steps
        return cells

    def _seconds(self, side: int) -> float:
        patch = costs.batch_seconds(self.plane.setup, (self.dt,), STARTS_PER_TASK)
        return patch * side**2 / STARTS_PER_TASK

    def side(self, limits: Limits) -> int:
        """Return the cells along an edge: fewer where trials are slow, or the host allows few."""
        affordable = (
            s for s in _SIDES if self._seconds(s) < _AIMED_SECONDS and s**2 <= limits.max_trials
        )
        return next(affordable, _SIDES[-1])

    def job(self, limits: Limits) -> Job:
        side = self.side(limits)
        # Scattered, so that a half-filled picture already shows the whole plane.
        order = np.argsort(Stream(Purpose.PLANE, 0).uniform(side**2))
        groups = np.split(order, range(STARTS_PER_TASK, side**2, STARTS_PER_TASK))
        works = [_PatchWork(self, side, cells) for cells in groups]
        limits.admit(self.plane.setup, trials=side**2, dt=self.dt, memory=works[0].memory)
        return Job(works, self._seconds(side))
