"""Notebooks such as marimo and Voila, which lose what is sent before their browser has drawn."""

import asyncio
import math
import threading

import panel as pn
import pytest
from bokeh.document import Document
from panel.models import HTML
from pyviz_comms import Comm

import dmmviz
from dmmviz.ui.component import audience
from dmmviz.ui.framework.state.controls import CONTROLS

from .test_explorer import SMALL


class Channel(Comm):
    """As marimo's, it claims to be open from the start."""

    def __init__(self):
        super().__init__()
        self._comm, self.sent = True, []

    def send(self, data=None, metadata=None, buffers=None):
        self.sent.append(data)


@pytest.fixture(params=["marimo", "ipywidgets"])
def display(request):
    """Renders as that kind of notebook does. Gives the root, and a list of all that is sent."""

    def render(explorer):
        document, channel = Document(), Channel() if request.param == "marimo" else None
        with pn.config.set(comms="default" if channel else "ipywidgets"):
            document.add_root(root := pn.panel(explorer).get_root(document, channel))
        document.on_change((sent := channel.sent if channel else []).append)
        return root, sent

    return render


def greet(root, visit=0.5, attempt=1):
    for greeter in list(root.select({"type": HTML})):
        greeter.tags = [visit, attempt]
        assert greeter.tags == []


async def until(condition):
    while not condition():
        await asyncio.sleep(0.02)


def test_results_wait_until_the_browser_has_drawn(display, monkeypatch):
    async def notebook():
        explorer = dmmviz.Explorer(**SMALL)
        root, sent = display(explorer)
        twin = dmmviz.Explorer(**SMALL)  # it shares the jobs, and has no browser to wait for
        await until(lambda: twin.status == "Done.")
        assert explorer.result is None and sent == []
        greet(root)
        await until(lambda: explorer.status == "Done.")
        assert sent and len(root.select_one({"name": "basin_points"}).data["x"]) > 5
        assert root.select_one({"name": "outcome"}).text == "Done."

    monkeypatch.setattr(audience, "_PATIENCE_SECONDS", math.inf)
    asyncio.run(notebook())


def test_a_browser_that_comes_late_or_again_gets_all_anew(display, monkeypatch):
    async def notebook():
        explorer = dmmviz.Explorer(**SMALL)
        root, _ = display(explorer)
        await until(lambda: explorer.status == "Done.")
        sources = [root.select_one({"name": "basin_points"})]
        for greeting in ((0.1, 1), (0.1, 2), (0.2, 1)):
            greet(root, *greeting)
            sources.append(root.select_one({"name": "basin_points"}))
        missed, first, repeated, second = sources
        assert missed is not first is repeated is not second
        assert list(second.data["x"]) == list(explorer.result.to_frame().dt)

    monkeypatch.setattr(audience, "_PATIENCE_SECONDS", 0)
    asyncio.run(notebook())


def test_an_old_value_that_the_browser_echoes_is_no_entry():
    explorer = dmmviz.Explorer(**SMALL)
    root = pn.panel(explorer).get_root(Document())
    box = root.select_one({"title": CONTROLS["dt"].label})
    explorer.dt = 0.3
    echo = {"tags": list(box.tags), "value": box.value}
    explorer.dt = 0.2
    explorer.stop()
    box.update(**echo)
    assert explorer.dt == 0.2
    assert box.syncable and not root.select_one({"name": "plateau_caption"}).syncable


def test_a_change_from_the_widgets_thread_is_finished_by_the_notebooks_own():
    """Under ipykernel 7, that thread has an event loop of its own, which may end."""

    async def notebook():
        explorer, threads = dmmviz.Explorer(**SMALL), set()
        await until(lambda: explorer.status == "Done.")
        explorer.param.watch(lambda e: e.new and threads.add(threading.current_thread()), "result")

        async def move_a_widget():
            explorer.n = 51

        await asyncio.to_thread(asyncio.run, move_a_widget())
        await asyncio.wait_for(until(lambda: explorer.result), 120)
        assert threads == {threading.current_thread()}

    asyncio.run(notebook())
