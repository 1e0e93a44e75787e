import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmmviz.experiments.races import results
from dmmviz.experiments.races.results import RaceResult, crossover, series, shipped_results
from dmmviz.experiments.races.runs import (
    MACHINE,
    PROPAGATION,
    SOLVERS,
    WALKSAT,
    SolverRun,
    race_setup,
)
from dmmviz.experiments.races.walksat import WalkSat, WalkSettings
from dmmviz.formulas.planted import planted_instance
from dmmviz.runtime.pool import run_to_end
from dmmviz.ui.screens.scaling.race import race_finding

FORMULA = planted_instance(200, 4.3, seed=4)
START = np.zeros(200, dtype=bool)


@given(st.integers(0, 99), st.floats(0, 1), st.integers(1, 30_000))
def test_the_incremental_counts_equal_a_recount(key, noise, visits):
    walk = WalkSat(FORMULA, START, WalkSettings(noise, 10), key)
    walk.advance(visits)
    values = walk.assignment
    assert walk.false_clauses == FORMULA.count_unsatisfied(values)
    is_true = values[np.abs(FORMULA.clauses) - 1] == (FORMULA.clauses > 0)
    critical = np.abs(FORMULA.clauses)[is_true & (is_true.sum(axis=1) == 1)[:, None]] - 1
    assert walk._state.breaks[:200].tolist() == np.bincount(critical, minlength=200).tolist()


def test_a_walk_does_not_depend_on_its_slices():
    whole, sliced = (WalkSat(FORMULA, START, WalkSettings(0.4, 30), 1) for _ in range(2))
    whole.advance(10**8)
    while sliced.false_clauses:
        sliced.advance(sliced.visits + 7777)
    assert whole.false_clauses == 0 and (whole.visits, whole.flips) == (sliced.visits, sliced.flips)


def test_a_wrong_solution_is_caught():
    formula = planted_instance(50, 4, seed=0)
    walk = WalkSat(formula, START[:50], WalkSettings(0.5, math.inf), 0)
    formula.clauses[:] *= -1
    with pytest.raises(RuntimeError, match="fails a clause"):
        walk.advance(10**8)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("alpha_r", "size"), [(5, 1), (6, 4), (7, 1), (8, 3)])
def test_shipped_runs_come_out_of_the_present_code(solver, alpha_r, size):
    stored = series(shipped_results(), solver, alpha_r)[size]
    run = SolverRun(solver, race_setup(stored.n, alpha_r), 2, stored.budget)
    assert run_to_end(run).visits == stored.visits[2]


def made(solver, n, *visits):
    return RaceResult(solver, 8, n, 1000, tuple((v,) for v in visits), 1)


def test_a_median_past_the_budget_is_a_lower_bound_and_the_crossover_is_interpolated(tmp_path):
    bound = made(WALKSAT, 1000, 5, math.inf, math.inf)
    rows = [made(MACHINE, 10, 100), made(MACHINE, 1000, 100), made(WALKSAT, 10, 10), bound]
    assert (bound.is_bound, bound.cost) == (True, 1000)
    assert crossover(rows, 8) == pytest.approx(100) and crossover(rows[:3], 8) is None
    results.write_results(tmp_path / "race", rows)
    assert results.read_results(tmp_path / "race") == rows


def test_the_heading_names_the_winner_that_the_points_show():
    def race(n, machine, walk, propagation):
        return list(map(made, SOLVERS, [n] * 3, (machine, walk, propagation)))

    shipped = [*race(100, 9, 8, 7), *race(300, 9, math.inf, 7), made(PROPAGATION, 900, 7)]
    assert race_finding(shipped, (), 8) == "Belief propagation, at every size"
    assert race_finding(shipped, race(20, 9, 1, 7), 8) == "Belief propagation, from N = 100 on"
    assert race_finding(shipped, race(500, 1, 8, 7), 8) == "The machine, at N = 500"
    assert race_finding(shipped, race(300, 1, 8, 7), 8) == "No clear winner at N = 300"
    assert race_finding((), race(50, *[math.inf] * 3), 8) == race_finding(shipped, (), 5) == ""
