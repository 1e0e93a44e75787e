"""Runs a component's work for as long as someone wants its results."""

import threading
import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from dmmviz.ui.component.audience import Audience
from dmmviz.ui.component.cards import Work
from dmmviz.ui.component.clock import Clock, FollowedJobs
from dmmviz.ui.framework.cards.card import Shared
from dmmviz.ui.framework.state.host import default_host
from dmmviz.ui.framework.state.job_tracker import JobTracker
from dmmviz.ui.framework.state.settings import Settings


def current_session() -> Document | None:
    """Return the document of the server's session whose code is running, if there is one."""
    document = pn.state.curdoc
    return document if document and document.session_context else None


def is_trial_run() -> bool:
    """Whether this may be the run of `panel serve --warm`, which no browser ever sees."""
    session = current_session()
    return bool(session and getattr(session.session_context, "server_context", True) is None)


class Runner:
    """Keeps the work in step with the settings, and hands its results to the browsers.

    It is the `Place` of the component's cards.
    A component that a session made rests while no tab that made or shows it is open.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings, self.host = settings, default_host()
        # Results are collected in one thread, while another may set a parameter or draw.
        self.lock: AbstractContextManager[Any] = threading.RLock()
        self.audience = Audience()
        self._has_begun = False
        jobs = FollowedJobs()
        self.work, self._clock = Work(self), Clock(self._tick, jobs)
        self.tracker = JobTracker(jobs, self._wake)
        self._belongs_to_tabs = current_session() is not None
        # A trial run may start no work, since --num-procs forks after it.
        self._is_resting = self._is_on_trial = is_trial_run()
        if self._is_on_trial:
            self._await_visitors()

    def handler(self, action: Callable[..., Any]) -> Callable[..., None]:
        """Wrap the callback of a click, which may change the settings."""

        def handle(*arguments: Any) -> None:
            with self.lock:
                action(*arguments)
                self.follow()

        return handle

    def shared(self, make: Callable[[], Shared]) -> Shared:
        """Share nothing, since the panes may be in different documents."""
        return make()

    def _await_visitors(self) -> None:
        """Let the sessions to come wake it, even those that show none of its panes."""
        welcome = weakref.WeakMethod(self.welcome)
        with set_curdoc(Document()):  # Panel takes this hook only from outside a session
            pn.state.on_session_created(lambda _: (call := welcome()) and call(pn.state.curdoc))

    def welcome(self, document: Document, comm: Any = None) -> None:
        with self.lock:
            self.audience.add(document, comm)
            if self._is_resting and document.session_context:
                document.add_next_tick_callback(partial(self._resume, document))

    def _resume(self, session: Document) -> None:
        with self.lock, set_curdoc(session):
            if self._is_resting:
                self._is_on_trial = False
                self.follow()

    def follow(self) -> None:
        """Call after any change of the settings."""
        with self.lock:
            if self._belongs_to_tabs and (session := current_session()):
                self.welcome(session)
            if self._is_on_trial:
                return
            self.audience.drop_closed_tabs()
            self.tracker.follow([self.work], at_once=not self._has_begun)
            self._has_begun = True
            if self._is_resting:
                self._is_resting = False
                self.tracker.run()

    def stop(self) -> None:
        with self.lock:
            self._is_resting = self._is_on_trial = False
            self.tracker.stop()

    def _wake(self) -> None:
        sessions = self.audience.sessions if self._belongs_to_tabs else []
        is_in_session = current_session() in sessions
        session = current_session() if is_in_session else next(iter(sessions), None)
        is_shown = self.audience.panes_shown > 0
        self._clock.wind(session, is_shown=is_shown, is_in_session=is_in_session)

    def _tick(self) -> None:
        with self.lock:
            if self.audience.drop_closed_tabs() and self._belongs_to_tabs:
                self.stop()
                self._is_resting = True
            elif self.audience.is_loading and self.tracker.can_stop:
                # Panel's panes, such as a user's table of the result, would miss the change.
                self._wake()
                return
            try:
                if self.tracker.tick():
                    self._wake()
            except Exception:  # in a watcher of the user's: no job may run on unwatched
                self.stop()
                raise
