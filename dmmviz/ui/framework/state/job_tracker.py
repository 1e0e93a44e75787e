"""Runs the work that the cards in sight need, and is the one place that polls it."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol
from weakref import WeakSet

import param

from dmmviz.compiling import is_compiling
from dmmviz.machine.kernel.batch import NotFiniteError
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import Pool
from dmmviz.runtime.requests import Progress, Request, Snapshot
from dmmviz.settings import SettingError
from dmmviz.trials.limits import LimitError
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.needs import Follower

# New work waits this long for a slider to come to rest.
_SETTLE_SECONDS = 0.15
log = logging.getLogger("dmmviz")


class Jobs(Protocol):
    """Where jobs come from. `JobCache` documents the methods."""

    pool: Pool

    def follow(self, request: Request) -> Job: ...
    def leave(self, request: Request) -> None: ...


def describe_failure(error: BaseException) -> str:
    """Describe an error in a sentence for the user, and log it unless it is our own refusal."""
    if isinstance(error, ValueError) and type(error).__module__.startswith("dmmviz"):
        return f"The {error}." if isinstance(error, NotFiniteError) else str(error)
    log.error("work failed", exc_info=error)
    return f"Something went wrong: {str(error) or type(error).__name__}."


def describe_refusal(error: SettingError) -> str:
    """Describe a bad value in a sentence. A setting is called by its control's label."""
    if setting := CONTROLS.get(error.setting):
        return f"The setting “{setting.label}” {error.problem}."
    return f"{str(error)[0].upper()}{str(error)[1:]}."


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


@dataclass(eq=False)
class _Slot:
    """A request with its job. Cards hold it as a `Ticket`, which leaves the job out."""

    request: Request
    progress: Progress = Progress.RUNNING
    snapshot: Snapshot | None = None
    problem: str | None = None
    error: BaseException | None = None
    job: Job | None = None
    is_following: bool = False
    read_version: int = -1

    def mark(self, progress: Progress) -> None:
        if self.progress not in (progress, Progress.FINISHED):
            self.progress = progress
            self.snapshot = self.snapshot and replace(self.snapshot, progress=progress)

    def read(self, job: Job) -> bool:
        """Take what is new from the job. Return whether it has ended."""
        with job.lock:
            has_ended, error = job.ended.is_set(), job.error
            if job.version != self.read_version:
                self.read_version = job.version
                new = self.request.snapshot(job, self.progress)
                if not (new and self.snapshot and new.result is self.snapshot.result):
                    self.snapshot = new
        if has_ended:
            self.problem, self.error = describe_failure(error) if error else None, error
            self.mark(Progress.STOPPED if error else Progress.FINISHED)
        return has_ended


class _OneOff(NamedTuple):
    job: Job
    react: Callable[[bool], None]


class JobTracker(param.Parameterized):
    """Runs what its followers need, brings them their snapshots, and reports progress.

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
        self._followers: Sequence[Follower] | None = None  # None while a screen is being built
        self._known: WeakSet[Follower] = WeakSet()  # those out of sight keep their results too
        self._slots: dict[Request, _Slot] = {}
        self._wanted: list[_Slot] = []
        self._one_offs: dict[str, _OneOff] = {}
        self._start_at: float | None = None
        self._is_stopped = self._is_queued = False
        self._problem: str | None = None
        self._report()

    def follow(self, followers: Sequence[Follower], *, at_once: bool = False) -> None:
        """Call after any change. Stale work is cancelled at once, and new work starts soon.

        Stopped work stays so unless there is new work, or this is asked for `at_once`.
        """
        self._followers = followers
        self._known.update(followers)
        has_new_work = self._ask()
        if at_once:
            self.run()
            return
        if has_new_work:
            self._is_stopped, self._start_at = False, time.monotonic() + _SETTLE_SECONDS
            self._wake()
        elif not self._is_stopped and self._start_at is None and self._idle:
            self._start()  # for cards that have come back into sight
            self._wake()
        self.redraw()

    def redraw(self) -> None:
        """Call after a change that asks for no other work."""
        for slot in self._idle:
            slot.mark(Progress.STOPPED if self._is_stopped else Progress.RUNNING)
        self._update()
        self._report()

    def await_screen(self, problem: str | None = None, *, is_queued: bool = False) -> None:
        """Follow nothing while a screen is being built. With a `problem`, none is coming."""
        self._release_all()
        self._followers, self._wanted, self._start_at = None, [], None
        self._problem, self._is_queued = problem, is_queued
        self._report()

    def run(self) -> None:
        """Start all that is left, and try again what has failed."""
        self._is_stopped = False
        for slot in self._wanted:
            slot.problem = slot.error = None
        if self._problem and self._followers:
            self._ask()
        self._start()
        self._wake()
        self.redraw()

    def stop(self) -> None:
        self._is_stopped, self._start_at = True, None
        self._release_all()
        self.redraw()

    def run_once(self, purpose: str, job: Job, pool: Pool, react: Callable[[bool], None]) -> None:
        """Run a job that belongs to no card, in place of an earlier one of that purpose.

        Until it has ended, each tick calls `react` with whether it has.
        """
        self.cancel(purpose)
        self._one_offs[purpose] = _OneOff(job, react)
        job.start(pool)
        self._wake()

    def cancel(self, purpose: str) -> None:
        if one_off := self._one_offs.pop(purpose, None):
            one_off.job.stop()

    def close(self) -> None:
        """Stop all work, and draw nothing."""
        self._release_all()
        for purpose in list(self._one_offs):
            self.cancel(purpose)

    def tick(self) -> bool:
        """Start what is due and hand over what is new. Return whether to tick again."""
        for purpose, (job, react) in list(self._one_offs.items()):
            if has_ended := job.ended.is_set():
                del self._one_offs[purpose]
            react(has_ended)
        before = [slot.snapshot for slot in self._wanted]
        is_due = self._start_at is not None and time.monotonic() >= self._start_at
        if is_due:
            self._start()
        ended = [s for s in self._wanted if s.is_following and s.job and s.read(s.job)]
        for slot in ended:
            self._release(slot)
        if ended:
            if self._ask():  # one result may call for more work, as step counts follow sweeps
                self._start()
        elif is_due or any(
            s.snapshot is not old for s, old in zip(self._wanted, before, strict=True)
        ):
            self._update()  # on a busy server, most ticks bring nothing new
        self._report()
        return self._is_busy or bool(self._one_offs)

    @property
    def error(self) -> BaseException | None:
        """What some wanted work has failed with, if any has."""
        return next((slot.error for slot in self._wanted if slot.error), None)

    @property
    def _idle(self) -> list[_Slot]:
        """The work that is wanted and could run, but does not."""
        return [
            slot
            for slot in self._wanted
            if not (slot.is_following or slot.problem or slot.progress is Progress.FINISHED)
        ]

    def _slot(self, request: Request) -> _Slot:
        if request not in self._slots:
            self._slots[request] = _Slot(request)
        return self._slots[request]

    def _update(self, ask: Callable[[Request], Any] | None = None) -> None:
        for follower in self._followers or ():
            try:
                follower.update(ask)
            except SettingError as error:
                self._problem = describe_refusal(error)
            except Exception as error:  # in drawing; Run tries again
                self._problem = self._problem or describe_failure(error)

    def _ask(self) -> bool:
        """Work out what the followers need, and drop the rest. Return whether any of it is new."""
        before, self._problem = set(self._slots.values()), None
        self._update(self._slot)
        wanted = {ticket: None for f in self._followers or () for ticket in f.tickets}
        held = {ticket for follower in self._known for ticket in follower.tickets}
        for slot in self._slots.values():
            if slot not in wanted:
                self._release(slot)
        self._slots = {request: slot for request, slot in self._slots.items() if slot in held}
        self._wanted = [self._slots[ticket.request] for ticket in wanted]
        return not before.issuperset(self._wanted)

    def _start(self) -> None:
        self._start_at = None
        for slot in self._idle:
            try:
                slot.job, slot.is_following = self._jobs.follow(slot.request), True
            except LimitError as error:
                slot.problem = str(error)
            slot.read_version = -1
            slot.mark(Progress.STOPPED if slot.problem else Progress.RUNNING)

    def _release(self, slot: _Slot) -> None:
        if slot.is_following:
            slot.is_following = False
            self._jobs.leave(slot.request)

    def _release_all(self) -> None:
        for slot in self._wanted:
            self._release(slot)

    @property
    def _is_busy(self) -> bool:
        return self._start_at is not None or any(slot.is_following for slot in self._wanted)

    def _state(self) -> tuple[str, str]:
        """The values of `state` and `status`."""
        running = [slot.job for slot in self._wanted if slot.is_following and slot.job]
        if problem := self._problem or next((s.problem for s in self._wanted if s.problem), None):
            return "problem", problem
        if self._followers is None and self._is_queued:
            return "running", "Waiting for the server, which is opening other pages."
        if self._followers is None:
            return "running", "Opening this screen."
        if running and is_compiling():
            return "running", "Preparing the solver. The first time, compiling takes some seconds."
        if running and all(job.is_waiting for job in running):
            return "running", "Waiting for the server, which is busy with other work."
        if running:
            busy = next((f for f in self._followers if not f.is_finished), self._followers[0])
            left = duration(max(job.seconds_left for job in running))
            return "running", f"{busy.activity}: about {left} left."
        if self._start_at is not None and self._wanted:
            return "running", "Starting."
        if self._is_stopped and self._idle:
            return "stopped", "Stopped. Run goes on from here."
        return "done", "Done." if self._wanted else ""

    def _report(self) -> None:
        state, status = self._state()
        jobs = [slot.job for slot in self._wanted if slot.job]
        done = sum(j.seconds * j.fraction_done for j in jobs) / (sum(j.seconds for j in jobs) or 1)
        is_unfinished = self._followers is not None and state in ("running", "stopped")
        self.param.update(
            state=state,
            status=status,
            percent_done=min(round(100 * done), 100) if is_unfinished else None,
            can_stop=self._is_busy,
            has_work=bool(self._wanted),
        )
