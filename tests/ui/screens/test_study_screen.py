"""The page of `dmmviz serve --results`, for a study of two machines."""

import pytest

from dmmviz.cli import main
from dmmviz.trials.limits import Limits
from dmmviz.ui.framework.shell.presets import menu_of
from dmmviz.ui.framework.state.host import Host

from ..conftest import View
from ..test_cards import caption, unseen

SPEC = """
version = 1
[[part]]
kind = "sweep"
n = [30, 60]
alpha_r = 6
integrator = "rk4"
alpha = [3, 4]
instances = 8
starts = 4
"""


@pytest.fixture(scope="module")
def open_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "spec.toml").write_text(SPEC)
    assert main(["study", str(folder / "spec.toml"), "--out", str(folder / "<two>.db")]) == 0
    host = Host(Limits(), folder / "<two>.db")
    return lambda query: View(host, query).settle()


def test_it_opens_on_the_study_offers_what_it_holds_and_resets_to_it(open_study):
    view = open_study("")
    menu = view.model("study")
    assert menu.options == ["αᵣ = 6, α = 3", "αᵣ = 6, α = 4"] and menu.value == menu.options[0]
    assert caption(view, "sigmoids-rk4") == "Settings: αᵣ = 6, α = 3. From the study <two>.db."
    menu.value = menu.options[1]
    table = view.settle().frame("critical-dt")
    assert set(table.alpha) == {4} and set(table.study) == {"<two>.db"}
    assert open_study(view.query).table("critical-dt") == view.table("critical-dt")

    view.set(alpha=5)
    assert menu.value == "none of these" and open_study(view.query).settings.alpha == 5
    assert set(view.press("Reset").settle().frame("critical-dt").alpha) == {3}


def test_a_figure_shows_the_study_and_says_how_it_differs_from_the_papers(open_study):
    view = open_study("figure=3")
    assert "From the study <two>.db." in caption(view, "critical-dt")
    assert view.model("solo").figure_name == "but with α = 3, only RK4"
    assert set(view.frame("critical-dt").n) == {30, 60}


@pytest.mark.parametrize(
    ("query", "card"), [("tour=cheapest", "evaluations"), ("section=race", "race")]
)
def test_the_tour_and_the_race_keep_the_shipped_results_and_say_so(open_study, query, card):
    view = open_study(query)
    assert "shipped with dmmviz" in caption(view, card) and view.frame(card).n.max() >= 10_000


def test_figures_are_those_that_the_study_can_fill(open_study):
    view = open_study("figure=2")
    assert view.model("solo").plots == ["sigmoids-rk4"] and len(view.frame("sigmoids-rk4"))
    figures = [preset.figure for preset in menu_of(view.tab.host.study)]
    assert figures[:4] == [1, 2, 9, 10] and open_study("figure=3").model("solo").figure == 9


RULE_SPEC = """
version = 1
[[part]]
kind = "sweep"
n = [30, 40]
alpha_r = 8
integrator = "euler"
leak = [0.001, 0.002]
instances = 8
starts = 4
max_steps = 300
"""
LEAKY = """
import numpy as np
def leaky(c1, c2, c3, short, long, *, leak=0.02):
    C = np.minimum(c1, np.minimum(c2, c3))
    push = lambda own, a, b: long * short * np.minimum(a, b) + (1 - short) * C * (own == C)
    pushes = push(c1, c2, c3), push(c2, c1, c3), push(c3, c1, c2)
    return *pushes, 20 * (short + 0.001) * (C - 0.25), 5 * (C - 0.05) - leak * long
"""


@pytest.mark.slow
def test_the_menu_selects_a_rule_with_no_text(dmmviz, tmp_path):
    (tmp_path / "spec.toml").write_text(RULE_SPEC)
    (tmp_path / "leaky.py").write_text(LEAKY)
    flags = "--out", tmp_path / "own.db", "--rule", f"{tmp_path / 'leaky.py'}:leaky"
    status, said, problem = dmmviz("study", tmp_path / "spec.toml", *flags)
    assert status == 0 and "serve --results" in said, problem
    host = Host(Limits(), tmp_path / "own.db")
    view = View(host, "instances=8&starts=4&max_steps=300").settle()
    menu = view.model("study")
    assert len(menu.options) == 2 and set(view.frame("sigmoids-euler").leak) == {0.001}

    menu.value = menu.options[1]
    rows = view.set(sizes=[50]).frame("sigmoids-euler")
    assert set(rows.leak) == {0.002} and set(rows.n) == {30, 40, 50} and rows.rule.nunique() == 1
    assert "rule leaky #" in caption(view, "sigmoids-euler")
    said = view.text(view.card("sigmoids-euler"))
    assert "N = 30: No fit" in said and "ran out of steps are left out" in said
    assert View(host, view.query).settle().frame("sigmoids-euler").equals(rows)


@pytest.mark.slow
def test_a_study_of_a_tableau_is_drawn_for_its_name_and_for_its_text(dmmviz, tmp_path):
    own = 'integrator = { a = [[0, 0], [0.5, 0]], b = [0, 1], name = "my own" }\nmax_steps = 300'
    (tmp_path / "spec.toml").write_text(SPEC.replace('integrator = "rk4"', own))
    assert dmmviz("study", tmp_path / "spec.toml", "--out", tmp_path / "own.db")[0] == 0
    view = View(Host(Limits(), tmp_path / "own.db"), "").settle()
    stored = view.table("sigmoids-tableau")
    assert "my own" in stored and "tableau my own" in caption(view, "sigmoids-tableau")
    assert view.set(study_machine="", tableau="1/2; 0 1").table("sigmoids-tableau") == stored
    view.set(tableau="1; 1/2 1/2")
    assert "From the study" not in caption(view, "sigmoids-tableau") and unseen(view) == []
    assert "no study of the machine" in view.set(tableau="", study_machine="x").tab.tracker.status
