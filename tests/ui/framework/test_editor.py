"""Equations and tableaux that are typed into the page."""

import pytest
from bokeh.models import Toggle

import dmmviz as package
from dmmviz.machine.presets import presets
from dmmviz.ui.framework.text.links import encode_query
from dmmviz.ui.framework.text.repeat import python_parts

SMALL = "n=40&instances=4&starts=4"
LEAK = presets("rules")["leak"].text.strip()


def type_in(view, name, text):
    message = view.model(f"{name}_text")
    message.typed = f"{message.answered + 1} {text}"
    view.settle()
    return message


def dots(view):
    return view.model("basin_points").data["y"]


@pytest.fixture
def view(open_view):
    view = open_view(SMALL)
    assert view.model("rule_text") is None
    view.document.select_one({"type": Toggle, "name": "edit"}).active = True
    return view


def test_it_opens_on_the_papers_equations_whose_constants_give_the_built_in_trials(view, open_view):
    assert view.model("rule_text").text == presets("rules")["paper"].text.strip()
    view.model("constant_5").value = 0.05
    assert "zeta = 0.05" in view.settle().model("rule_text").text
    built_in = dots(open_view(f"{SMALL}&zeta=0.05"))
    assert dots(view)[-len(built_in) :] == built_in


def test_an_edit_runs_beside_the_papers_machine_and_its_link_and_script_repeat_it(view, open_view):
    papers = dots(view)
    type_in(view, "rule", LEAK.replace("leak = 0.03", "leak = 0.02  # ours"))
    view.model("constant_0").value = 0.04
    assert "leak = 0.04  # ours" in view.settle().settings.rule
    assert dots(view)[: len(papers)] == papers and len(dots(view)) > len(papers)
    view.set(tableau="1/2; 0 1", compare=[])
    assert dots(open_view(view.query)) == dots(view)
    repeated = eval(" ".join(python_parts(view.settings)), {"dmmviz": package})
    assert [point.fraction for point in repeated.points] == dots(view)[-len(repeated.points) :]


def test_a_mistake_is_marked_and_changes_nothing(view):
    before = dots(view), view.query
    message = type_in(view, "rule", LEAK.replace("leak*long", "lek*long"))
    assert "lek is not defined" in message.mistake and message.mark == [6, 33, 3]
    assert (dots(view), view.query) == before and view.model("constant_0").disabled
    assert type_in(view, "rule", " ").mistake == "The rule cannot be empty."
    assert type_in(view, "rule", LEAK).mistake == "" and view.settings.rule == LEAK


def test_equations_that_give_nan_leave_the_text_and_the_last_good_plots(view):
    message = type_in(view, "rule", LEAK)
    before = dots(view), message.revision
    type_in(view, "rule", LEAK.replace("leak*long", "leak*log(C - 0.5)"))
    assert "NaN" in message.mistake and view.tab.tracker.state == "done"
    assert (dots(view), message.revision) == before and view.settings.rule == LEAK


def test_a_link_with_bad_equations_names_the_mistake_as_text(open_view):
    view = open_view(f"{SMALL}&{encode_query({'rule': 'push = <img>'})}")
    assert "line 1, column 8" in view.tab.notices.text and "<img" not in view.tab.notices.text
    assert view.settings.rule == "" and dots(view)


def test_the_fourth_integrator_takes_a_tableau_and_shows_its_order(open_view):
    view = open_view("screen=why&n=20")
    group = view.document.select_one({"labels": ["Euler", "Trapezoid", "RK4", "Own"]})
    group.active = 3
    assert "Classical order 2" in view.settle().model("order_of_tableau").text
    view.model("tableau_menu").value = "SSPRK3"
    assert "Classical order 3, with 3 evaluations" in view.settle().model("order_of_tableau").text
    assert "sum to 1" in type_in(view, "tableau", "1/2\n1 1").mistake
    assert set(view.frame("load").integrator) == {"SSPRK3"}
    group.active = 2
    assert set(view.settle().frame("load").integrator) == {"rk4"}
