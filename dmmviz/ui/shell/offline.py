"""The page without a server or a browser, for recording it and for tests."""

import asyncio
import inspect
import time

from bokeh.document import Document

from dmmviz.ui.shell.dashboard import Dashboard
from dmmviz.ui.state.host import Host
from dmmviz.ui.state.links import parse_link

_PAUSE_SECONDS = 0.01


def open_offline(host: Host, link: str) -> Dashboard:
    """Open a link on a bare Document. Nothing is built or drawn until `run_callbacks`."""
    dashboard = Dashboard(host, Document(), parse_link(link))
    dashboard.tab.handler(dashboard.start)()
    return dashboard


def run_callbacks(document: Document) -> bool:
    """Run the callbacks that are waiting, as a server would. Return whether there were any."""
    waiting = list(document.session_callbacks)
    for callback in waiting:
        if inspect.iscoroutine(result := callback.callback()):
            asyncio.run(result)
    return bool(waiting)


def run_until_idle(document: Document) -> None:
    """Return once the screen in view is built, and its work has ended and is drawn."""
    while run_callbacks(document):
        time.sleep(_PAUSE_SECONDS)
