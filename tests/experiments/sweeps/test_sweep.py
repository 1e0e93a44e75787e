import itertools

import numpy as np
import pytest

import dmmviz
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.experiments.sweeps.plans import Progression, fixed_plan
from dmmviz.experiments.sweeps.plateau import plateau_of
from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.rounds import tasks_for
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.pool import Pool, run_to_end
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup


@pytest.mark.parametrize(("name", "n"), list(itertools.product(INTEGRATORS, (100, 1000))))
@pytest.mark.slow
def test_reference_basin_within_sampling_error(reference, name, n):
    rows = [
        row for row in reference("basin.csv") if (row["integrator"], int(row["n"])) == (name, n)
    ]
    trials = 2000 if n == 100 else 100
    dts = [float(row["dt"]) for row in rows]
    points = dmmviz.sweep(n, 8, name, dt=dts, instances=trials, starts=1).points
    assert len(points) >= 4
    for row, point in zip(rows, points, strict=True):
        theirs, count = float(row["solved_fraction"]), int(row["trials"])
        pooled = (theirs * count + point.solved + 1) / (count + trials + 2)
        error = np.sqrt(pooled * (1 - pooled) * (1 / count + 1 / trials))
        assert point.fraction == pytest.approx(theirs, abs=3 * error), row
        if theirs > 0.6:
            assert point.median_solved_steps == pytest.approx(
                float(row["median_steps_of_solved"]), rel=0.25
            )


def test_the_papers_two_time_steps_at_ten_thousand_variables():
    small, large = dmmviz.sweep(10_000, dt=[0.15, 0.35], instances=4, starts=4).points
    assert small.solved == 16
    assert large.absorbed >= 15


def test_one_and_three_threads_give_equal_results():
    def run(threads):
        pool, job = Pool(threads), SweepRequest(Setup.of(n=80, instances=9, starts=40)).job()
        job.start(pool)
        assert job.ended.wait(120)
        pool.close()
        sweep = job.snapshot().sweep
        return sweep.to_dict(), [point.steps.tolist() for point in sweep.points]

    assert run(1) == run(2) == run(3)


def test_a_trial_is_the_same_in_any_sweep():
    small = dmmviz.sweep(60, dt=0.5, instances=3, starts=5, workers=1).points[0]
    large = dmmviz.sweep(60, dt=[0.3, 0.5, 0.9], instances=5, starts=70).points[1]
    assert (large.steps[:3, :5] == small.steps).all()
    assert len(np.unique(large.steps[0])) > 20
    assert (
        dmmviz.sweep(60, dt=0.5, instances=3, starts=5, seed=1).points[0].steps != small.steps
    ).any()


@pytest.mark.parametrize(
    "settings",
    [
        {"n": 20},
        {"n": 100, "integrator": "rk4", "alpha_r": 3},
        {"n": 60, "integrator": "trapezoid", "alpha_r": 5},
        {"n": 200, "alpha_r": 10},
        {"n": 40, "alpha": 100},
    ],
    ids=str,
)
def test_the_search_puts_its_points_across_the_transition(settings):
    sweep = dmmviz.sweep(**settings, instances=20, starts=5)
    assert sweep.points[0].fraction > 0.85 and sweep.points[-1].fraction < 0.15
    assert sum(0.1 < point.fraction < 0.9 for point in sweep.points) >= 3
    assert sweep.fit.dt_c_error < 0.1 * sweep.fit.dt_c


def test_a_curve_that_misses_its_points_says_where_they_cross():
    """With so few variables, a tenth of the trials hit a solution by luck at any large Δt."""
    sweep = dmmviz.sweep(20, 3, instances=50, starts=8)
    assert sweep.fit.dt_c == pytest.approx(1.89, abs=0.01)
    assert "misses its points" in sweep.warning and "near 1.56" in sweep.warning


def test_a_short_budget_is_not_taken_for_a_transition():
    sweep = dmmviz.sweep(300, dt=[0.02, 0.05, 0.1, 0.2], instances=10, starts=4, max_steps=300)
    assert sweep.points[0].fraction < 0.4 and sweep.points[-1].fraction > 0.6
    assert sum(point.absorbed for point in sweep.points) == 0
    assert sweep.fit is None
    assert "out of steps" in sweep.why_no_fit and "out of steps" in sweep.warning


@pytest.mark.parametrize("name", INTEGRATORS)
@pytest.mark.parametrize(("n", "alpha_r"), [(40, 4.3), (50, 10), (200, 6)])
def test_stopping_early_cuts_off_no_solution(name, n, alpha_r):
    dts = np.linspace(0.7, 1.6, 4) * heuristics.typical_dt_c(
        Setup.of(n=n, alpha_r=alpha_r, integrator=name)
    )
    options = {"dt": dts, "instances": 2000 // n, "starts": 4, "max_steps": 1000}
    on, off = (dmmviz.sweep(n, alpha_r, name, early_stop=flag, **options) for flag in (True, False))
    for stopped, full in zip(on.points, off.points, strict=True):
        assert (stopped.steps_to_solve == full.steps_to_solve).all()
        assert (full.steps[full.outcomes != Outcome.SOLVED] == 1000).all()
    assert on.points[-1].absorbed == off.points[-1].absorbed > 0
    assert on.points[-1].steps.mean() < 300


def test_trials_run_to_their_budget_outside_the_proven_range():
    setup = Setup.of(n=100)
    assert heuristics.absorption_rule(setup).stops_early
    others = {
        "zeta": 0.01,
        "p0": 0.1,
        "formula": setup.instance(0),
        "n": 39,
    }
    for name, value in others.items():
        assert not heuristics.absorption_rule(Setup.of(**{"n": 100, name: value})).stops_early
    assert (
        heuristics.absorption_rule(setup.changed(n=20_000)).patience
        > heuristics.absorption_rule(setup).patience
    )


def test_the_budget_grows_with_smaller_steps_and_harder_problems():
    usual = heuristics.budget(Setup.of(n=1000), 0.2)
    assert heuristics.budget(Setup.of(n=1000), 0.05) >= 3.5 * usual
    assert heuristics.budget(Setup.of(n=10_000), 0.2) > usual
    assert heuristics.budget(Setup.of(n=1000, alpha_r=4.3), 0.2) > usual


def test_results_count_only_in_order_so_quick_successes_cannot_flatter():
    progression = Progression(fixed_plan(Setup.of(n=50, instances=3, starts=4), [0.5]), 1)
    results = [run_to_end(task) for task in progression.tasks]
    progression.accept(2, results[2])
    assert progression.points() == ()
    progression.accept(0, results[0])
    assert progression.points()[0].trials == 4
    progression.accept(1, results[1])
    assert progression.done and progression.points()[0].trials == 12


def test_lanes_stay_busy_with_ten_starts():
    result = run_to_end(tasks_for(Setup.of(n=300, instances=1), np.linspace(0.15, 0.7, 12))[0])
    assert result.busy_lane_steps == (result.steps + 1).sum()
    assert result.busy_lane_steps / result.lane_steps > 0.9


def test_the_plateau_and_its_band():
    point = Point(0.5, 100, np.array([[1, 1], [1, 2]], np.int8), np.array([[1, 4], [2, 3]]))
    plateau = plateau_of(Setup.of(), point, 5)
    assert plateau.steps.tolist() == [1, 2, 3, 4, 5]
    assert plateau.unsolved.tolist() == [3, 2, 2, 1, 1]
    assert plateau.spread.tolist() == [0.25, 0, 0, 0.25, 0.25]


@pytest.mark.parametrize(
    "bad",
    [
        {"n": 5},
        {"n": 100.5},
        {"dt": [0.1, float("nan")]},
        {"dt": []},
        {"integrator": "x"},
        {"workers": 0},
        {"zeta": -1},
    ],
    ids=str,
)
def test_a_bad_value_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        dmmviz.sweep(**bad)
