"""Controls and their settings, on a bare Document."""

import math

import pytest
from bokeh.document import Document
from bokeh.models import CheckboxButtonGroup, CheckboxGroup, Slider, TextInput

from dmmviz.trials.limits import Limits
from dmmviz.ui.framework.shell.offline import run_callbacks
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.host import Host
from dmmviz.ui.framework.state.tab import Tab
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.glossary import TERMS, explained


@pytest.fixture
def widgets(host):
    return WidgetFactory(Tab(host, Document()))


def parts(control, *kinds):
    return [control.select_one({"type": kind}) for kind in kinds]


def test_a_slider_and_its_box_follow_the_setting_without_answering_each_other(widgets):
    slider, box = parts(widgets.slider("dt"), Slider, TextInput)
    slider.value = dragged = math.log10(0.3012)
    assert (widgets.settings.dt, box.value, slider.value) == (0.3, "0.3", dragged)
    box.value = "0.3456"
    assert (widgets.settings.dt, slider.value) == (0.3456, math.log10(0.3456))
    widgets.settings.dt = 9  # past the slider's end
    assert (widgets.settings.dt, box.value, slider.value) == (9, "9", slider.end)


def test_bad_text_is_named_and_put_back(widgets):
    (box,) = parts(widgets.number("seed"), TextInput)
    box.value = "<many>"
    assert "Seed must be a whole number" in widgets.tab.notices.text
    assert "&lt;many&gt;" in widgets.tab.notices.text
    run_callbacks(widgets.tab.document)
    assert (box.value, widgets.settings.seed) == ("0", 0)
    box.value = "1e2"
    assert (widgets.settings.seed, widgets.tab.notices.text) == (100, "")


def test_lists_and_switches(widgets):
    (group,) = parts(widgets.control("integrators"), CheckboxButtonGroup)
    (switch,) = parts(widgets.control("early_stop"), CheckboxGroup)
    group.active, switch.active = [2, 0], []
    assert (widgets.settings.integrators, widgets.settings.early_stop) == (["euler", "rk4"], False)
    widgets.settings.reset()
    assert (group.active, switch.active) == ([0, 1, 2], [0])


@pytest.mark.parametrize("name", CONTROLS)
def test_both_ends_of_every_slider_are_valid_settings(widgets, name):
    control = widgets.control(name)
    assert control.html_attributes == {"data-setting": name}
    for slider in control.select({"type": Slider}):
        values = []
        for end in (slider.start, slider.end):
            slider.value = end
            values.append(getattr(widgets.settings, name))
        assert values[0] != values[1] and widgets.tab.notices.text == ""


@pytest.mark.parametrize("max_n", [1000, 100_000, 1_000_000])
def test_the_n_slider_ends_at_the_servers_limit(max_n):
    widgets = WidgetFactory(Tab(Host(Limits(max_n=max_n)), Document()))
    (slider,) = parts(widgets.slider("n"), Slider)
    slider.value = slider.end
    assert widgets.settings.n == max_n


def test_a_term_is_marked_once_and_never_inside_a_tag():
    html = explained('<b title="trial">A trial</b> is a trial, unlike retrial or trial.cnf.')
    assert html.count("<abbr") == 1 and 'title="trial"' in html
    index = [term.name for term in TERMS].index("Trial")
    assert f'data-term="term{index}">trial</abbr></b>' in html
