"""The run bar, the preview and kept comparisons, on a bare Document."""

import io

import pandas as pd
import pytest

import dmmviz
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.experiments.sweeps.plateau import PlateauRequest, plateau_of
from dmmviz.experiments.sweeps.preview import PreviewRequest
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.formulas.planted import planted_instance
from dmmviz.formulas.sources import as_cnf
from dmmviz.machine.presets import presets
from dmmviz.machine.rules.text import with_constants
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.state.settings import Upload
from dmmviz.ui.screens.explore.curves import Curve
from dmmviz.ui.screens.explore.summary import summarize

from ..offline import run_until

SMALL = "n=50&instances=8&starts=4"


def is_visible(view, label):
    return view.document.select_one({"label": label}).visible


def legend(view):
    return view.model("basin_legend").data["label"]


def colours(view):
    keys = view.model("basin_legend").data
    return {label.split(":")[0]: c for label, c in zip(keys["label"], keys["colour"], strict=True)}


def basin(view):
    return view.dashboard.screen.cards["basin"]


def upload(name, seed):
    return Upload(name, as_cnf(planted_instance(40, 8, seed=seed).clauses.tolist()))


def test_stop_releases_the_work_and_run_goes_on(open_view, gate):
    with gate.holding(seed=11):
        view = open_view("n=300&instances=300&starts=8&seed=11", settle=False)
        tracker = view.tab.tracker
        run_until(view.document, lambda: tracker.can_stop)
        assert not is_visible(view, "Run") and "<progress" in view.model("status").text
        view.press("Stop").settle()
        assert tracker.state == "stopped" and "Run goes on from here" in view.text()
        assert basin(view).finished is None and not is_visible(view, "Stop")
        view.press("Run")
        assert tracker.state == "running"
    view.set(instances=4)
    assert tracker.status == "Done." and basin(view).finished.setup.sampling.trials == 32


def test_the_work_of_a_closed_tab_is_cancelled(open_view, host, connect, gate):
    with gate.holding(seed=12):
        view = open_view("n=300&instances=300&starts=8&seed=12", settle=False)
        run_until(view.document, lambda: view.tab.tracker.can_stop)
        assert host.jobs._followers
        connect(view.document).connection_count = 0
        view.settle()
    assert not host.jobs._followers and basin(view).finished is None


def test_work_past_a_limit_is_refused_until_the_setting_changes(open_view):
    view = open_view("instances=5000&starts=8")
    assert view.tab.tracker.state == "problem" and "allows 10,000 trials" in view.text()
    assert view.set(n=30, instances=2).tab.tracker.state == "done"


def test_a_slow_sweep_waits_for_a_rough_preview(open_view, monkeypatch, gate):
    monkeypatch.setattr("dmmviz.experiments.sweeps.preview._SLOW_SECONDS", 0)
    with gate.holding(seed=0):
        with gate.holding(seed=1):  # the preview has the next seed
            view = open_view("n=400&instances=8&starts=4", settle=False)
            run_until(view.document, lambda: "A first look" in view.tab.tracker.status)
            model, shown = basin(view), []
            assert [type(ticket.request) for ticket in model.tickets] == [PreviewRequest]
            model.param.watch(lambda e: e.new and shown.append(e.new.summary), "present")
        run_until(
            view.document,
            lambda: any("A rough fit to the first" in summary.note for summary in shown),
        )
    view.settle()
    assert shown[0].is_rough and not shown[-1].is_rough
    assert model.finished.to_dict() == dmmviz.sweep(400, instances=8, starts=4).to_dict()


def test_a_first_visit_has_the_points_on_the_model_and_a_link_keeps_its_meaning(open_view):
    first = open_view("")
    assert first.model("ratio_points").data["y"] == first.model("basin_points").data["y"]
    assert basin(first).dimension == pytest.approx(640, rel=0.1)
    assert "dimension" not in first.query
    linked = open_view("screen=explore&n=300")
    assert linked.model("ratio_points").data["y"] == [] and set(linked.frame("percolation").D) == {
        30
    }


def test_an_earlier_curve_goes_into_the_link_with_its_critical_step(open_view):
    view = open_view(SMALL).set(integrator="rk4")
    query = view.model("page").query
    assert "compare=n:50+integrator:euler+instances:8+starts:4" in query
    fits = [dmmviz.sweep(50, 8, name, instances=8, starts=4).fit for name in ("euler", "rk4")]
    assert legend(view)[:2] == [
        f"{name}, N = 50: critical Δt {fit.critical}"
        for name, fit in zip(("Euler", "RK4"), fits, strict=True)
    ]
    embedded = open_view(f"{query}&show=basin")
    assert legend(embedded) == legend(view)
    assert colours(embedded) == colours(view)
    assert embedded.table("basin") == view.table("basin")
    view.press("Remove curve ■").settle()
    assert legend(view)[0] == "RK4, N = 50" and "compare" not in view.model("page").query


def test_a_slow_drag_keeps_nothing_and_pushes_nothing_out(open_view):
    view = open_view(f"{SMALL}&show=basin").press("Keep this curve")
    for n in range(51, 57):
        view.set(n=n)
    assert list(colours(view)) == ["Euler, N = 50", "Euler, N = 56"]
    view.set(n=50).press("Stop keeping this curve")
    assert view.settings.compare == []


def test_a_full_plot_says_so_and_its_colours_outlast_a_removal(open_view):
    kept = ",".join(f"n:{n}+instances:8+starts:4" for n in range(51, 55))
    view = open_view(f"{SMALL}&compare={kept}&show=basin")
    before = colours(view)
    assert len(set(before.values())) == 5 and "remove one to keep this one" in view.text()
    view.press("Remove curve ▲").settle()
    freed = before.pop("Euler, N = 52")
    assert colours(view) == before == colours(open_view(view.query))
    assert colours(view.set(integrator="rk4"))["Euler, N = 50"] == freed
    assert "colour" not in view.query
    assert view.press("Reset").settings.compare == []
    view.tab.close()


def test_a_curve_with_no_fit_is_kept_too(open_view):
    view = open_view(f"{SMALL}&max_steps=3&show=basin")
    assert basin(view).finished.fit is None
    assert len(colours(view.set(integrator="rk4"))) == 2


def test_a_curve_stays_while_it_gains_trials_and_is_captioned_as_it_ran(open_view, gate):
    view = open_view(f"{SMALL}&seed=31&show=basin")
    shares = view.model("basin_points").data["y"]
    with gate.holding(seed=31):
        view.press("Run 4× more trials")
        run_until(view.document, lambda: view.tab.tracker.status.startswith("Solving"))
        view.press("Stop").settle()
    assert view.model("basin_points").data["y"] == shares
    assert "Stopped before the end. Settings" in view.text(view.card("basin"))
    assert "Euler, 8 formulas, 4 starts each" in view.text(view.card("basin"))
    assert len(colours(view.set(integrator="rk4"))) == 2


def test_a_stopped_sweep_names_the_formulas_that_ran():
    request = SweepRequest(Setup.of(n=50, instances=300, starts=4))
    points = dmmviz.sweep(50, instances=8, starts=4).points
    sweep = Sweep(request.setup, points)
    assert Curve(sweep, summarize(sweep, (), done=False), None, "").values["instances"] == 8
    plateau = plateau_of(request.setup, points[0], 10)
    assert PlateauRequest(request.setup, 0.4).counts(plateau) == {"instances": 8, "starts": 4}


def test_one_file_has_no_band_and_two_of_one_name_have_two_labels(open_view):
    view = open_view(f"{SMALL}&max_steps=300")
    assert view.model("plateau_band").data["xs"] and "how formulas differ" in view.text()
    view.set(upload=upload("a.cnf", 1))
    assert not view.model("plateau_band").data["xs"] and "how formulas differ" not in view.text()
    view.press("Keep this curve").set(upload=upload("a.cnf", 2))
    assert list(colours(view)) == ["Euler, formula a.cnf (1)", "Euler, formula a.cnf (2)"]


def test_the_papers_machine_is_drawn_beside_a_typed_one_and_edits_keep_nothing(open_view):
    text = presets("rules")["leak"].text
    view = open_view(f"{SMALL}&max_steps=300&show=basin").set(rule=text)
    view.settings.rule = with_constants(text, {"leak": 0.01})
    assert list(colours(view)) == ["Euler, N = 50"]  # it does not blink
    papers, typed = colours(view.settle())
    assert papers == "Euler, N = 50" and "leak = 0.01" in typed and view.settings.compare == []
    assert colours(open_view(view.query)) == colours(view)


def test_the_models_csv_holds_each_measured_delta_beside_the_machines(open_view):
    view = open_view(f"{SMALL}&fit=1&axis=delta&show=percolation")
    rows = view.frame("percolation").query("series == 'measured'")
    assert list(rows.delta) == pytest.approx(view.model("ratio_points").data["x"])
    assert rows.delta.nunique() > 3 and set(rows.machine_delta) == {0.05}


def test_with_no_fit_nothing_claims_an_axis_of_dt(open_view):
    view = open_view("n=50&axis=dt&show=percolation")
    assert view.model("ratio").xaxis.axis_label.startswith("Chance p")
    assert not view.model("unseen").visible and "The axis shows p" in view.text()
    view.press("Fit D to the measured points").settle()
    assert view.model("ratio").xaxis.axis_label == "Time step Δt" and view.model("unseen").visible


def test_reset_does_not_fit_the_sweep_that_it_replaces(open_view):
    view = open_view(SMALL)
    model = basin(view)
    view.press("Reset")
    assert model.fitted is None
    view.settle()
    assert model.dimension == pytest.approx(640, abs=10) and view.settings.dimension is None


@pytest.mark.parametrize(
    ("curve", "cause"),
    [("n:5", "n must be"), ("<b>:1", "'<b>'"), ("n:50,n:51,n:52,n:53,n:54", "4 values at most")],
)
def test_a_bad_comparison_is_named(open_view, curve, cause):
    view = open_view(f"{SMALL}&compare={curve}")
    assert cause in view.text(view.tab.notices) and view.tab.tracker.state == "done"


def test_the_models_csv_keeps_the_digits_that_its_plot_drops(open_view):
    text = open_view(f"{SMALL}&dimension=100000").table("percolation")
    rows = pd.read_csv(io.StringIO(text))
    assert list(rows.r) == pytest.approx(dmmviz.permeable_ratio(rows.p, 100_000), rel=1e-12)


def test_a_curve_that_misses_its_points_does_not_head_the_plot(open_view):
    view = open_view("n=20&alpha_r=3")
    text = view.text(view.card("basin"))
    assert "Half solve near Δt = 1.56" in text and "misses its points" in text
    assert "1.89" not in text + " ".join(legend(view.press("Keep this curve").set(n=30)))


def test_the_cost_of_a_solution_is_that_of_python_and_the_csv_has_both_dt_95(open_view):
    view = open_view(f"{SMALL}&integrator=rk4&dt=0.9")
    sweep = dmmviz.sweep(50, integrator="rk4", dt=0.9, instances=8, starts=4)
    cost = sweep.evaluations_per_solution(sweep.points[0])
    assert f"Each solution costs {cost:.0f} evaluations" in view.text(view.card("plateau"))
    rows = view.frame("plateau").query("dt == 0.9")
    assert list(rows.evaluations_per_solution.unique()) == pytest.approx([cost])
    assert {"dt_95", "dt_95_measured"} <= set(view.frame("basin"))


def test_no_rough_fit_stands_in_for_one_that_was_refused():
    sweep = dmmviz.sweep(50, dt=[0.2, 0.25, 1.3, 1.5], instances=8, starts=4)
    summary = summarize(sweep, (), done=True)
    assert sweep.fit is None and summary.curve is None and "±" not in summary.finding
    assert summary.note == sweep.why_no_fit


def test_one_trial_is_no_plural(open_view):
    text = open_view("n=50&instances=1&starts=1&max_steps=1&show=plateau").text()
    assert "1 trial used up the budget of 1 step," in text
