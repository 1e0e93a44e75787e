"""Work under way on the pool. Workers leave their latest results here, and never call a page."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any

from dmmviz.runtime.pool import Pool, Work, WorkQueue


class Job:
    """Pieces of work that can be stopped, and started again without the finished ones.

    `version` grows whenever there is something new to read.
    """

    def __init__(self, works: Sequence[Work], seconds: float = 0.0) -> None:
        self.works = works
        self.seconds = seconds  # the forecast, for one core
        self.results: dict[int, Any] = {}
        self.reports: dict[int, Any] = {}
        self.error: BaseException | None = None
        self.version = 0
        self.ended = threading.Event()
        self.lock = threading.RLock()
        self._queue: WorkQueue | None = None
        self._began = time.monotonic(), 0.0

    @property
    def done(self) -> bool:
        return len(self.results) == len(self.works)

    @property
    def fraction_done(self) -> float:
        return len(self.results) / len(self.works)

    @property
    def is_waiting(self) -> bool:
        """Whether other work has kept this job from the cores for a while."""
        return self._queue is not None and not self.ended.is_set() and self._queue.is_held_up

    @property
    def latest(self) -> Any:
        """The result of the first piece of work, or else its last report, or else None."""
        return self.results.get(0, self.reports.get(0))

    @property
    def seconds_left(self) -> float:
        began, fraction_then = self._began
        elapsed, fraction = time.monotonic() - began, self.fraction_done
        if fraction - fraction_then > 0.002 and elapsed > 1:
            return elapsed * (1 - fraction) / (fraction - fraction_then)
        forecast = self.seconds * (1 - fraction_then) / (self._queue.width if self._queue else 1)
        return max(forecast - elapsed, forecast / 2)

    def start(self, pool: Pool, workers: int | None = None) -> None:
        with self.lock:
            self._began = time.monotonic(), self.fraction_done
            self._queue = pool.queue(workers)
            self._submit_missing()

    def stop(self) -> None:
        with self.lock:
            if self._queue:
                self._queue.cancel()
            self._queue = None

    def _submit_missing(self) -> None:
        if self.done:
            self.ended.set()
        elif queue := self._queue:
            # Listed first, since a quick last piece can replace `works` in mid-loop.
            missing = [pair for pair in enumerate(self.works) if pair[0] not in self.results]
            for index, work in missing:
                future = queue.submit(work, partial(self._on_report, queue, index))
                future.add_done_callback(partial(self._on_end, queue, index))

    def _on_report(self, queue: WorkQueue, index: int, report: Any) -> None:
        with self.lock:
            if queue is self._queue:
                self.reports[index] = report
                self.version += 1

    def _on_end(self, queue: WorkQueue, index: int, future: Future[Any]) -> None:
        with self.lock:
            if queue is not self._queue:
                return
            self.reports.pop(index, None)
            try:
                self._accept(index, future.result())
                is_over = self.done
            except BaseException as error:  # it is the caller's to raise, not a worker's
                self.error, is_over = error, True
                self.stop()
            self.version += 1
            if is_over:
                self.ended.set()

    def _accept(self, index: int, result: Any) -> None:
        self.results[index] = result
