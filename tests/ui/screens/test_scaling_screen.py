import csv
import re
import subprocess
import sys

import pytest

from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.ui.framework.text.links import encode_query

from ..agreement import disagreements
from ..offline import run_until

LIVE = "screen=scaling&integrators=euler&instances=8&starts=4"
LEAK = """
C = min(own, a, b)
push = long*short*min(a, b) + (1 + 0.1*long)*(1 - short)*C*(own == C)
short_rate = 20*(short + 0.001)*(C - 0.25)
long_rate = 5*(C - 0.05) - leak*long
leak = 0.001
"""


def words(view, card):
    return view.dashboard.screen.cards[card].words()


def drawn(view, card):
    return view.model(f"{card}_points").data


def test_the_critical_steps_are_those_of_the_csv_and_larger_sizes_only_test_their_law(open_view):
    view = open_view("figure=3&integrators=euler")
    rows = view.frame("critical-dt")
    assert drawn(view, "critical-dt")["y"] == pytest.approx(list(rows.value))
    assert list(rows.in_fit) == [n <= 10_000 for n in rows.n]
    assert list(view.model("critical-dt_curves").data["xs"][0]) == [100, 10_000]
    (last,) = rows.query("n == 1_000_000").itertuples()
    assert abs(last.collapse - last.value) < 2 * last.error < (last.value - last.power_law) / 10
    said = words(view, "critical-dt")
    assert said.finding.startswith("Our finding") and "Nor does it prove a threshold" in said.note


def test_tabs_share_a_fit_and_a_change_of_ratio_waits_for_none(open_view):
    first, second = (open_view("screen=scaling&section=collapse") for _ in range(2))
    best = first.dashboard.screen.cards["collapse"].best
    assert best and best is second.dashboard.screen.cards["collapse"].best
    view = open_view("screen=scaling&section=cost&show=steps")
    before = drawn(view, "steps")["y"]
    view.settings.alpha_r = 6.0
    assert drawn(view, "steps")["y"] not in ([], before)


def test_an_integrator_wins_only_beyond_the_error_bars(open_view):
    view = open_view("screen=scaling&integrators=euler,trapezoid&show=evaluations,steps-90")
    dots = drawn(view, "evaluations")
    euler, trapezoid = (index for index, n in enumerate(dots["x"]) if n == 300)
    assert dots["y"][euler] < dots["y"][trapezoid] and dots["high"][euler] > dots["low"][trapezoid]
    assert words(view, "evaluations").finding == "Euler, from N = 1,000 on"
    rows = view.set(integrators=["euler", "rk4"]).frame("steps-90")
    assert drawn(view, "steps-90")["y"] == list(rows.query("quantity == 'steps_90'").value)
    assert set(rows.quantity) == {"steps_50", "steps_90"}
    assert words(view, "steps-90").finding == "RK4, at every size"


def test_the_phase_diagram_has_a_cell_for_each_point(open_view):
    view = open_view("screen=scaling&section=phase&integrators=rk4")
    shares = view.frame("phase-rk4").solved_fraction
    assert len(shares) > 20 and view.model("phase-rk4_cells").data["A"] == list(shares)


def test_a_solver_that_gave_up_is_drawn_as_a_bound(open_view):
    view = open_view("screen=scaling&section=race&alpha_r=6")
    dots, bounds = drawn(view, "race"), view.frame("race").query("is_lower_bound")
    gave_up = [n for n, label in zip(dots["x"], dots["label"], strict=True) if "gave up" in label]
    assert gave_up and gave_up == list(bounds.n)


def test_the_curves_collapse_by_hand_and_by_the_button(open_view):
    view = open_view("screen=scaling&section=collapse")
    said = words(view, "collapse")
    assert said.finding.startswith("Not yet") and "Move the two sliders" in said.note
    said = words(view.set(collapse_threshold=0.21, collapse_exponent=0.3), "collapse")
    assert said.finding.startswith("Yes") and "sliders" not in said.note
    view.press("Fit both numbers").settle()
    fitted = view.settings.collapse_threshold, view.settings.collapse_exponent
    assert fitted == pytest.approx((0.209, 0.298), abs=0.002)
    assert "Threshold 0.209" in words(view, "collapse").note
    rows = view.frame("collapse").query("is_drawn")
    assert list(rows.scaled_dt) == pytest.approx(drawn(view, "collapse")["x"])
    assert words(view.set(integrator="rk4"), "collapse").finding.startswith("Not yet")
    assert "Add at least 3 live sizes" in view.set(alpha_r=5).text()


def test_few_trials_cannot_tell_whether_it_is_one_curve(open_view):
    view = open_view("screen=scaling&section=collapse&alpha_r=7&sizes=50,70&instances=10&starts=4")
    assert "at least 3 sizes" in words(view, "collapse").note
    said = words(view.set(sizes=[50, 70, 100]), "collapse")
    assert said.finding == "Cannot tell" and "hreshold" not in said.note
    assert not view.dashboard.screen.cards["collapse"].actions()


@pytest.mark.slow
def test_live_sizes_count_steps_but_not_under_a_reach(open_view):
    view = open_view(f"{LIVE}&section=cost&alpha_r=7&sizes=40,60")
    assert drawn(view, "steps")["x"] == [40, 60] and drawn(view, "steps")["fill"] == [0, 0]
    card = view.set(reach=30).dashboard.screen.cards["steps"]
    assert all(snapshot.result.sweep.fit for snapshot in card.live_sweeps.values())
    sweeps = [ticket.request for ticket in card.tickets if isinstance(ticket.request, SweepRequest)]
    assert [request.swept for request in sweeps] == [(), ()]
    assert not card.plots and "no steps under a reach" in card.words().warning


def test_the_trials_of_a_live_size_are_not_claimed_for_the_stored_ones(open_view):
    view = open_view(f"{LIVE}&sizes=40&seed=3&show=critical-dt")
    assert disagreements(view) == [] and "formulas" not in view.text(view.card("critical-dt"))
    assert words(view, "critical-dt").note.endswith("live, 32 trials a point. Live: seed 3.")


def test_the_caption_leaves_out_a_live_size_that_was_stopped(open_view, gate):
    with gate.holding(seed=31):
        view = open_view(f"{LIVE}&sizes=40&seed=31&show=critical-dt", settle=False)
        run_until(
            view.document, lambda: view.card("critical-dt") and drawn(view, "critical-dt")["x"]
        )
        text = view.press("Stop").settle().text(view.card("critical-dt"))
    assert "Stopped before the end" in text and "live" not in text and "seed" not in text


@pytest.mark.slow
def test_live_sizes_run_a_typed_machine_for_which_nothing_is_precomputed(open_view):
    typed = encode_query({"rule": LEAK, "tableau": "1; 1/4 1/4; 1/6 1/6 2/3", "max_steps": 400})
    view = open_view(f"{LIVE}&{typed}")
    assert "Nothing is precomputed for your own machine" in words(view, "sigmoids-tableau").note
    assert not view.document.select_one({"label": "Precomputed at αᵣ = 8"})
    rows = view.set(sizes=[40]).frame("sigmoids-tableau")
    assert set(rows.integrator) == {"SSPRK3"} and set(rows.leak) == {0.001}
    assert drawn(view, "sigmoids-tableau")["y"] == list(rows.solved_fraction)
    assert "tableau SSPRK3, rule " in view.text(view.card("critical-dt"))


_FITS_ALONE = """
import sys
import dmmviz.ui.screens.scaling.screens
from dmmviz.runtime.pool import run_to_end
from dmmviz.ui.framework.state.stored import Stored
from dmmviz.ui.screens.scaling import fit_requests as fits
stored, before = Stored.read(), set(sys.modules)
run_to_end(fits.StoredFitsRequest(stored, (fits.fit_percolation, fits.find_percentiles)))
sweeps = tuple(r.sweep for r in stored.results if r.cell.informs(stored.results[-1].cell))
assert not isinstance(run_to_end(fits.CollapseRequest(sweeps)), str)
print(sorted(set(sys.modules) - before), "holoviews" in before)
"""


@pytest.mark.slow
def test_the_screen_needs_no_holoviews_and_its_fits_import_nothing():
    assert subprocess.check_output([sys.executable, "-c", _FITS_ALONE], text=True) == "[] False\n"


def test_folded_figures_are_drawn_when_named_and_follow_the_settings(open_view):
    view = open_view("screen=scaling&section=cost&integrators=euler")
    assert view.card("steps") and not view.card("steps-90")
    assert "steps_90" in view.table("steps")
    view.tab.solo.plots = ["steps-90"]
    before = view.settle().table("steps-90")
    assert view.set(alpha_r=6.0).table("steps-90") != before
    assert not view.card("evaluations-90")


def test_the_table_of_exponents_has_no_empty_cell_and_its_csv_every_row(open_view):
    view = open_view("screen=scaling&section=exponents&show=exponents,other-exponents")
    rows = list(csv.DictReader(view.table("exponents").splitlines()))
    agreeing = sum(row["verdict"] == "agrees" for row in rows)
    assert len(rows) == 15 and f"{agreeing} of 6 agree" in view.text(view.card("exponents"))
    for name, lines, columns in (("exponents", 6, 6), ("other-exponents", 9, 4)):
        (table,) = view.card(name).select({"css_classes": ["exponents"]})
        cells = re.findall("<td.*?>(.*?)</td>", table.text)
        assert len(cells) == lines * columns and not {"", "–", "None"} & set(cells)


@pytest.mark.parametrize("card", ["sigmoids-euler", "critical-dt"])
def test_an_enlarged_figure_does_not_offer_the_size_slider(open_view, card):
    view = open_view("screen=scaling&integrators=euler")
    controls = view.ask("enlarge", card).model("solo").controls
    assert "alpha_r" in controls and "n" not in controls
