import io
import re

import pandas as pd
import pytest
from bokeh.models import TextInput, Toggle


def test_the_deadline_is_claimed_only_where_no_trial_outlasts_it(open_view):
    view = open_view("screen=why&n=300&dt=0.6")
    assert "must solve before t = 4" in view.text(view.card("load"))
    assert view.model("load_limits").data["text"] == ["breaking load", "deadline"]
    view.set(n=200, alpha_r=4.3, dt=0.3)
    assert "share no deadline" in view.text(view.card("load"))
    assert view.model("load_limits").data["text"] == ["breaking load"]
    view.set(alpha_r=8, dt=0.1)
    assert "all 24 trials solve" in view.text(view.card("load"))
    limits = view.model("load_limits").data
    assert limits["text"] == ["breaking load"] and "with no solution" in view.text(
        view.card("load")
    )
    assert view.frame("load").load.max() < limits["y0"][0] < 20
    assert "All 24 trials run out of steps" in view.set(max_steps=3).text(view.card("load"))


def test_the_sizes_show_the_trials_that_they_count(open_view):
    view = open_view("screen=why&question=sizes&dt=0.35")
    table = pd.read_csv(io.StringIO(view.table("sizes")))
    trials = table.groupby(["n", "instance", "start"])
    solved = trials.last().outcome.eq("solved").groupby("n").sum()
    assert set(table.dt) == {0.35} and solved[100] > solved[1000] > solved[10_000]
    assert view.model("sizes_headings").data["text"][1::2] == [f"{k} of 16 solve" for k in solved]
    assert view.model("sizes_ends").data["label"].count("solved") == solved.sum()
    assert f"{solved[100]} of 16 trials solve at N = 100" in view.text(view.card("sizes"))
    assert view.card("deadline") is None


def test_the_sizes_mark_absorption_at_the_deadline_that_they_draw(open_view):
    view = open_view("screen=why&question=sizes&dt=0.5")
    deadlines = view.model("sizes_deadlines").data["x"]
    ends = pd.DataFrame(view.model("sizes_ends").data).groupby("label").t
    assert len(deadlines) == 3 and ends.max()["solved"] < min(deadlines)
    assert min(deadlines) <= ends.mean()["absorbed"] <= max(deadlines)
    assert view.set(dt=0.1).model("sizes_deadlines").data["x"] == []


def test_a_cure_that_is_off_shows_as_off_and_is_drawn_as_an_example(open_view):
    view = open_view("screen=why&question=cures&n=60&instances=2&starts=4&max_steps=400")
    assert "With a reach of 2," in view.text(view.card("cure")) and view.card("cures") is None
    folds = view.document.select({"type": Toggle})
    next(fold for fold in folds if fold.label.startswith("Compare")).active = True
    table = view.settle().frame("cures")
    assert [table[name].max() for name in ("reach", "long_cap", "memory_noise")] == [2, 10, 0.3]
    shown = {entry.title: entry.value for entry in view.document.select({"type": TextInput})}
    assert [shown[label] for label in ("Reach R", "Memory cap L", "Memory noise σₘ")] == [
        "",
        "",
        "0",
    ]

    def labels():
        return set(view.model("cure_points").data["label"]) - {"fixed step"}

    assert labels() == {"step with a reach of 2 (an example)"}
    view.set(reach=2)
    assert labels() == {"step with a reach of 2"}


def test_only_euler_is_said_to_throw_every_voltage(open_view):
    view = open_view("screen=why&n=200&dt=0.9")
    assert "from one end to the other" in view.text(view.card("load"))
    text = view.set(integrator="trapezoid").text(view.card("load"))
    assert "many stand still" in text and "one end" not in text
    text = view.set(tableau="1/2; 0 1").text(view.card("load"))
    assert "are absorbed" in text and "At that load" not in text and "Midpoint" in text


@pytest.mark.slow
def test_the_basins_edge_hardly_moves_with_n_and_rises_with_dt(open_view):
    def edges(view):
        found = re.findall(r"(0\.\d+) at N", view.text(view.card("edge")))
        return [float(edge) for edge in found]

    view = open_view("screen=why&question=edge&dt=0.5")
    lower, table = edges(view), view.frame("edge")
    assert len(lower) == 3 and max(lower) - min(lower) < 0.07
    largest = table.query("n == 3000").set_index("start_overlap").solved_fraction
    assert largest[:0.2].max() == 0 and largest[0.6:].min() == 1
    assert min(edges(view.set(dt=0.8))) > max(lower) + 0.1


def test_a_tableau_joins_the_cards_that_compare_integrators(open_view):
    view = open_view("screen=why&question=accuracy&n=20&tableau=1; 1/4 1/4; 1/6 1/6 2/3")
    for card in ("path", "order"):
        assert set(view.frame(card).integrator) == {"euler", "trapezoid", "rk4", "tableau"}
    assert "would be 1, 2, 4 and 3" in view.text(view.card("order"))
    assert view.set(question="ghosts").model("drift_legend").data["label"][-1] == "SSPRK3"
    assert len(view.model("stuck_bars").data["x"]) == 4
