import holoviews as hv
import pytest
from bokeh.models import ColorBar

from dmmviz.experiments.studies.results import SHIPPED, read_results
from dmmviz.plots.scaling import Charts


@pytest.fixture(scope="module")
def charts():
    return Charts(read_results(SHIPPED), 8.0, ["euler"])


def test_a_chart_is_a_holoviews_object_with_the_numbers_of_its_download(charts):
    chart = charts.critical()
    figure = chart.compose()
    assert figure.Points.I["y"].tolist() == [row["value"] for row in chart.rows()]
    for plot in (hv.render(figure, backend="bokeh"), chart.render()):
        assert [item.label.value for item in plot.legend.items] == [chart.groups[0].label]
    assert chart.render().sizing_mode == "stretch_both"


def test_the_phase_diagram_has_a_cell_for_each_point(charts):
    chart = charts.phase("euler")
    assert len(chart.compose().Rectangles.I) == len(chart.rows())
    assert chart.render().select_one({"type": ColorBar}).title == "Share solved, A"


def test_no_results_give_no_figure():
    chart = Charts([], 8.0, ["euler"]).critical()
    assert chart.compose() is None and chart.render() is None


def test_a_cost_chart_draws_one_percentile_and_downloads_both(charts):
    chart = Charts(charts.results, 8.0, ["euler", "rk4"]).cost(evaluations=False, percent=90)
    assert {dot.columns["quantity"] for g in chart.groups for dot in g.dots} == {"steps_90"}
    assert {row["quantity"] for row in chart.rows()} == {"steps_50", "steps_90"}
    assert chart.finding == "RK4, at every size" and charts.cost(evaluations=True).finding == ""


def test_an_integrator_wins_only_beyond_the_error_bars(charts):
    chart = Charts(charts.results, 8.0, ["euler", "trapezoid"]).cost(evaluations=True)
    euler, trapezoid = (next(dot for dot in g.dots if dot.x == 300) for g in chart.groups)
    assert euler.y < trapezoid.y and euler.high > trapezoid.low
    assert chart.finding == "Euler, from N = 1,000 on"


def test_larger_sizes_test_the_power_law_and_do_not_move_it(charts):
    chart = charts.critical()
    fitted = [r for r in charts.results if r.cell.setup.problem.n <= 10_000]
    smaller = Charts(fitted, 8.0, ["euler"]).critical()
    assert chart.groups[0].label == smaller.groups[0].label
    assert chart.finding.startswith("Our finding") and smaller.finding == ""
    last = chart.rows()[-1]
    ((sizes, predicted),) = chart.groups[1].curves
    assert (last["n"], last["in_fit"]) == (sizes[-1], False) == (1_000_000, False)
    assert last["value"] - predicted[-1] > 10 * last["error"]
