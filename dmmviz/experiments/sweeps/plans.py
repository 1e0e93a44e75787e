"""Plans: generators that ask for rounds of tasks and are sent the points that came of them.

A plan looks at whole rounds only, so what it asks for next never depends on timing.
"""

from collections.abc import Generator, Sequence

import numpy as np

from dmmviz.experiments.sweeps.axis import OVER_DT, Axis
from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.rounds import gather, tasks_for
from dmmviz.fits.sigmoid import logistic_regression
from dmmviz.settings import round_to_digits
from dmmviz.trials import heuristics
from dmmviz.trials.costs import batch_seconds
from dmmviz.trials.setup import DT, Setup
from dmmviz.trials.tasks import Task, TaskResult

Plan = Generator[list[Task], list[Point], None]

DEFAULT_POINTS = 10
_SEARCH_FLOOR = 0.01
_SCOUT_SPACING = 1.18
_SCOUT_POINTS = 8
_LOGIT_SPAN = 4.0  # points reach from A = 0.98 to 0.02
_MAX_EXTENSIONS = 3
_FURTHEST_BELOW_GUESS = 10  # for a machine that never solves, whose trials all take their budget


def _tidy(dts: np.ndarray) -> list[float]:
    """Round time steps to short decimals, which a user can type again."""
    kept = dts.clip(_SEARCH_FLOOR, DT.bounds[1])
    digits = 2 if np.diff(np.log(np.sort(dts))).min(initial=1) > 0.07 else 3
    return sorted({round_to_digits(dt, digits + (dt >= 1)) for dt in kept})


def _survival(point: Point) -> float:
    """The share of trials not absorbed. Those out of steps would mimic a transition."""
    return 1 - point.absorbed / point.trials


def _shares(setup: Setup, points: list[Point]) -> list[float]:
    """The shares, for ascending Δt, whose fall the points are to span.

    A user's machine may fail without being absorbed. So from the Δt that solves most on, only
    solved trials count. Below it, a short budget still cannot mimic a transition.
    """
    solved = [point.fraction for point in points]
    best = int(np.argmax(solved)) if setup.machine.is_users else len(points)
    return [*map(_survival, points[:best]), *solved[best:]]


def _scout_tasks(setup: Setup, centre: float) -> list[Task]:
    instances = 4 if setup.problem.n <= 20_000 else 2
    few = setup.changed(instances=instances, starts=2)
    few = few.changed(starts=2 * instances // few.sampling.instances)  # an ensemble may be smaller
    offsets = np.arange(_SCOUT_POINTS) - (_SCOUT_POINTS - 1) / 2
    return tasks_for(few, _tidy(centre * _SCOUT_SPACING**offsets), scouting=True)


def _may_stall(setup: Setup, seen: dict[float, Point]) -> bool:
    """Whether a user's machine solves little at any Δt so far, and a smaller one is worth a try."""
    solves = any(point.fraction >= 0.7 for point in seen.values())
    has_room = min(seen) > heuristics.typical_dt_c(setup) / _FURTHEST_BELOW_GUESS
    return setup.machine.is_users and has_room and not solves


def _scout(setup: Setup) -> Generator[list[Task], list[Point], list[Point]]:
    """Slide a window of Δt, with a few trials a point, until it holds the transition."""
    centre = heuristics.typical_dt_c(setup)
    seen: dict[float, Point] = {}
    while True:
        for point in (yield _scout_tasks(setup, centre)):
            seen[point.dt] = point
        low, high = min(seen), max(seen)
        half_window = _SCOUT_SPACING ** ((_SCOUT_POINTS + 1) / 2)
        if _survival(seen[high]) > 0.3 and high < DT.bounds[1]:
            centre = high * half_window
        elif (_survival(seen[low]) < 0.7 or _may_stall(setup, seen)) and low > _SEARCH_FLOOR:
            centre = low / half_window
        else:
            return [seen[dt] for dt in sorted(seen)]


def _spread(centre: float, slope: float, count: int) -> list[float]:
    return _tidy(centre * np.exp(np.linspace(-_LOGIT_SPAN, _LOGIT_SPAN, count) / slope))


def _place_points(setup: Setup, scouted: list[Point], count: int) -> list[float]:
    dts = np.array([point.dt for point in scouted])
    survival = np.array(_shares(setup, scouted))
    if survival.min() > 0.5 or survival.max() < 0.5:
        return _tidy(np.geomspace(dts[0], dts[-1], count))
    trials = np.array([[float(point.trials) for point in scouted]])
    middle = np.log(dts[min(round(survival.sum()), len(dts) - 1)])
    # The ridge tempers the slope, which so few trials tend to overstate.
    fit, _ = logistic_regression(np.log(dts) - middle, survival * trials, trials, ridge=0.02)
    intercept, slope = fit[0, 0], min(fit[0, 1], -1.0)
    centre = np.clip(np.exp(middle - intercept / slope), dts[0], dts[-1])
    return _spread(centre, max(-slope, 4.0), count)


def fixed_plan(setup: Setup, values: Sequence[float], axis: Axis = OVER_DT) -> Plan:
    yield tasks_for(setup, values, axis)


def search_plan(setup: Setup, count: int = DEFAULT_POINTS) -> Plan:
    """Find the transition, put `count` points across it, and add more where an end falls short."""
    scouted = yield from _scout(setup)
    points = yield tasks_for(setup, _place_points(setup, scouted, count))
    spacing = (points[-1].dt / points[0].dt) ** (1.5 / (len(points) - 1))
    for _ in range(_MAX_EXTENSIONS):
        shares = _shares(setup, points)
        wanted = (
            [points[0].dt / spacing] if 0 < shares[0] < 0.93 or _survival(points[0]) < 0.93 else []
        )
        wanted += [points[-1].dt * spacing] if shares[-1] > 0.07 else []
        new = set(_tidy(np.array(wanted))) - {point.dt for point in points}
        if not new:
            return
        points = sorted(points + (yield tasks_for(setup, new)), key=lambda point: point.dt)


def sweep_plan(setup: Setup, dts: Sequence[float] | None, count: int = DEFAULT_POINTS) -> Plan:
    return fixed_plan(setup, dts) if dts else search_plan(setup, count)


def forecast_seconds(
    setup: Setup, dts: Sequence[float] | None, count: int = DEFAULT_POINTS
) -> float:
    """Forecast the seconds that `sweep_plan` takes on one core."""
    if dts:
        return batch_seconds(setup, tuple(dts), setup.sampling.starts) * setup.sampling.instances
    centre = heuristics.typical_dt_c(setup)
    scouting = sum(task.seconds for task in _scout_tasks(setup, centre))
    return scouting + forecast_seconds(setup, _spread(centre, 8.0, count))


class Progression:
    """A plan under way: the present round's tasks, and the points so far."""

    def __init__(self, plan: Plan, forecast: float) -> None:
        self._plan = plan
        self._forecast = forecast
        self._seconds_done = 0.0
        self._ended: list[Point] = []
        self._scouted: list[Point] = []
        self._begin(next(plan))

    def _begin(self, tasks: list[Task]) -> None:
        self.tasks = tasks
        self.results: dict[int, TaskResult] = {}
        self._task_seconds = tasks[0].seconds if tasks else 0.0
        if tasks and not tasks[0].scouting:
            self._forecast = self._seconds_done + len(tasks) * self._task_seconds

    @property
    def done(self) -> bool:
        return not self.tasks

    @property
    def scouting(self) -> bool:
        return not self.done and self.tasks[0].scouting

    def fraction_with(self, begun: float) -> float:
        """The fraction of the plan that is done. `begun` sums the shares of tasks under way."""
        seconds = self._seconds_done + begun * self._task_seconds
        return 1.0 if self.done else min(seconds / self._forecast, 0.99)

    def accept(self, index: int, result: TaskResult) -> bool:
        """Take the result of `tasks[index]`. Return whether that ended the round."""
        self.results[index] = result
        self._seconds_done += self._task_seconds
        if len(self.results) < len(self.tasks):
            return False
        points = self._round_so_far()
        (self._scouted if self.scouting else self._ended).extend(points)
        try:
            self._begin(self._plan.send(points))
        except StopIteration:
            self._begin([])
        return True

    def _round_so_far(self) -> list[Point]:
        # Only an unbroken run of whole tasks counts: successes end sooner than failures, so
        # counting whatever has ended would flatter a point.
        unbroken: list[TaskResult] = []
        while len(unbroken) in self.results:
            unbroken.append(self.results[len(unbroken)])
        return gather(self.tasks, unbroken)

    def points(self, *, scouting: bool = False) -> tuple[Point, ...]:
        earlier = self._scouted if scouting else self._ended
        present = self._round_so_far() if scouting == self.scouting else []
        return tuple(sorted(earlier + present, key=lambda point: point.value))
