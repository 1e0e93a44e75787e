"""When the component's work stops, and when it goes on."""

import time

import panel as pn
import pytest
from bokeh.document import Document
from panel.io.state import set_curdoc

import dmmviz
from dmmviz.ui.framework.shell.offline import run_callbacks
from dmmviz.ui.framework.state.host import default_host

from ..offline import run_until, run_until_idle
from .test_explorer import SMALL, result_of


def seeds_in_work():
    return {request.setup.sampling.seed for request in list(default_host().jobs._followers)}


def wait_until(condition):
    while not condition():
        time.sleep(0.02)


@pytest.fixture
def open_session(connect):
    def open_one():
        session = connect(document := Document())
        pn.state._on_load(document)
        return document, session

    return open_one


def test_dropped_ones_stop_and_one_whose_pane_is_kept_goes_on(gate):
    with gate.holding(seed=21), gate.holding(seed=22):
        pane = dmmviz.Explorer(**SMALL, seed=22).basin
        for n in range(60, 70):
            dmmviz.Explorer(n=n, seed=21)
        wait_until(lambda: 21 not in seeds_in_work())
        assert 22 in seeds_in_work()
    points = pane.get_root().select_one({"name": "basin_points"})
    expected = list(dmmviz.sweep(**SMALL, seed=22).to_frame().dt)
    wait_until(lambda: list(points.data["x"]) == expected)


@pytest.mark.slow
def test_one_that_an_app_has_replaced_stops(gate, open_session):
    document, _ = open_session()
    with gate.holding(seed=23), set_curdoc(document):
        app = pn.Column(dmmviz.Explorer(**SMALL, seed=23))
        document.add_root(app.get_root(document))
        document.to_json()  # as for a browser; until then, Bokeh holds on to new models
        assert 23 in seeds_in_work()
        app.objects = ["Something else."]
        run_until(document, lambda: 23 not in seeds_in_work())


def test_stop_ends_the_work_and_a_change_starts_it_again(gate):
    with gate.holding(seed=24):
        explorer = dmmviz.Explorer(**SMALL, seed=24)
        assert 24 in seeds_in_work()
        explorer.stop()
        assert 24 not in seeds_in_work()
    assert explorer.status.startswith("Stopped.") and "Run" not in explorer.status
    explorer.dt = 0.3
    assert result_of(explorer).to_dict() == dmmviz.sweep(**SMALL, seed=24).to_dict()


def test_a_shared_one_works_while_any_of_its_tabs_is_open(gate, open_session):
    (first, maker), (second, visitor), (third, _) = (open_session() for _ in range(3))
    with gate.holding(seed=25):
        with set_curdoc(first):
            explorer = dmmviz.Explorer(**SMALL, seed=25)
        explorer.basin.get_root(second)
        maker.connection_count = 0
        run_until_idle(first)
        assert all(run_callbacks(second) for _ in range(3)) and 25 in seeds_in_work()
        visitor.connection_count = 0
        run_until_idle(second)
        assert 25 not in seeds_in_work()
    explorer.basin.get_root(third)
    run_until_idle(third)
    assert explorer.result.to_dict() == dmmviz.sweep(**SMALL, seed=25).to_dict()


def test_a_session_that_is_destroyed_hands_the_work_to_another(connect, open_session):
    connect(unvisited := Document()).connection_count = 0
    with set_curdoc(unvisited):
        explorer = dmmviz.Explorer(**SMALL)
    explorer.basin.get_root(visited := open_session()[0])
    unvisited.session_context.destroyed = True
    for callback in list(unvisited.session_destroyed_callbacks):
        callback(unvisited.session_context)
    run_until_idle(visited)
    assert explorer.status == "Done."
