import io

import pandas as pd
import pytest
from bokeh.events import Tap
from bokeh.models import Slider

import dmmviz
from dmmviz.formulas.sources import as_cnf
from dmmviz.ui.framework.state.settings import Upload

TRAJECTORY = "screen=trajectory&detail=runs"


def upload(clauses):
    return Upload("own.cnf", as_cnf(clauses))


def test_the_overlap_leads_and_its_words_follow_the_runs(open_view):
    view = open_view(f"{TRAJECTORY}&n=300&dt_left=0.2&dt_right=0.6")
    text = view.text(view.card("overlap"))
    assert "first run lifts off" in text and "second gets stuck near 0" in text
    assert "never sees" in text and "lift-off" in view.model("overlap_labels").data["text"]
    table = pd.read_csv(io.StringIO(view.table("overlap")))
    expected = dmmviz.trajectory(300, dt=0.2).overlap
    assert table[table.dt == 0.2].overlap.tolist() == pytest.approx(expected)
    assert view.model("run_image_0") is None  # the maps are folded

    view.set(alpha_r=3)
    assert "far from the hidden one" in view.text(view.card("overlap"))
    assert "lift-off" not in view.model("overlap_labels").data["text"]


def test_the_time_axis_follows_the_runs_even_after_a_zoom(open_view):
    view = open_view(f"{TRAJECTORY}&n=100&dt_left=0.2&dt_right=0.9")
    time = view.model("RunsPlayer_time")
    for changes in ({"alpha_r": 5}, {"alpha_r": 8, "dt_right": 0.1}):
        time.update(start=2, end=3)
        view.set(**changes)
        last = max(view.model(f"run_{side}").data["t"][-1] for side in (0, 1))
        assert time.start == 0 and last <= time.end == time.reset_end < 1.1 * last


def test_a_file_that_its_start_solves_has_no_negative_time(open_view):
    view = open_view(TRAJECTORY).set(upload=upload([[1, 2, 3], [-1, 2, 3]]))
    assert view.model("run_0").data["step"].tolist() == [0]
    assert view.model("RunsPlayer_time").start == 0 < view.model("RunsPlayer_time").end
    assert "The start already solves" in view.text(view.card("overlap"))


def test_a_file_has_an_overlap_only_with_a_solution_found(open_view):
    view = open_view(f"{TRAJECTORY}&n=100")
    view.set(upload=upload(view.settings.setup().instance(0).clauses.tolist()))
    assert view.model("overlap_labels").data["text"] == ["the solution found"]
    assert view.model("run_0").data["overlap"][-1] == 1
    view.set(max_steps=2)
    assert view.card("overlap").select_one({"name": "overlap"}) is None
    assert "no solution to compare" in view.text(view.card("overlap"))


@pytest.mark.parametrize(
    ("card", "column"), [("slice", "steps"), ("distance", "distance"), ("short_memory", "time")]
)
def test_a_card_of_another_section_is_computed_when_named(open_view, card, column):
    view = open_view(f"screen=trajectory&n=24&max_steps=40&show={card}")
    values = pd.read_csv(io.StringIO(view.table(card)))[column]
    assert len(values) > 20 and values.notna().all()


@pytest.mark.parametrize("steps", [5, 700])
def test_the_last_memory_belongs_to_the_last_step(open_view, steps):
    view = open_view(f"screen=trajectory&n=100&dt_left=0.001&max_steps={steps}&show=long_memory")
    expected = dmmviz.trajectory(100, dt=0.001, max_steps=steps).long_memory[-1]
    drawn = view.frame("long_memory").query("dt == 0.001").long_memory.iloc[-1]
    assert drawn == pytest.approx(expected, rel=1e-6)


def test_a_run_ends_at_the_step_that_python_gives(open_view):
    view = open_view(f"{TRAJECTORY}&n=300&dt_left=0.3&dt_right=0.6")
    expected = dmmviz.trajectory(300, dt=0.6)
    assert expected.outcome == "absorbed"
    assert view.model("run_1").data["step"][-1] == expected.steps[-1]


def test_it_says_when_no_step_gets_stuck(open_view):
    view = open_view(f"{TRAJECTORY}&n=20&alpha_r=3")
    assert "solved" in view.text(view.card("voltages-2"))
    assert "that we tried gets stuck" in view.text(view.card("overlap"))
    assert "that we tried" not in view.set(alpha_r=8).text(view.card("overlap"))


def test_a_click_picks_a_start_inside_the_plane_alone_and_moves_nothing(open_view):
    view = open_view("screen=trajectory&detail=plane&n=20&max_steps=20")
    plot, tap = view.model("plane"), view.document.callbacks.trigger_event
    tap(Tap(plot, x=1.1, y=0.5))  # on the colour bar
    assert (view.settings.x, view.settings.y) == (0, 0)
    tap(Tap(plot, x=-0.51, y=0.49))
    assert (view.settings.x, view.settings.y) == (-0.5, 0.5)
    assert view.settle().model("player").replays == 1
    assert "start moved" not in str([c.label for c in view.model("unseen").children[1:]])


def test_the_legend_does_not_refer_to_the_player(open_view):
    """Bokeh would make it anew, and blank, for each frame."""
    plot = open_view("screen=trajectory&n=20").model("overlap")
    assert list(plot.select({"type": Slider})) and not list(plot.legend[0].select({"type": Slider}))
