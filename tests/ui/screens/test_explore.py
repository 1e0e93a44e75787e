"""The run bar, the preview and kept comparisons, on a bare Document."""

import io

import pandas as pd
import pytest

import dmmviz

from ..offline import run_until

SMALL = "n=50&instances=8&starts=4"


def is_visible(view, label):
    return view.document.select_one({"label": label}).visible


def legend(view):
    return [item.label.value for item in view.model("basin").legend.items if item.visible]


def test_stop_releases_the_work_and_run_goes_on(open_view, gate):
    with gate.holding(seed=11):
        view = open_view("n=300&instances=300&starts=8&seed=11", settle=False)
        tracker = view.tab.tracker
        run_until(view.document, lambda: tracker.can_stop)
        assert not is_visible(view, "Run") and "<progress" in view.model("status").text
        view.press("Stop").settle()
        assert tracker.state == "stopped" and "Run goes on from here" in view.text()
        assert view.dashboard.screen.model.finished is None and not is_visible(view, "Stop")
        view.press("Run")
        assert tracker.state == "running"
    view.set(instances=4)
    assert (
        tracker.status == "Done."
        and view.dashboard.screen.model.finished.setup.sampling.trials == 32
    )


def test_the_work_of_a_closed_tab_is_cancelled(open_view, host, connect, gate):
    with gate.holding(seed=12):
        view = open_view("n=300&instances=300&starts=8&seed=12", settle=False)
        run_until(view.document, lambda: view.tab.tracker.can_stop)
        assert host.jobs._followers
        connect(view.document).connection_count = 0
        view.settle()
    assert not host.jobs._followers and view.dashboard.screen.model.finished is None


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
            model, shown = view.dashboard.screen.model, []
            assert list(model.requests()) == ["preview"]
            model.param.watch(lambda event: shown.append(event.new.summary), "present")
        run_until(
            view.document,
            lambda: any("A rough fit to the first" in summary.note for summary in shown),
        )
    view.settle()
    assert shown[0].is_rough and not shown[-1].is_rough
    assert model.finished.to_dict() == dmmviz.sweep(400, instances=8, starts=4).to_dict()


def test_a_first_visit_has_the_points_on_the_model_and_a_link_keeps_its_meaning(open_view):
    first = open_view("")
    assert first.model("ratio_points").data["a"] == first.model("basin_points").data["a"]
    assert first.dashboard.screen.model.dimension == pytest.approx(640, rel=0.1)
    assert "dimension" not in first.query
    linked = open_view("screen=explore&n=300")
    assert linked.model("ratio_points").data["a"] == [] and set(linked.frame("percolation").D) == {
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
    assert embedded.model("basin_fits").data["colour"] == view.model("basin_fits").data["colour"]
    assert embedded.table("basin") == view.table("basin")
    view.press("Remove earlier curves").settle()
    assert legend(view)[0] == "RK4, N = 50" and "compare" not in view.model("page").query


def test_at_most_four_curves_are_kept_in_colours_of_their_own_and_reset_drops_them(open_view):
    view = open_view(SMALL)
    for n in range(51, 58):
        view.set(n=n)
    assert [curve.split()[0] for curve in view.settings.compare] == ["n:53", "n:54", "n:55", "n:56"]
    assert len(set(view.model("basin_fits").data["colour"])) == 5
    view.press("Reset").settle()
    assert view.settings.compare == [] and len(view.model("basin_fits").data["colour"]) == 1


def test_reset_does_not_fit_the_sweep_that_it_replaces(open_view):
    view = open_view(SMALL)
    model = view.dashboard.screen.model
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
    assert "1.89" not in text + " ".join(legend(view.set(n=30)))
