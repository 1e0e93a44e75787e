"""The process's one pool of threads, shared fairly between queues of sliced work."""

import atexit
import bisect
import contextlib
import itertools
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Protocol

from dmmviz.runtime.system import usable_cores

# A new queue goes ahead of the others for this long, which brings its first results forward.
_HEAD_START_SECONDS = 0.15
_HELD_UP_SECONDS = 0.3
_SPARING_SECONDS = 0.1


class Work(Protocol):
    """A piece of work that runs in short slices, and says how many bytes it needs meanwhile."""

    @property
    def memory(self) -> int: ...

    def slices(self) -> Generator[Any, None, Any]:
        """Yield a report, or None, every few milliseconds; return the result."""


def run_to_end(work: Work) -> Any:
    """Run a piece of work in the calling thread, and return its result."""
    slices = work.slices()
    while True:
        try:
            next(slices)
        except StopIteration as end:
            return end.value


@dataclass(eq=False)
class _Item:
    work: Work
    report: Callable[[Any], None] | None
    memory: int = 0  # asked once, since no code of the work's may run under the pool's lock
    future: Future[Any] = field(default_factory=Future)
    slices: Generator[Any, None, Any] | None = None
    number: int = field(default_factory=itertools.count().__next__)


@dataclass
class _Memory:
    """The bytes that the started work of some queues may hold together, and does hold."""

    limit: int = sys.maxsize
    used: int = 0


class WorkQueue:
    """One client's work, started in the order given, `width` pieces at a time."""

    def __init__(self, pool: "Pool", width: int) -> None:
        self._pool = pool
        self.width = width
        self.memory = _Memory()
        self.waiting: deque[_Item] = deque()
        self.paused: list[_Item] = []
        self.running = 0
        self.seconds_used = 0.0
        self.last_served = time.monotonic()
        self.cancelled = False

    @property
    def is_held_up(self) -> bool:
        return not self.running and time.monotonic() - self.last_served > _HELD_UP_SECONDS

    @property
    def can_start(self) -> bool:
        if not self.waiting or self.running >= self.width:
            return False
        # A second piece of one queue may not take the memory that another's first would need.
        allowed = self.memory.limit // 2 if self.running else self.memory.limit
        return not self.memory.used or self.memory.used + self.waiting[0].memory <= allowed

    def submit(self, work: Work, report: Callable[[Any], None] | None = None) -> Future[Any]:
        """Queue a piece of work. Whatever goes wrong with it ends up in the future."""
        item = _Item(work, report)
        try:
            item.memory = work.memory
            self._pool.enqueue(self, item)
        except Exception as error:
            item.future.set_exception(error)
        return item.future

    def cancel(self) -> None:
        """Drop all work, at the latest when the running slices end. Futures stay unresolved."""
        self._pool.cancel(self)


class Pool:
    """Threads that run one slice at a time, always for the queue that has had the least time."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.spares_a_core: Callable[[], bool] = lambda: False  # for the thread that serves pages
        self._queues: list[WorkQueue] = []
        # The seconds that each queue has been due. It never falls, or newcomers would outbid
        # each other, and a rush of them would shut out the first.
        self._fair_share = 0.0
        self._changed = threading.Condition()
        self._threads: list[threading.Thread] = []
        self._closed = False
        self._process = os.getpid()

    def queue(self, width: int | None = None) -> WorkQueue:
        return WorkQueue(self, min(width or self.size, self.size))

    def enqueue(self, queue: WorkQueue, item: _Item) -> None:
        with self._changed:
            if queue.cancelled:
                return
            if len(self._threads) < self.size:
                thread = threading.Thread(target=self._serve, name="dmmviz", daemon=True)
                thread.start()
                self._threads.append(thread)
            if queue not in self._queues:
                queue.seconds_used = self._fair_share - _HEAD_START_SECONDS
                self._queues.append(queue)
            queue.waiting.append(item)
            self._changed.notify()

    def cancel(self, queue: WorkQueue) -> None:
        with self._changed:
            queue.cancelled = True
            self._drop_queued(queue)

    def _drop_queued(self, queue: WorkQueue) -> None:
        queue.waiting.clear()
        queue.memory.used -= sum(item.memory for item in queue.paused)
        queue.paused.clear()
        self._retire_if_empty(queue)
        self._changed.notify_all()

    def close(self) -> None:
        """Let running slices end, since the interpreter must not unload code under them."""
        if os.getpid() != self._process:  # a forked child, in which the lock may be stuck
            return
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        deadline = time.monotonic() + 1
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))

    def _retire_if_empty(self, queue: WorkQueue) -> None:
        if queue in self._queues and not (queue.waiting or queue.paused or queue.running):
            self._queues.remove(queue)

    def _take(self) -> tuple[WorkQueue, _Item] | None:
        with self._changed:
            while not self._closed:
                running = sum(queue.running for queue in self._queues)
                ready = [q for q in self._queues if q.paused or q.can_start]
                if not ready:
                    self._changed.wait()
                elif 0 < running == self.size - 1 and self.spares_a_core():
                    self._changed.wait(_SPARING_SECONDS)
                else:
                    queue = min(ready, key=lambda q: q.seconds_used)
                    # One that had to wait for memory may not bank that time against the others.
                    floor = self._fair_share - _HEAD_START_SECONDS
                    queue.seconds_used = max(queue.seconds_used, floor)
                    self._fair_share = max(self._fair_share, queue.seconds_used)
                    if queue.paused:
                        item = queue.paused.pop(0)
                    else:
                        item = queue.waiting.popleft()
                        queue.memory.used += item.memory
                    queue.running += 1
                    return queue, item
            return None

    def _run_slice(self, queue: WorkQueue, item: _Item) -> None:
        began = time.thread_time()  # not the clock, which also runs while it waits for the GIL
        ended = True
        try:
            item.slices = item.slices or item.work.slices()
            report = next(item.slices)
            if report is not None and item.report:
                item.report(report)
            ended = False
        except StopIteration as end:
            item.future.set_result(end.value)
        except BaseException as error:  # even SystemExit, which would end only this thread
            item.future.set_exception(error)
        with self._changed:
            queue.running -= 1
            queue.last_served = time.monotonic()
            queue.seconds_used += time.thread_time() - began
            if ended or queue.cancelled:
                item.slices = None
                queue.memory.used -= item.memory
                self._retire_if_empty(queue)
                self._changed.notify_all()
            else:
                # The oldest piece goes on first: results count only in order.
                bisect.insort(queue.paused, item, key=lambda paused: paused.number)

    def _fail_queued(self, error: BaseException) -> None:
        """Hand an error in choosing the next slice to all who wait, since none may be served."""
        with self._changed:
            items = [item for queue in self._queues for item in (*queue.paused, *queue.waiting)]
            for queue in list(self._queues):
                self._drop_queued(queue)
        for item in items:
            item.future.set_exception(error)

    def _serve(self) -> None:
        with contextlib.suppress(OSError):  # so that `top -H` names it, on Linux
            Path("/proc/thread-self/comm").write_text("dmmviz-pool")
        while not self._closed:
            try:
                taken = self._take()
            except BaseException as error:
                self._fail_queued(error)
                continue
            if taken:
                self._run_slice(*taken)
            del taken


class LimitedPool(Pool):
    """Another pool's threads, for queues that share a limit on memory. Others do not feel it.

    It has no threads of its own, so `close` and `spares_a_core` are the other pool's business.
    """

    def __init__(self, pool: Pool, memory_limit: int) -> None:
        super().__init__(pool.size)
        self._owner, self._memory = pool, _Memory(memory_limit)

    def queue(self, width: int | None = None) -> WorkQueue:
        queue = self._owner.queue(width)
        queue.memory = self._memory
        return queue


@cache
def shared_pool() -> Pool:
    pool = Pool(usable_cores())
    atexit.register(pool.close)
    return pool


if hasattr(os, "register_at_fork"):  # a forked child has none of the pool's threads
    os.register_at_fork(after_in_child=shared_pool.cache_clear)
