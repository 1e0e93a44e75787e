"""Opens the page on a bare Document."""

import time

from bokeh.document import Document

from dmmviz.ui.framework.shell.offline import run_callbacks
from dmmviz.ui.framework.text.links import parse_link
from dmmviz.ui.server.page import live_dashboard


def open_offline(host, link):
    """Nothing is built or drawn until the document's callbacks are run."""
    dashboard = live_dashboard(host, Document(), parse_link(link))
    dashboard.tab.handler(dashboard.start)()
    return dashboard


def run_until(document, condition):
    """Return once the condition holds, which it must before the document is idle."""
    deadline = time.monotonic() + 120
    while not condition():
        assert run_callbacks(document) and time.monotonic() < deadline
        time.sleep(0.005)


def run_until_idle(document):
    """Return once the screen in view is built, and its work has ended and is drawn."""
    deadline = time.monotonic() + 300
    while run_callbacks(document):
        assert time.monotonic() < deadline, "the work never ended"
        time.sleep(0.01)
