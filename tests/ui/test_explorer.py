import subprocess
import sys
import threading

import numpy as np
import panel as pn
import param
import pytest
from bokeh.document import Document
from bokeh.events import Tap
from panel.io.state import set_curdoc

import dmmviz
from dmmviz.ui.screens.explore.ratio import sample_deltas
from dmmviz.ui.shell.offline import run_callbacks
from dmmviz.ui.state.host import default_host
from dmmviz.ui.state.settings import CONTROLS, Settings

from .offline import run_until_idle

SMALL = {"n": 50, "instances": 8, "starts": 4}


def result_of(explorer):
    done = threading.Event()
    explorer.param.watch(lambda event: event.new and done.set(), "result")
    assert explorer.result or done.wait(120)
    return explorer.result


def test_its_result_is_that_of_sweep_and_follows_the_parameters():
    explorer = dmmviz.Explorer(**SMALL | {"n": np.int64(50)})
    assert result_of(explorer).to_dict() == dmmviz.sweep(**SMALL).to_dict()
    first = explorer.result
    explorer.dt = 0.3
    assert explorer.result is first
    critical = pn.bind(lambda result: result and result.fit.dt_c, explorer.param.result)
    seen = []
    explorer.param.watch(lambda _: seen.append(critical()), "result")
    explorer.integrator = "rk4"
    assert seen[0] is None
    assert type(result_of(explorer)) is type(dmmviz.sweep(**SMALL))
    assert critical() == dmmviz.sweep(**SMALL, integrator="rk4").fit.dt_c
    with pytest.raises(TypeError):
        explorer.result = first


def test_numpy_values_and_whole_floats_act_as_python_values():
    explorer = dmmviz.Explorer(**SMALL | {"n": 50.0, "fit": np.False_})
    explorer.param.update(seed=np.float32(3), alpha_r=np.int8(6))
    values = [explorer.n, explorer.fit, explorer.seed, explorer.alpha_r]
    assert list(map(repr, values)) == ["50", "False", "3", "6"]
    assert result_of(explorer).to_dict() == dmmviz.sweep(**SMALL, seed=3, alpha_r=6).to_dict()


def test_the_whole_component_draws_its_result_and_takes_a_click():
    explorer = dmmviz.Explorer(**SMALL)
    result = result_of(explorer)
    root = pn.panel(explorer).get_root(Document())
    drawn = root.select_one({"name": "basin_points"}).data
    assert list(drawn["dt"]) == list(result.to_frame().dt)
    basin = root.select_one({"name": "basin"})
    basin._trigger_event(Tap(basin, x=0.77, y=0.5))
    assert explorer.dt == 0.77
    assert root.select_one({"title": CONTROLS["dt"].label}).value == 0.77


def test_a_pane_draws_in_each_document_until_it_is_removed():
    explorer = dmmviz.Explorer(**SMALL, fit=False)
    roots = [explorer.ratio.get_root(Document()) for _ in range(2)]
    curves = [root.select_one({"name": "ratio_curve"}) for root in roots]
    before = curves[0].data["p"]
    explorer.ratio._cleanup(roots[0])
    pn.widgets.FloatInput.from_param(explorer.param.dimension).value = 500
    assert curves[0].data["p"] is before
    p = (np.e + sample_deltas(500)) / 500
    assert curves[1].data["p"] == pytest.approx(p)
    assert curves[1].data["r"] == pytest.approx(dmmviz.permeable_ratio(p, 500))


def test_a_result_that_is_ready_early_waits_until_the_browser_has_loaded(connect):
    expected = result_of(dmmviz.Explorer(**SMALL))  # so that the next finds its job finished
    connect(document := Document())
    with set_curdoc(document):
        explorer = dmmviz.Explorer(**SMALL)
    for _ in range(3):
        run_callbacks(document)
    assert explorer.result is None
    pn.state._on_load(document)
    run_until_idle(document)
    assert explorer.result.to_dict() == expected.to_dict()


@pytest.mark.parametrize("has_loaded", [True, False])
def test_its_work_stops_when_its_tab_closes(connect, gate, has_loaded):
    session = connect(document := Document())
    with gate.holding(seed=13):
        with set_curdoc(document):
            explorer = dmmviz.Explorer(n=300, instances=300, starts=8, seed=13)
        if has_loaded:
            pn.state._on_load(document)
        run_callbacks(document)
        assert default_host().jobs._followers
        session.connection_count = 0
        run_until_idle(document)
    assert not default_host().jobs._followers and explorer.status.startswith("Stopped")


def test_work_past_a_limit_is_refused_in_the_status():
    explorer = dmmviz.Explorer(instances=5000, starts=8)
    assert "allows 10,000 trials" in explorer.status and explorer.result is None


@pytest.mark.parametrize("holder", [Settings, dmmviz.Explorer])
@pytest.mark.parametrize("bad", [{"n": -5}, {"n": 30.5}, {"integrator": "leap"}, {"fit": "yes"}])
def test_a_bad_value_is_refused_by_name(holder, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        holder(**bad)


def test_every_setting_is_a_typed_parameter_that_panel_makes_a_widget_for():
    settings = Settings()
    assert param.Parameter not in {type(settings.param[name]) for name in CONTROLS}
    widgets = pn.Param(settings, parameters=list(CONTROLS)).layout.objects[1:]
    assert [widget.name for widget in widgets] == [setting.label for setting in CONTROLS.values()]
    slider = pn.widgets.IntSlider.from_param(settings.param.n)
    slider.value = 77
    assert (slider.start, slider.end, settings.n) == (20, 100_000, 77)


def test_it_patches_nothing_in_its_hosts_process():
    script = """
import gc, logging, sys
import panel as pn
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.settings import settings
def state():
    return (dict(vars(PropertyDescriptor)), sys.getswitchinterval(), gc.get_freeze_count(),
        settings.perform_document_validation(), list(logging.getLogger("asyncio").filters),
        type(pn.panel(None)), pn.config.sizing_mode)
before = state()
import dmmviz
pn.panel(dmmviz.Explorer(n=30)).get_root()
assert state() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)
