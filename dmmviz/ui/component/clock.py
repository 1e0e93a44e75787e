"""The timer that collects a component's results, and ends its work once nothing refers to it."""

import asyncio
import gc
import threading
import time
import weakref
from collections.abc import Callable
from functools import partial

from bokeh.document import Document
from panel.io.state import set_curdoc

from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.ui.framework.state.host import default_host

_TICK_MS = 100
_LEAST_SECONDS_BETWEEN_COLLECTIONS = 1.0
_SHARE_OF_TIME_FOR_COLLECTIONS = 0.03


class FollowedJobs:
    """The process's jobs, with a list of those that one component follows, which outlives it."""

    def __init__(self) -> None:
        self._leave: dict[Request, list[Callable[[Request], None]]] = {}
        self.pool = default_host().jobs.pool

    def follow(self, request: Request) -> Job:
        jobs = default_host().jobs  # asked each time, since a forked process has its own
        job = jobs.follow(request)
        self._leave.setdefault(request, []).append(jobs.leave)
        return job

    def leave(self, request: Request) -> None:
        self._leave[request].pop()(request)

    def leave_all(self) -> None:
        for request, leaves in self._leave.items():
            while leaves:
                self.leave(request)


class _Collector:
    """Runs the garbage collector now and then, for all components of the process together.

    An object with parameters refers to itself, so only the collector can find that it was dropped.
    Left alone, that may not run for as long as the solver does.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._not_before = 0.0

    def run_if_due(self) -> None:
        if time.monotonic() < self._not_before or not self._lock.acquire(blocking=False):
            return
        try:
            began = time.thread_time()
            gc.collect()
            pause = (time.thread_time() - began) / _SHARE_OF_TIME_FOR_COLLECTIONS
            self._not_before = time.monotonic() + max(pause, _LEAST_SECONDS_BETWEEN_COLLECTIONS)
        finally:
            self._lock.release()


_COLLECTOR = _Collector()


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:  # in a plain script
        return None


class Clock:
    """Calls a component's `tick` once after each `wind`, without keeping the component alive."""

    def __init__(self, tick: Callable[[], None], jobs: FollowedJobs) -> None:
        self._tick, self._jobs = weakref.WeakMethod(tick), jobs
        self._lock = threading.Lock()
        self._turn: object | None = None  # stands for the one call that is waiting
        self._session_id: int | None = None  # of the document that is to make that call
        self._unseen_since: float | None = None
        self._loop = _running_loop()

    def wind(self, session: Document | None, *, is_shown: bool, is_in_session: bool) -> None:
        """Tick soon, in this session, or else on the event loop of the notebook if there is one.

        That is the loop that made the component, whichever thread winds. Under ipykernel 7,
        widgets have a thread of their own, whose loop may end while the notebook goes on.
        """
        with self._lock:
            if self._turn:
                return
            self._turn = turn = object()
        self._unseen_since = None if is_shown else self._unseen_since or time.monotonic()
        self._session_id = session and id(session)
        ring = partial(self._ring, turn, session)
        if session:
            session.on_session_destroyed(self._ring_in_its_place)
            wait = partial(session.add_timeout_callback, ring, _TICK_MS)
            # Only this one of a document's methods may be called from another's thread.
            wait() if is_in_session else session.add_next_tick_callback(wait)
            return
        if not (self._loop and self._loop.is_running()):
            self._loop = _running_loop()
        if loop := self._loop:
            loop.call_soon_threadsafe(loop.call_later, _TICK_MS / 1000, ring)
        else:
            timer = threading.Timer(_TICK_MS / 1000, ring)
            timer.daemon = True
            timer.start()

    def _ring_in_its_place(self, _context: object) -> None:
        """A session that is destroyed drops its timers."""
        if self._session_id:
            self._ring(self._turn)

    def _ring(self, turn: object, session: Document | None = None) -> None:
        with self._lock:
            if not turn or turn is not self._turn:
                return
            self._turn = None
        since = self._unseen_since
        if since and time.monotonic() - since > _LEAST_SECONDS_BETWEEN_COLLECTIONS:
            _COLLECTOR.run_if_due()
        if tick := self._tick():
            with set_curdoc(session):
                tick()
        else:
            self._jobs.leave_all()
