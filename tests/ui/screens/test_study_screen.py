"""The page of `dmmviz serve --results`, for a study of two machines."""

import pytest

from dmmviz.cli import main
from dmmviz.trials.limits import Limits
from dmmviz.ui.framework.state.host import Host

from ..conftest import View
from ..test_cards import caption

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
    assert view.model("solo").figure_name == "but with αᵣ = 6, α = 3, only RK4"
    assert set(view.frame("critical-dt").n) == {30, 60}


@pytest.mark.parametrize(
    ("query", "card"), [("tour=cheapest", "evaluations"), ("section=race", "race")]
)
def test_the_tour_and_the_race_keep_the_shipped_results_and_say_so(open_study, query, card):
    view = open_study(query)
    assert "shipped with dmmviz" in caption(view, card) and view.frame(card).n.max() >= 10_000


def test_a_study_of_a_tableau_alone_is_refused_by_name(dmmviz, tmp_path):
    own = 'integrator = { a = [[0]], b = [1], name = "mine" }\nmax_steps = 20\ndt = [0.5]'
    (tmp_path / "spec.toml").write_text(SPEC.replace('integrator = "rk4"', own))
    assert dmmviz("study", tmp_path / "spec.toml", "--out", tmp_path / "own.db")[0] == 0
    status, _, message = dmmviz("serve", "--results", tmp_path / "own.db")
    assert status == 2 and "does not draw" in message
