"""Run, Stop and progress: keeps the visible screen's work in step with the settings."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from html import escape

from dmmviz.compiling import is_compiling
from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.settings import SettingError
from dmmviz.trials.limits import LimitError
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.state.tab import describe_failure
from dmmviz.ui.widgets.factory import WidgetFactory

# New work waits this long for a slider to come to rest.
_SETTLE_SECONDS = 0.15


@dataclass
class _Slot:
    request: Request
    job: Job | None = None
    following: bool = False
    drawn_version: int = -1
    problem: str | None = None

    @property
    def is_finished(self) -> bool:
        return self.job is not None and self.job.done and self.drawn_version == self.job.version


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


class RunBar:
    def __init__(self, widgets: WidgetFactory, reset: Callable[[], None]) -> None:
        self._tab = widgets.tab
        self._jobs = widgets.tab.host.jobs
        self._screen: Screen | None = None
        self._slots_by_screen: dict[Screen | None, dict[Hashable, _Slot]] = {}
        self._start_at: float | None = None
        self._stopped = False
        self._problem: str | None = None
        self._run = widgets.button("Run", self.run, "primary")
        self._stop = widgets.button("Stop", self.stop)
        self._status = widgets.html("status", name="status")
        buttons = widgets.box(
            "row run-buttons", self._run, self._stop, widgets.button("Reset", reset)
        )
        self.view = widgets.box("run-bar", buttons, self._status)
        self._tab.on_tick = self._tick
        self._tab.on_close = self._release_all
        self._show_status()

    @property
    def _slots(self) -> dict[Hashable, _Slot]:
        return self._slots_by_screen.setdefault(self._screen, {})

    def follow(self, screen: Screen) -> None:
        """After any change: cancel what is stale or hidden at once, and start anew shortly."""
        switched = screen is not self._screen
        if switched:
            self._release_all()
            self._screen = screen
        if self._reconcile() or switched:
            self._stopped = False
            self._start_at = time.monotonic() + _SETTLE_SECONDS
            if switched:
                self._start()
            self._tab.wake()
        self._show_status()

    def await_screen(self, problem: str | None = None) -> None:
        """Until `follow`, no screen is in view; with a `problem`, none is coming."""
        self._release_all()
        self._screen = self._start_at = None
        self._problem = problem
        self._show_status()

    def run(self) -> None:
        """Start all that is left."""
        self._stopped = False
        self._start()
        self._tab.wake()
        self._show_status()

    def stop(self) -> None:
        self._stopped, self._start_at = True, None
        self._release_all()
        self._show_status()

    def _release(self, slot: _Slot) -> None:
        if slot.following:
            slot.following = False
            self._jobs.leave(slot.request)

    def _release_all(self) -> None:
        for slot in self._slots.values():
            self._release(slot)

    def _reconcile(self) -> bool:
        """Return whether the screen now wants other work."""
        assert self._screen
        try:
            wanted, self._problem = self._screen.requests(), None
        except SettingError as error:
            wanted, self._problem = {}, f"{str(error).capitalize()}."
        needs = partial(self._tab.embedding.needs, self._tab.settings.screen)
        wanted = {key: request for key, request in wanted.items() if needs(key)}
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
                slot.drawn_version = -1
            except LimitError as error:
                slot.problem = str(error)

    def _draw_news(self) -> bool:
        """Return whether a job ended."""
        assert self._screen
        any_ended = False
        for key, slot in list(self._slots.items()):
            if not (slot.following and (job := slot.job)):
                continue
            with job.lock:
                version, ended = job.version, job.ended.is_set()
            if version != slot.drawn_version:
                slot.drawn_version = version
                self._screen.draw(key, job)
            if ended:
                slot.problem = describe_failure(job.error) if job.error else None
                self._release(slot)
                any_ended = True
        return any_ended

    def _tick(self) -> bool:
        if self._screen is None:
            return False
        if self._start_at is not None and time.monotonic() >= self._start_at:
            self._start()
        # One result may call for more work, as step counts follow sweeps.
        if self._draw_news() and self._reconcile():
            self._start()
        self._show_status()
        return self._is_busy

    @property
    def _is_busy(self) -> bool:
        return self._start_at is not None or any(slot.following for slot in self._slots.values())

    def _state(self) -> tuple[str, str]:
        """A word for the style sheet, and a sentence for the user."""
        slots = list(self._slots.values())
        running = [slot.job for slot in slots if slot.following and slot.job]
        problem = self._problem or next((s.problem for s in slots if s.problem), None)
        if problem:
            return "problem", problem
        if self._screen is None and self._tab.host.turn_to_build.locked():
            return "running", "Waiting for the server, which is opening other pages."
        if self._screen is None:
            return "running", "Opening this screen."
        if running and is_compiling():
            return "running", "Preparing the solver. The first time, compiling takes about 10 s."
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

    def _show_status(self) -> None:
        state, text = self._state()
        jobs = [slot.job for slot in self._slots.values() if slot.job]
        done = sum(j.seconds * j.fraction_done for j in jobs) / (sum(j.seconds for j in jobs) or 1)
        bar = f'<progress aria-label="Progress" max="100" value="{100 * done:.0f}"></progress>'
        shown = bar if self._screen and state in ("running", "stopped") else ""
        self._status.text = f'<div data-state="{state}">{shown}<span>{escape(text)}</span></div>'
        self._stop.disabled = not self._is_busy
        self._run.visible = self._stop.visible = bool(self._slots)
