import html
import io
import re
from types import SimpleNamespace

import pandas as pd
import pytest
from bokeh.events import ButtonClick
from bokeh.models import Div

from dmmviz.trials.limits import Limits
from dmmviz.ui.framework.state.host import Host

from .offline import open_offline, run_until_idle

_READ_BY_PANEL = {"_subscribed_connections": (), "_pending_writes": None}  # of a server's session


class View:
    """The page on a bare Document, with no server and no browser."""

    def __init__(self, host, query):
        self.dashboard = open_offline(host, query)
        self.tab = self.dashboard.tab
        self.settings, self.document = self.tab.settings, self.tab.document

    def settle(self):
        run_until_idle(self.document)
        return self

    def set(self, **values):
        self.settings.param.update(values)
        return self.settle()

    def ask(self, action, text=""):
        """Send a request as the page's scripts do."""
        page = self.dashboard.page
        page.request = f"{page.answered + 1} {action} {text}"
        return self

    @property
    def query(self):
        return self.dashboard.page.query

    def model(self, name):
        return self.document.select_one({"name": name})

    def card(self, name):
        return self.model(f"card_{name}")

    def text(self, model=None):
        """Of a card, or of the whole page, whether in sight or not."""
        divs = (model or self.document).select({"type": Div})
        return html.unescape(re.sub("<[^>]*>", "", " ".join(div.text for div in divs)))

    def press(self, label, inside=None):
        button = (inside or self.document).select_one({"label": label})
        assert button.visible and not button.disabled
        self.document.callbacks.trigger_event(ButtonClick(button))
        return self

    def table(self, card):
        self.press("CSV", self.card(card))
        return self.tab.downloads.text.lstrip("\ufeff")

    def frame(self, card):
        return pd.read_csv(io.StringIO(self.table(card)))


@pytest.fixture
def connect():
    """Gives a document a stand-in for a server's session, and returns that session."""

    def attach(document):
        context = SimpleNamespace(
            session=SimpleNamespace(connection_count=1, **_READ_BY_PANEL),
            request=SimpleNamespace(arguments={}),
            id="",
        )
        document._session_context = lambda: context
        return context.session

    return attach


@pytest.fixture(scope="session")
def host():
    return Host(Limits())


@pytest.fixture(scope="session")
def open_view(host):
    """Opens a link, and by default runs it to its end."""
    return lambda query, settle=True: View(host, query).settle() if settle else View(host, query)
