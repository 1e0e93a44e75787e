import doctest
import importlib

import holoviews as hv
import numpy as np
import pytest

import dmmviz
from dmmviz.formulas.planted import planted_instance
from dmmviz.runtime.pool import shared_pool


@pytest.fixture(scope="module")
def result():
    return dmmviz.sweep(60, instances=12)


@pytest.mark.parametrize("name", dmmviz.__all__)
@pytest.mark.slow
def test_the_examples_in_docstrings(name):
    module = importlib.import_module(getattr(dmmviz, name).__module__)
    failed, tried = doctest.testmod(module, extraglobs={"dmmviz": dmmviz})
    assert tried and not failed and ">>>" in getattr(dmmviz, name).__doc__


def test_frames_hold_the_json_and_every_trial(result):
    points, trials = result.to_frame(), result.to_frame(trials=True)
    assert list(points) == [*result.to_dict()["points"][0], "instances", "starts", "seed"]
    solved = trials[trials.outcome == "solved"].groupby("dt").size()
    assert len(trials) == points.trials.sum()
    assert solved.tolist() == points.solved[points.solved > 0].tolist()


def test_a_result_shows_its_fit(result):
    assert str(result.fit.critical) in repr(result) and repr(result).count("\n") < 3
    assert result._repr_html_().count("<tr>") == 1 + len(result.points)


def test_a_files_name_stays_text(tmp_path):
    (path := tmp_path / "<b>{x}.cnf").write_text("1 2 0\n-1 2 0\n")
    with pytest.warns(UserWarning, match="no header"):
        swept = dmmviz.sweep(cnf=path, dt=0.2, instances=1)
    assert "<b>{x}" not in swept._repr_html_()
    assert "<b>{x}.cnf" in hv.render(swept.plot(), "bokeh").title.text


def test_an_overlay_has_a_colour_and_a_legend_entry_for_each_sweep(result):
    other = dmmviz.sweep(60, integrator="rk4", instances=12)
    items = hv.render(result.plot() * other.plot(), "bokeh").legend[0].items
    assert [item.label.value.split(", ")[2] for item in items] == ["Euler", "RK4"]
    dots = [item.renderers[0] for item in items]
    assert dots[0].glyph.fill_color != dots[1].glyph.fill_color
    assert dots[1].data_source.data["dt"].tolist() == [point.dt for point in other.points]


@pytest.mark.parametrize(("suffix", "mark"), [("svg", b"<svg"), ("pdf", b"%PDF")])
def test_figures_print_without_a_browser(result, tmp_path, suffix, mark):
    run = dmmviz.trajectory(60, dt=0.2)
    for figure in (result.plot(), result.plot("plateau"), run.plot(), run.plot("voltages")):
        hv.save(figure, tmp_path / f"f.{suffix}", backend="matplotlib")
        assert mark in (tmp_path / f"f.{suffix}").read_bytes()


@pytest.mark.parametrize("ours", [{}, {"reach": 2, "memory_noise": 0.2}])
def test_a_trajectory_is_the_sweeps_trial(ours):
    (point,) = dmmviz.sweep(80, dt=0.3, instances=3, starts=4, **ours).points
    run = dmmviz.trajectory(80, dt=0.3, instance=2, start=3, **ours)
    assert run.outcome == "solved" and run.steps[-1] == point.steps[2, 3]
    assert run.voltages.shape == (run.steps[-1] + 1, 80) and (np.diff(run.times) > 0).all()
    formula = planted_instance(80, 8, seed=0, index=2)
    assert run.unsatisfied.tolist() == [formula.count_unsatisfied(v > 0) for v in run.voltages]
    thinned = dmmviz.trajectory(80, dt=0.3, instance=2, start=3, every=5, **ours)
    assert (thinned.voltages[:-1] == run.voltages[:-1:5]).all() and not thinned.unsatisfied[-1]


def test_solve_takes_lists_and_gives_a_model():
    clauses = planted_instance(200, 6, seed=2).clauses.tolist()
    model = dmmviz.solve(clauses).model
    assert list(map(abs, model)) == list(range(1, 201))
    assert all(set(clause) & set(model) for clause in clauses)
    assert dmmviz.solve([[1], [-1]]).model is None and dmmviz.solve([]).model == []


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        ("sweep", {"n": 5}, "n must be"),
        ("sweep", {"zetta": 1}, "did you mean zeta"),
        ("sweep", {"cnf": [[1, 0]]}, "cnf: clause 1"),
        ("sweep", {"cnf": [[1, 2]], "n": 50}, "n is for planted"),
        ("trajectory", {"dt": 0}, "dt must be"),
        ("trajectory", {"n": 100_000, "dt": 0.01}, "Pass every="),
        ("solve", {"clauses_or_path": "missing.cnf"}, "clauses_or_path: missing.cnf"),
        ("solve", {"clauses_or_path": [[1]], "timeout": -1}, "timeout must be"),
        ("solve", {"clauses_or_path": [[1]], "reach": 0}, "reach must be"),
    ],
)
def test_a_bad_value_is_named(call, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(dmmviz, call)(**arguments)


def test_an_interrupt_stops_the_workers_and_the_next_call_works(result):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        dmmviz.sweep(3000, instances=10_000, progress=interrupt)
    assert dmmviz.sweep(60, instances=12).fit == result.fit
    assert all(queue.cancelled for queue in shared_pool()._queues)
