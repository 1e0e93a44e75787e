"""Run a study's cells, storing tasks as they end and skipping those already stored."""

import queue
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol

from dmmviz.studies.protocol import protocol_dt
from dmmviz.studies.spec import Cell, StudyError
from dmmviz.studies.store import Store
from dmmviz.sweeps.plans import Progression, forecast_seconds, sweep_plan
from dmmviz.sweeps.sweep import Sweep
from dmmviz.theory.sigmoid import NoFitError
from dmmviz.trials import rules
from dmmviz.trials.tasks import Task, TaskResult


class TaskError(StudyError):
    """A task gave no result."""


class Runner(Protocol):
    """The thread pool's queue, or a cluster."""

    @property
    def width(self) -> int: ...

    def submit(self, work: Task, /) -> Future[Any]: ...

    def cancel(self) -> None: ...


def _forecast(cell: Cell) -> float:
    guess = (0.4 * rules.typical_dt_c(cell.setup),) if cell.kind == "steps" else ()
    return forecast_seconds(cell.setup, cell.dts or guess, cell.points)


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

    @property
    def fraction_done(self) -> float:
        under_way = sum(self._forecasts[c] * p.fraction_done for c, p in self._open.items())
        return min(1.0, (self._seconds_closed + under_way) / sum(self._forecasts))

    def take(self) -> tuple[int, int, Task] | None:
        """Later cells open while earlier ones wait for a round, so workers stay busy."""
        while not self._ready:
            if not any(self._try_to_open(number) for number in self._unopened):
                return None
        number, index = self._ready.popleft()
        return number, index, self._open[number].tasks[index]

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
    """`report` gets the fraction done: first what the store already held, then as it grows."""
    store.adopt(cells)
    study = _Study(cells, store)
    in_flight: dict[Future[Any], tuple[int, int]] = {}
    ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    try:
        while True:
            most = 3 * runner.width
            while len(in_flight) < most and (taken := study.take()):
                number, index, task = taken
                future = runner.submit(task)
                in_flight[future] = number, index
                future.add_done_callback(ended.put)
            report(study.fraction_done)
            if not in_flight:
                return
            try:
                future = ended.get(timeout=1)
            except queue.Empty:
                continue
            try:
                result = TaskResult(*future.result())
            except Exception as error:
                raise TaskError(f"a task failed: {error!r}. The same command resumes") from error
            study.finish(*in_flight.pop(future), result)
    finally:
        runner.cancel()
