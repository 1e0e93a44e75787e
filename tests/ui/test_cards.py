"""Each card says what it shows: in its caption, its CSV, and the row of settings above it."""

import contextlib
import json
import shlex
from collections import namedtuple

import pytest
from bokeh.models import Button

import dmmviz as package
from dmmviz.formulas.planted import planted_instance
from dmmviz.formulas.sources import as_cnf
from dmmviz.machine.presets import presets
from dmmviz.runtime.requests import Progress
from dmmviz.settings import SettingError
from dmmviz.ui.framework.state.controls import CONTROLS, WORK
from dmmviz.ui.framework.state.settings import Settings, Upload
from dmmviz.ui.framework.state.views import SECTION_SETTINGS
from dmmviz.ui.framework.text.links import encode_query
from dmmviz.ui.framework.text.repeat import command_parts
from dmmviz.ui.framework.text.wording import word_settings

from .offline import run_until
from .test_every_view import VIEWS

Ticket = namedtuple("Ticket", "request progress snapshot")
SMALL = "n=50&instances=8&starts=4"
FORMULA = as_cnf(planted_instance(40, 8, seed=1).clauses.tolist())
TEXTS = {"rule": presets("rules")["leak"].text, "tableau": "1/2; 0 1", "study_machine": "mine"}


def caption(view, card):
    return view.text(view.card(card).select_one({"css_classes": ["caption"]}))


def curve_names(view):
    return {label.partition(":")[0] for label in view.model("basin_points").data["label"]}


def unseen(view):
    return [part.label for part in view.model("unseen").children if isinstance(part, Button)]


def settings_with_controls(box):
    if not box.visible:
        return set()
    inside = (settings_with_controls(child) for child in getattr(box, "children", ()))
    return {box.html_attributes.get("data-setting")}.union(*inside) - {None}


def another_value(setting):
    if setting.name in TEXTS:
        return TEXTS[setting.name]
    if setting.options:
        return [*setting.options][:1] if setting.most else [*setting.options][-1]
    if not setting.span:
        return not setting.default
    low, high, whole = setting.span
    value = low + 7 if whole else low + (high - low) / 7
    return [value] if setting.most else value


@pytest.fixture(params=VIEWS, ids=lambda view: "-".join(view.values()))
def built(request, open_view):
    """A view whose screen is built, and whose work is stopped."""
    view = open_view(encode_query(request.param), settle=False)
    run_until(view.document, lambda: view.dashboard.screen)
    view.tab.close()
    return view


def requests_of(card):
    """What a card asks for at first. Nothing is run or drawn."""
    with contextlib.suppress(SettingError):
        card.update(lambda request: Ticket(request, Progress.RUNNING, None))
    return [ticket.request for ticket in card.tickets]


def test_a_card_declares_every_setting_that_its_work_depends_on(built):
    settings, screen = built.settings, built.dashboard.screen
    settings.param.watchers.clear()  # so that no work starts
    settings.sizes = [30]
    cards = [type(card)(screen) for card in screen.cards.values()]
    for card in cards:
        card.param.watchers.clear()
    changes = {name: another_value(CONTROLS[name]) for name in WORK} | {
        "upload": Upload("own.cnf", FORMULA)
    }
    before = {card: requests_of(card) for card in cards}
    for name in changes.keys() - {"screen", "compare", *SECTION_SETTINGS}:
        with settings.param.update({name: changes[name]}):
            undeclared = [card for card in cards if name not in card.depends_on]
            assert [card.key for card in undeclared if requests_of(card) != before[card]] == [], (
                name
            )


def test_the_controls_that_a_card_declares_are_in_sight(built):
    screen, sidebar = built.dashboard.screen, built.model("sidebar")
    cards = screen.on_page
    assert {name for card in cards for name in card.controls} <= settings_with_controls(sidebar)
    for card in cards:
        built.ask("enlarge", card.key).tab.close()
        assert settings_with_controls(sidebar) == set(card.controls)


@pytest.mark.parametrize(
    "name", sorted(CONTROLS.keys() - {"tour", "compare", "fit", "rule", "tableau"})
)
def test_every_setting_can_be_worded(name):
    words = word_settings({name: another_value(CONTROLS[name])}, also=[name])
    assert words and "{" not in words and "_" not in words


def test_a_reach_from_another_view_is_named_and_one_click_undoes_it(open_view):
    view = open_view("screen=why&question=cures&n=60&instances=2&starts=4&dt=3").set(reach=2)
    assert unseen(view) == ["2 formulas, 4 starts each ×"]
    view.set(question="breaks")
    assert unseen(view) == ["reach R = 2 ×"] and "reach R = 2" in caption(view, "load")
    assert "all 24 trials solve" in view.text(view.card("load"))
    view.press("reach R = 2 ×").settle()
    assert unseen(view) == [] and "24 of 24 trials are absorbed" in view.text(view.card("load"))


def test_a_start_picked_in_the_plane_is_named_beside_the_runs(open_view):
    view = open_view("screen=trajectory&n=30&x=-0.5&y=0.25")
    (label,) = unseen(view)
    assert "x = −0.5" in label and "y = 0.25" in label
    view.press(label)
    assert (view.settings.x, view.settings.y, unseen(view)) == (0, 0, [])


def test_what_a_step_or_an_embedding_sets_on_purpose_is_captioned_and_not_offered(open_view):
    step = open_view("tour=lift-off")
    assert unseen(step) == [] and "N = 1,000, αᵣ = 8" in caption(step, "overlap")
    embedded = open_view(f"{SMALL}&zeta=0.05&show=plateau")
    assert unseen(embedded) == ["ζ = 0.05 ×"]
    assert "Δt = 0.42, N = 50, αᵣ = 8, Euler, ζ = 0.05" in caption(embedded, "plateau")


def test_captions_name_the_d_that_is_drawn_and_no_other_curves_seed(open_view):
    view = open_view(f"{SMALL}&fit=1&seed=3")
    fitted = f"D = {view.dashboard.screen.cards['percolation'].dimension:g}"
    assert fitted in caption(view, "percolation") and fitted in caption(view, "basin")
    assert "seed 3" in caption(view, "basin")
    view.press("Keep this curve").set(n=60).set(seed=4)
    assert "seed" not in caption(view, "basin") and "seed 4" in caption(view, "plateau")
    labels = curve_names(view)
    assert labels == {"Euler, N = 50, seed 3", "Euler, N = 60, seed 4"}


def test_a_formula_that_is_uploaded_again_takes_its_new_name_everywhere(open_view):
    view = open_view(f"{SMALL}&max_steps=300").set(upload=Upload("old.cnf", FORMULA))
    view.set(integrator="rk4").set(upload=Upload("new.cnf", FORMULA))
    labels = curve_names(view)
    assert {"Euler, formula new.cnf", "RK4, formula new.cnf"} <= labels
    assert "old.cnf" not in view.text() + view.table("basin") + str(labels)
    elsewhere = open_view(view.query)
    assert "cannot hold an uploaded formula" in elsewhere.text(elsewhere.tab.notices)
    assert elsewhere.tab.tracker.state == "done"


def test_a_figures_heading_follows_its_data(open_view):
    view = open_view("figure=9")
    solo = view.model("solo")
    assert (solo.figure_label, view.settings.alpha_r) == ("Fig. 9", 6)
    assert view.set(alpha_r=8).model("solo").figure_label == "Fig. 3"
    assert open_view(view.query).model("solo").figure_label == "Fig. 3"
    view.set(alpha_r=7)
    assert f"{solo.figure_label} {solo.figure_name}" == "Like Fig. 9, but with αᵣ = 7"
    assert "There are results at αr = 6 and 8" in view.text(view.card("critical-dt"))
    assert settings_with_controls(view.model("sidebar")) == {"alpha_r", "integrators"}


def test_a_control_stays_when_its_plot_has_nothing_to_draw(open_view):
    view = open_view("tour=cheapest").set(integrators=[])
    assert "Choose at least one" in view.text(view.card("evaluations"))
    assert settings_with_controls(view.model("sidebar")) == {"integrators"}


def test_the_scores_of_a_race_name_its_size(open_view):
    view = open_view("screen=scaling&section=race&race=40").set(n=3000)
    assert "in the race at N = 40," in view.text(view.model("sidebar"))
    assert set(view.frame("race").seed) == {0}


def test_the_models_csv_holds_its_dots(open_view):
    view = open_view(f"{SMALL}&fit=1&dimension=90")
    dots, drawn = (
        view.frame("percolation").query("series == 'measured'"),
        view.model("ratio_points"),
    )
    assert list(dots.solved_fraction) == drawn.data["y"]
    assert list(dots.p) == pytest.approx(drawn.data["x"])
    assert set(dots.instances) == {8} and set(dots.D) == {90}


def test_the_csv_of_a_stopped_sweep_repeats_the_points_that_it_draws(open_view, monkeypatch, gate):
    monkeypatch.setattr("dmmviz.experiments.sweeps.preview._SLOW_SECONDS", 0)
    with gate.holding(seed=20):  # the preview has the next seed
        view = open_view("n=60&instances=8&starts=4&seed=20&show=basin", settle=False)
        run_until(view.document, lambda: "Refining" in view.tab.tracker.status)
        rows = view.press("Stop").settle().frame("basin").query("source == 'live'")
    assert len(rows) > 3 and list(rows.solved_fraction) == view.model("basin_points").data["y"]
    for row in rows.to_dict("records"):
        names = "n", "dt", "instances", "starts", "seed", "max_steps"
        assert (
            package.sweep(**{name: row[name] for name in names}).points[0].solved == row["solved"]
        )


def test_a_csv_holds_the_budget_that_was_set(open_view):
    assert set(open_view("screen=why&n=30&max_steps=77").frame("load").max_steps) == {77}


def test_the_second_command_repeats_the_plateau_whose_counts_are_its_own(dmmviz, open_view):
    settings = Settings(n=1600, dt=0.35)
    assert "--instances 16" in command_parts(settings)
    command = " ".join(command_parts(settings, at_dt=True))
    (point,) = json.loads(dmmviz(*shlex.split(command)[1:], "--json")[1])["points"]
    view = open_view("n=1600&dt=0.35&show=plateau")
    assert f"{point['solved']} of {point['trials']} do" in view.text(view.card("plateau"))
    assert "8 formulas, 8 starts each" in caption(view, "plateau")


def test_a_redraw_that_fails_is_reported_and_can_be_tried_again(open_view, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("dmmviz.ui.screens.why.load.describe", lambda *_: 1 / 0)
        view = open_view("screen=why&n=30")
    assert view.tab.tracker.status == "Something went wrong: division by zero."
    assert view.press("Run").settle().tab.tracker.status == "Done."
