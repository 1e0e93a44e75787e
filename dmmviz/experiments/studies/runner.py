"""Run a study's cells, storing tasks as they end and skipping those already stored."""

import heapq
import queue
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from dmmviz.experiments.studies.protocol import protocol_dt
from dmmviz.experiments.studies.spec import Cell, StudyError
from dmmviz.experiments.studies.store import Store
from dmmviz.experiments.sweeps.plans import Progression, forecast_seconds, sweep_plan
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.runtime.pool import shared_pool
from dmmviz.runtime.shortage import is_shortage, refusal_for
from dmmviz.runtime.system import free_bytes
from dmmviz.settings import SettingError
from dmmviz.trials import heuristics, memory
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import Task, TaskResult, largest_task_bytes

_REPORT_SECONDS = 1


class TaskError(StudyError):
    """A task gave no result."""


class Runner(Protocol):
    """What runs a study's tasks: this machine's threads, or a cluster."""

    @property
    def width(self) -> int: ...

    def require_memory(self, setup: Setup) -> None:
        """Raise SettingError if a task of this setup cannot fit."""

    def has_room(self, tasks: Sequence[Task]) -> bool:
        """Whether all of these tasks may be submitted at the same time."""

    def submit(self, work: Task, report: Callable[[float], None], /) -> Future[Any]:
        """Start a task. While it runs, `report` gets its share done."""

    def cancel(self) -> None: ...


class ThreadRunner:
    """Runs tasks on this machine's threads, with no more at once than fit in its memory."""

    def __init__(self, workers: int | None) -> None:
        self._queue = shared_pool().queue(workers)
        self._free = free_bytes()
        self.width = self._queue.width

    def require_memory(self, setup: Setup) -> None:
        memory.require_memory(setup, self._free)

    def has_room(self, tasks: Sequence[Task]) -> bool:
        return sum(heapq.nlargest(self.width, (task.memory for task in tasks))) <= self._free

    def submit(self, work: Task, report: Callable[[float], None], /) -> Future[Any]:
        reported = time.monotonic()

        def report_now_and_then(result: TaskResult) -> None:
            nonlocal reported
            if time.monotonic() - reported > _REPORT_SECONDS:
                report(work.share_done(result))
                reported = time.monotonic()

        return self._queue.submit(work, report_now_and_then)

    def cancel(self) -> None:
        self._queue.cancel()


def require_memory(cells: list[Cell], runner: Runner) -> None:
    """Refuse a study whose largest cell cannot fit, before any of it runs."""
    try:
        runner.require_memory(max((cell.setup for cell in cells), key=largest_task_bytes))
    except SettingError as error:
        raise StudyError(str(error)) from error


def _forecast(cell: Cell) -> float:
    guess = (0.4 * heuristics.typical_dt_c(cell.setup),) if cell.kind == "steps" else ()
    return forecast_seconds(cell.setup, cell.dts or guess, cell.points)


@dataclass
class _Assignment:
    """A task that has been taken from a cell, and how far it has come."""

    cell: int
    index: int  # in its cell's present round
    task: Task
    share_done: float = 0.0


class _Study:
    def __init__(self, cells: list[Cell], store: Store) -> None:
        self._cells = cells
        self._store = store
        self._forecasts = [_forecast(cell) for cell in cells]
        self._unopened = list(range(len(cells)))
        self._open: dict[int, Progression] = {}
        self._sweeps: dict[int, Sweep] = {}
        self._seconds_closed = 0.0
        self._ready: deque[tuple[int, int]] = deque()

    def fraction_done(self, assignments: Iterable[_Assignment]) -> float:
        begun: dict[int, float] = defaultdict(float)
        for assignment in assignments:
            begun[assignment.cell] += assignment.share_done
        under_way = sum(
            self._forecasts[c] * p.fraction_with(begun[c]) for c, p in self._open.items()
        )
        return min(1.0, (self._seconds_closed + under_way) / sum(self._forecasts))

    def take(self) -> _Assignment | None:
        """Take the next task. Later cells open while earlier ones wait, so workers stay busy."""
        while not self._ready:
            if not any(self._try_to_open(number) for number in self._unopened):
                return None
        number, index = self._ready.popleft()
        return _Assignment(number, index, self._open[number].tasks[index])

    def finish(self, number: int, index: int, result: TaskResult) -> None:
        progression = self._open[number]
        self._store.add(number, progression.tasks[index], result)
        if progression.accept(index, result):
            self._begin_round(number)

    def _try_to_open(self, number: int) -> bool:
        cell = self._cells[number]
        dts = cell.dts
        if cell.follows_protocol:
            needed = [i for i in range(number) if self._cells[i].informs(cell)]
            if not all(i in self._sweeps for i in needed):
                return False
            try:
                dts = (protocol_dt([self._sweeps[i] for i in needed], cell.setup.problem.n),)
            except NoFitError as error:
                raise StudyError(
                    f"no Δt for counting steps at {cell.curve}: fewer than two of its sweeps "
                    "show a transition that can be fitted. Give that part a dt; the file resumes"
                ) from error
        self._unopened.remove(number)
        plan = sweep_plan(cell.setup, dts, cell.points)
        self._open[number] = Progression(plan, self._forecasts[number])
        self._begin_round(number)
        return True

    def _begin_round(self, number: int) -> None:
        progression = self._open[number]
        while not progression.done:
            stored = [self._store.find(number, task) for task in progression.tasks]
            for index, result in enumerate(stored):
                if result is None:
                    self._ready.append((number, index))
                else:
                    progression.accept(index, result)
            if any(result is None for result in stored):
                return
        del self._open[number]
        self._seconds_closed += self._forecasts[number]
        self._sweeps[number] = Sweep(self._cells[number].setup, progression.points())


def run_study(
    cells: list[Cell], store: Store, runner: Runner, report: Callable[[float], None]
) -> None:
    """Run what the store lacks. `report` gets the fraction done, from what it already held on."""
    store.adopt(cells)
    study = _Study(cells, store)
    in_flight: dict[Future[Any], _Assignment] = {}
    ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    assignment = None
    try:
        while True:
            most = 3 * runner.width
            while len(in_flight) < most and (assignment := assignment or study.take()):
                others = [other.task for other in in_flight.values()]
                if others and not runner.has_room([*others, assignment.task]):
                    break
                future = runner.submit(assignment.task, partial(setattr, assignment, "share_done"))
                in_flight[future], assignment = assignment, None
                future.add_done_callback(ended.put)
            report(study.fraction_done(in_flight.values()))
            if not in_flight:
                return
            try:
                future = ended.get(timeout=1)
            except queue.Empty:
                continue
            try:
                result = TaskResult(*future.result())
            except SettingError as error:  # such as a rule that gives NaN, which no retry mends
                raise StudyError(f"{error}. Finished trials are stored") from error
            except Exception as error:
                cause = str(refusal_for(error)) if is_shortage(error) else repr(error)
                raise TaskError(f"a task failed: {cause}. The same command resumes") from error
            done = in_flight.pop(future)
            study.finish(done.cell, done.index, result)
    finally:
        runner.cancel()
