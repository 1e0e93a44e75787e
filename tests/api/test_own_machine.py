"""Rules and tableaux, through the public calls."""

import json
import re
from pathlib import Path

import holoviews as hv
import numpy as np
import pytest

import dmmviz
from dmmviz.machine.equations import papers_rule

from ..machines import MIDPOINT, SSPRK3, leaky


@pytest.mark.parametrize(
    ("machine", "dt", "share", "count"),
    [
        ({"integrator": SSPRK3}, 0.8, 0.70, 200),
        ({"integrator": MIDPOINT}, 0.8, 0.00, 200),
        ({"rule": leaky, "leak": 0}, 0.6, 0.19, 300),
        ({"rule": leaky}, 0.6, 0.66, 300),
    ],
    ids=["SSPRK3", "midpoint", "no leak", "leak"],
)
def test_the_shares_that_a_plain_float64_solver_found(machine, dt, share, count):
    """Those came from `count` instances at N = 100, with one start and a budget of t = 200."""
    sampling = {"instances": 600, "starts": 1, "max_steps": round(200 / dt)}
    (point,) = dmmviz.sweep(100, dt=dt, **sampling, **machine).points
    pooled = (share * count + point.solved + 1) / (count + 602)
    error = np.sqrt(pooled * (1 - pooled) * (1 / count + 1 / 600))
    assert point.fraction == pytest.approx(share, abs=3 * error)


def test_the_papers_rule_has_the_papers_transition():
    ours, ruled = (dmmviz.sweep(60, instances=40, rule=rule).fit for rule in (None, papers_rule))
    assert ruled.dt_c == pytest.approx(ours.dt_c, abs=ours.dt_c_error)


def test_a_constant_of_a_rule_is_swept_and_named():
    machine = {"n": 60, "integrator": SSPRK3, "rule": leaky, "dt": 1.0}
    swept = dmmviz.sweep(**machine, over="leak", values=np.array([0.05, 0]), instances=6)
    for point in swept.points:
        (alone,) = dmmviz.sweep(**machine, leak=point.value, instances=6).points
        assert (point.steps == alone.steps).all()
    assert swept.points[0].solved < swept.points[1].solved
    run = dmmviz.trajectory(**machine, leak=0.05, instance=4, start=2)
    assert run.steps[-1] == swept.points[1].steps[4, 2]

    row = json.loads(json.dumps(swept.to_dict()))["points"][1]
    assert (row["integrator"], row["rule"].split()[0], row["leak"]) == ("SSPRK3", "leaky", 0.05)
    assert {"rule", "leak", "top"} <= set(swept.to_frame(trials=True))
    figure, words = hv.render(swept.plot(), "bokeh"), f"SSPRK3, rule {row['rule']}"
    assert figure.xaxis.axis_label == "leak" and "leak =" not in figure.title.text
    assert words in figure.title.text and words in repr(run) and "leak = 0.05" in repr(run)


def test_solve_takes_a_tableau():
    formula = dmmviz.planted(150, 6)
    answer = dmmviz.solve(formula, integrator=SSPRK3, simplify=False, workers=1)
    assert formula.count_unsatisfied(np.array(answer.model) > 0) == 0


def test_the_search_finds_where_a_rule_stalls_long_before_it_is_absorbed():
    swept = dmmviz.sweep(60, rule=leaky, leak=0, top=0.7, instances=10, starts=4)
    shares = [point.fraction for point in swept.points]
    assert max(shares) > 0.6 and shares[-1] < 0.15 and sum(0.1 < a < 0.9 for a in shares) >= 3
    assert not any(point.absorbed for point in swept.points if point.fraction > 0.1)
    assert swept.fit is None and f"near Δt = {swept.half_crossing:.2g}" in swept.why_no_fit


def test_no_curve_is_drawn_through_a_transition_in_which_the_trials_stall():
    swept = dmmviz.sweep(100, 8, MIDPOINT, rule=leaky, leak=0.1, instances=20)
    kept = [point.fraction for point in swept.fitted_points]
    assert sum(0.9 < share < 1 for share in kept) >= 2 and kept[-1] == 0  # enough for a sigmoid
    assert swept.fit is None and "Within this budget" in swept.why_no_fit


def test_the_search_ends_for_a_rule_that_never_solves_and_for_one_that_never_fails():
    idle = dmmviz.sweep(40, rule=leaky, top=0, instances=2, starts=4)
    assert idle.points[0].dt < 0.05 and idle.points[-1].dt == 10
    assert "none solved" in idle.why_no_fit
    easy = dmmviz.sweep(cnf=[[1, 2, 3], [1, 4, 5]], rule=leaky, instances=2, starts=4)
    assert easy.why_no_fit.startswith("No transition up to Δt = 10")


def test_a_nan_ends_the_call():
    with pytest.raises(ValueError, match="rule leaky gave NaN"):
        dmmviz.sweep(60, rule=leaky, dt=0.3, over="floor", values=[0, 0.1])


@pytest.mark.parametrize(
    "machine",
    [{"rule": leaky}, {"integrator": SSPRK3}, {"cnf": dmmviz.planted(60, 8)}],
    ids=["rule", "tableau", "formula"],
)
def test_the_early_stop_is_there_for_the_asking(machine):
    size = {} if "cnf" in machine else {"n": 60}
    whole, stopped = (
        dmmviz.sweep(dt=2, instances=2, early_stop=flag, **size, **machine)
        for flag in (True, "always")
    )
    assert (whole.points[0].steps == whole.points[0].budget).all()
    assert stopped.points[0].absorbed == 20 and stopped.points[0].steps.max() < 50
    assert "early stop always" in repr(stopped)


def test_an_edited_rule_never_meets_stale_code():
    def growing(ci, cj, ck, short, long):
        return 0, 0, 0, 0, rate

    for rate in (1, 2, 1):
        run = dmmviz.trajectory(20, dt=1, max_steps=2, rule=growing)
        assert run.long_memory[-1] == 1 + 2 * rate


def test_the_examples_in_the_docs_run(root, tmp_path, monkeypatch, dmmviz):
    def blocks(page, language):
        return re.findall(
            rf"```{language}\n(.*?)```", (root / "docs" / page).read_text(), re.DOTALL
        )

    monkeypatch.chdir(tmp_path)
    exec("".join(python := blocks("own-machine.md", "python")), names := {})
    assert names["run"].final_memories.long == pytest.approx(names["long"], abs=0.01)
    Path("rules.py").write_text(python[1].partition("figure =")[0])
    Path("leak.toml").write_text(blocks("studies.md", "toml")[1])
    for line in (blocks("own-machine.md", "sh")[0] + blocks("studies.md", "sh")[1]).splitlines():
        assert dmmviz(*line.split()[1:])[0] == 0
    first, last = blocks("studies.md", "python")[0].splitlines()
    exec(first, names)
    assert eval(last, names).notna().sum().sum() == 9
