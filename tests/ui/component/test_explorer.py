import subprocess
import sys
import threading
import time

import numpy as np
import panel as pn
import param
import pytest
from bokeh.document import Document
from bokeh.events import ButtonClick, Tap
from panel.io.state import set_curdoc

import dmmviz
from dmmviz.ui.framework.shell.offline import run_callbacks
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.host import default_host
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.screens.explore.ratio import sample_deltas

from ..offline import run_until_idle

SMALL = {"n": 50, "instances": 8, "starts": 4}


def result_of(explorer):
    done = threading.Event()
    explorer.param.watch(lambda event: event.new and done.set(), "result")
    assert explorer.result or done.wait(120)
    return explorer.result


def wait_until_done(explorer):
    deadline = time.monotonic() + 120
    while explorer.status != "Done.":
        assert time.monotonic() < deadline, explorer.status
        time.sleep(0.02)


def press(root, label):
    button = root.select_one({"label": label})
    button._trigger_event(ButtonClick(button))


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
    assert list(drawn["x"]) == list(result.to_frame().dt)
    basin = root.select_one({"name": "basin"})
    basin._trigger_event(Tap(basin, x=0.77, y=0.5))
    assert explorer.dt == 0.77
    assert root.select_one({"title": CONTROLS["dt"].label}).value == "0.77"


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
    def its_work():  # the Explorers of earlier tests may still be solving, at other sizes
        return [
            each for each in list(default_host().jobs._followers) if each.setup.problem.n == 301
        ]

    session = connect(document := Document())
    with gate.holding(seed=13):
        with set_curdoc(document):
            explorer = dmmviz.Explorer(n=301, instances=300, starts=8, seed=13)
        if has_loaded:
            pn.state._on_load(document)
        run_callbacks(document)
        assert its_work()
        session.connection_count = 0
        run_until_idle(document)
    assert not its_work() and explorer.status.startswith("Stopped")


@pytest.mark.parametrize(
    ("name", "text", "value", "notice"),
    [
        ("dt", "0,2", 0.2, ""),
        ("dt", "5", 5, ""),
        ("dt", "", 0.42, "Time step Δt must be a number from"),
        ("dt", "5000", 0.42, "not 5000."),
        ("dt", "<b>", 0.42, "&lt;b&gt;"),
        ("n", "50.5", 50, "Variables N must be a whole number"),
        ("n", "3,000", 3000, ""),
        ("dimension", "20,000", 30, "could be 20000 or 20"),
        ("dimension", "", 30, ""),
    ],
)
def test_a_box_reads_numbers_as_the_page_does(name, text, value, notice):
    explorer = dmmviz.Explorer(**SMALL, fit=False)
    root = pn.panel(explorer).get_root(Document())
    box = root.select_one({"title": CONTROLS[name].label})
    box.value = text
    explorer.stop()
    said = root.select_one({"name": "notice"}).text
    assert (getattr(explorer, name), box.value) == (value, str(value))
    assert notice in said and bool(said) == bool(notice)


def test_each_plot_names_the_settings_behind_it():
    explorer = dmmviz.Explorer(**SMALL, fit=False, p0=0.1)
    roots = {name: getattr(explorer, name).get_root() for name in ("plateau", "basin", "ratio")}
    result_of(explorer)
    explorer.param.update(dt=0.3, dimension=77)
    wait_until_done(explorer)
    said = {name: root.select_one({"name": f"{name}_caption"}).text for name, root in roots.items()}
    assert said["basin"] == "N = 50, αᵣ = 8, p₀ = 0.1, Euler, 8 formulas, 4 starts each, seed 0."
    assert (said["plateau"], said["ratio"]) == (f"Δt = 0.3, {said['basin']}", "D = 77.")


def test_its_buttons_keep_and_remove_curves_and_fit_the_model():
    explorer = dmmviz.Explorer(**SMALL, dimension=30)
    root = pn.panel(explorer).get_root(Document())
    wait_until_done(explorer)
    assert explorer.dimension == 30
    press(root, "Fit D to the measured points")
    assert explorer.dimension == 133
    press(root, "Keep this curve")
    assert explorer.compare == ["n:50 integrator:euler instances:8 starts:4"]
    explorer.n = 51
    press(root, "Remove curve ■")
    explorer.stop()
    assert explorer.compare == []


def test_a_mistyped_attribute_is_named():
    (explorer := dmmviz.Explorer(**SMALL)).stop()
    with pytest.warns(UserWarning, match="alpha_R is not a setting; did you mean alpha_r"):
        explorer.alpha_R = 6


def test_a_bad_curve_is_quoted_as_it_was_written():
    explorer = dmmviz.Explorer(**SMALL, compare=["integrator:RK4"])
    explorer.stop()
    assert "not 'RK4'" in explorer.status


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
from dmmviz.runtime.pool import shared_pool
def state():
    return (dict(vars(PropertyDescriptor)), sys.getswitchinterval(), gc.get_freeze_count(),
        settings.perform_document_validation(), list(logging.getLogger("asyncio").filters),
        type(pn.panel(None)), pn.config.sizing_mode, shared_pool().queue().memory.limit)
before = state()
import dmmviz
pn.panel(dmmviz.Explorer(n=30)).get_root()
assert state() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_step_function_is_refused_with_the_reason():
    with pytest.raises(ValueError, match="integrator cannot be a step function"):
        dmmviz.Explorer(integrator=lambda equations, state, dt: state)
