"""The browsers that show one component: whether they can take changes yet, and when they leave."""

import math
import time
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc
from pyviz_comms import JupyterComm

_PATIENCE_SECONDS = 20  # a notebook can also be run with no browser at all


@dataclass
class _Browser:
    is_session: bool
    ready_at: float  # by `time.monotonic`
    was_connected: bool = False

    @property
    def is_loading(self) -> bool:
        return time.monotonic() < self.ready_at

    def be_ready_within(self, seconds: float) -> None:
        self.ready_at = min(self.ready_at, time.monotonic() + seconds)


def _loses_early_changes(comm: Any) -> bool:
    """Whether a notebook loses what is sent before it has drawn. Panel's own channel retries."""
    return not isinstance(comm, JupyterComm) if comm else pn.config.comms != "default"


def _has_left(document: Document, browser: _Browser) -> bool:
    """Whether a session's tab has closed. Bokeh's hook for that fires many seconds later."""
    context = document.session_context
    if not context or getattr(context, "destroyed", False):
        return True
    with set_curdoc(document):
        if pn.state.loaded:
            browser.be_ready_within(0)
    is_connected = bool(getattr(context.session, "connection_count", 0))
    browser.was_connected |= is_connected or not browser.is_loading
    return browser.was_connected and not is_connected


class Audience:
    """The documents that made or show a component. Its owner calls it under one lock."""

    def __init__(self) -> None:
        self._browsers: WeakKeyDictionary[Document, _Browser] = WeakKeyDictionary()
        self.panes_shown = 0

    def add(self, document: Document, comm: Any = None) -> None:
        if document in self._browsers:
            return
        if document.session_context:
            browser = self._browsers[document] = _Browser(True, math.inf)
            # For a plain Bokeh server, under which `pn.state.loaded` stays false.
            document.on_event("document_ready", lambda _: browser.be_ready_within(0))
        else:
            wait = _PATIENCE_SECONDS if _loses_early_changes(comm) else 0
            self._browsers[document] = _Browser(False, time.monotonic() + wait)

    def greet(self, document: Document) -> None:
        """Note that a browser has drawn a pane. A server's page may still be loading others."""
        if browser := self._browsers.get(document):
            browser.be_ready_within(_PATIENCE_SECONDS if browser.is_session else 0)

    @property
    def sessions(self) -> list[Document]:
        return [document for document, browser in self._browsers.items() if browser.is_session]

    def drop_closed_tabs(self) -> bool:
        """Forget the sessions whose tabs have closed. Return whether that left none open."""
        closed = [tab for tab in self.sessions if _has_left(tab, self._browsers[tab])]
        for document in closed:
            del self._browsers[document]
        return bool(closed) and not self.sessions

    @property
    def is_loading(self) -> bool:
        """Whether a change would now be lost. A tab that is open waits for no other."""
        tabs = [browser.is_loading for browser in self._browsers.values() if browser.is_session]
        cells = (
            browser.is_loading for browser in self._browsers.values() if not browser.is_session
        )
        return (bool(tabs) and all(tabs)) or any(cells)
