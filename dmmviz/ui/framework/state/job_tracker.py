"""Keeps the jobs of the screen in view in step with its settings."""

import logging
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Protocol

import param

from dmmviz.compiling import is_compiling
from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import Pool
from dmmviz.settings import SettingError
from dmmviz.trials.limits import LimitError

# New work waits this long for a slider to come to rest.
_SETTLE_SECONDS = 0.15

log = logging.getLogger("dmmviz")


class Jobs(Protocol):
    """Where jobs come from. `JobCache` documents the methods."""

    pool: Pool

    def follow(self, request: Request) -> Job: ...
    def leave(self, request: Request) -> None: ...


class JobConsumer(Protocol):
    """Says what work it needs, and takes the results. `Screen` documents the methods."""

    @property
    def activity(self) -> str: ...
    def requests(self) -> dict[Hashable, Request]: ...
    def receive(self, key: Hashable, job: Job) -> None: ...
    def forget(self, key: Hashable) -> None: ...


def describe_failure(error: BaseException) -> str:
    """Describe an error in a sentence for the user, and log it unless it is our own refusal."""
    if isinstance(error, ValueError) and type(error).__module__.startswith("dmmviz"):
        return str(error)
    log.error("work failed", exc_info=error)
    return f"Something went wrong: {str(error) or type(error).__name__}."


@dataclass
class _Slot:
    request: Request
    job: Job | None = None
    following: bool = False
    received_version: int = -1
    problem: str | None = None

    @property
    def is_finished(self) -> bool:
        return self.job is not None and self.job.done and self.received_version == self.job.version


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


class JobTracker(param.Parameterized):
    """Runs the jobs that a screen asks for, hands it their results, and reports progress.

    Its owner calls `tick` a few times a second, from each `wake` until `tick` returns False.
    """

    state: param.Selector[str] = param.Selector(objects=["running", "done", "stopped", "problem"])
    status = param.String(doc="The state as a sentence.")
    percent_done = param.Integer(None, bounds=(0, 100), doc="None unless work is unfinished.")
    can_stop = param.Boolean()
    has_work = param.Boolean(doc="Whether the screen computes anything.")

    def __init__(self, jobs: Jobs, wake: Callable[[], None]) -> None:
        super().__init__()
        self._jobs, self._wake = jobs, wake
        self._screen: JobConsumer | None = None
        self._slots_by_screen: dict[JobConsumer | None, dict[Hashable, _Slot]] = {}
        self._start_at: float | None = None
        self._stopped = self._is_queued = False
        self._problem: str | None = None
        self._report()

    @property
    def _slots(self) -> dict[Hashable, _Slot]:
        return self._slots_by_screen.setdefault(self._screen, {})

    def follow(self, screen: JobConsumer) -> None:
        """Call after any change. Stale work is cancelled at once, and new work starts soon."""
        switched = screen is not self._screen
        if switched:
            self.release_all()
            self._screen = screen
        if self._reconcile() or switched:
            self._stopped = False
            self._start_at = time.monotonic() + _SETTLE_SECONDS
            if switched:
                self._start()
            self._wake()
        self._report()

    def await_screen(self, problem: str | None = None, *, is_queued: bool = False) -> None:
        """Follow nothing while a screen is being built. With a `problem`, none is coming."""
        self.release_all()
        self._screen = self._start_at = None
        self._problem, self._is_queued = problem, is_queued
        self._report()

    def run(self) -> None:
        """Start all that is left."""
        self._stopped = False
        self._start()
        self._wake()
        self._report()

    def stop(self) -> None:
        self._stopped, self._start_at = True, None
        self.release_all()
        self._report()

    def _release(self, slot: _Slot) -> None:
        if slot.following:
            slot.following = False
            self._jobs.leave(slot.request)

    def release_all(self) -> None:
        for slot in self._slots.values():
            self._release(slot)

    def _reconcile(self) -> bool:
        """Return whether the screen now wants other work."""
        assert self._screen
        try:
            wanted, self._problem = self._screen.requests(), None
        except SettingError as error:
            wanted, self._problem = {}, f"{str(error).capitalize()}."
        slots = self._slots
        stale = [key for key, slot in slots.items() if wanted.get(key) != slot.request]
        for key in stale:
            self._release(slots.pop(key))
            self._screen.forget(key)
        new = {key: _Slot(request) for key, request in wanted.items() if key not in slots}
        slots.update(new)
        return bool(stale or new)

    def _start(self) -> None:
        self._start_at = None
        for slot in self._slots.values():
            if slot.following or slot.is_finished:
                continue
            slot.problem = None
            try:
                slot.job, slot.following = self._jobs.follow(slot.request), True
                slot.received_version = -1
            except LimitError as error:
                slot.problem = str(error)

    def _hand_over_news(self) -> bool:
        """Return whether a job ended."""
        assert self._screen
        any_ended = False
        for key, slot in list(self._slots.items()):
            if not (slot.following and (job := slot.job)):
                continue
            with job.lock:
                version, ended, error = job.version, job.ended.is_set(), job.error
            if version != slot.received_version:
                slot.received_version = version
                try:
                    self._screen.receive(key, job)
                except Exception as failure:  # in drawing; Run tries again
                    slot.received_version, ended, error = -1, True, failure
            if ended:
                slot.problem = describe_failure(error) if error else None
                self._release(slot)
                any_ended = True
        return any_ended

    def tick(self) -> bool:
        """Start what is due and hand over what is new. Return whether to tick again."""
        if self._screen is None:
            return False
        if self._start_at is not None and time.monotonic() >= self._start_at:
            self._start()
        # One result may call for more work, as step counts follow sweeps.
        if self._hand_over_news() and self._reconcile():
            self._start()
        self._report()
        return self._is_busy

    @property
    def _is_busy(self) -> bool:
        return self._start_at is not None or any(slot.following for slot in self._slots.values())

    def _state(self) -> tuple[str, str]:
        """The values of `state` and `status`."""
        slots = list(self._slots.values())
        running = [slot.job for slot in slots if slot.following and slot.job]
        problem = self._problem or next((s.problem for s in slots if s.problem), None)
        if problem:
            return "problem", problem
        if self._screen is None and self._is_queued:
            return "running", "Waiting for the server, which is opening other pages."
        if self._screen is None:
            return "running", "Opening this screen."
        if running and is_compiling():
            return "running", "Preparing the solver. The first time, compiling takes some seconds."
        if running and all(job.is_waiting for job in running):
            return "running", "Waiting for the server, which is busy with other work."
        if running:
            left = duration(max(job.seconds_left for job in running))
            return "running", f"{self._screen.activity}: about {left} left."
        if self._start_at is not None and slots:
            return "running", "Starting."
        if self._stopped and not all(slot.is_finished for slot in slots):
            return "stopped", "Stopped. Run goes on from here."
        return "done", "Done." if slots else ""

    def _report(self) -> None:
        state, status = self._state()
        jobs = [slot.job for slot in self._slots.values() if slot.job]
        done = sum(j.seconds * j.fraction_done for j in jobs) / (sum(j.seconds for j in jobs) or 1)
        is_unfinished = self._screen is not None and state in ("running", "stopped")
        self.param.update(
            state=state,
            status=status,
            percent_done=min(round(100 * done), 100) if is_unfinished else None,
            can_stop=self._is_busy,
            has_work=bool(self._slots),
        )
