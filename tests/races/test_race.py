import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmmviz.figures.race import race_chart
from dmmviz.races import standings
from dmmviz.races.heats import MACHINE, WALKSAT, Heat, race_setup
from dmmviz.races.standings import Standing, crossover, series, shipped_standings
from dmmviz.races.walksat import Tuning, WalkSat
from dmmviz.runtime.pool import run_to_end
from dmmviz.sat.planted import planted_instance

FORMULA = planted_instance(200, 4.3, seed=4)
START = np.zeros(200, dtype=bool)


@given(st.integers(0, 99), st.floats(0, 1), st.integers(1, 30_000))
def test_the_incremental_counts_equal_a_recount(key, noise, visits):
    walk = WalkSat(FORMULA, START, Tuning(noise, 10), key)
    walk.advance(visits)
    values = walk.assignment
    assert walk.false_clauses == FORMULA.count_unsatisfied(values)
    is_true = values[np.abs(FORMULA.clauses) - 1] == (FORMULA.clauses > 0)
    critical = np.abs(FORMULA.clauses)[is_true & (is_true.sum(axis=1) == 1)[:, None]] - 1
    assert walk._state.breaks[:200].tolist() == np.bincount(critical, minlength=200).tolist()


def test_a_walk_does_not_depend_on_its_slices():
    whole, sliced = (WalkSat(FORMULA, START, Tuning(0.4, 30), 1) for _ in range(2))
    whole.advance(10**8)
    while sliced.false_clauses:
        sliced.advance(sliced.visits + 7777)
    assert whole.false_clauses == 0 and (whole.visits, whole.flips) == (sliced.visits, sliced.flips)


def test_a_wrong_solution_is_caught():
    formula = planted_instance(50, 4, seed=0)
    walk = WalkSat(formula, START[:50], Tuning(0.5, math.inf), 0)
    formula.clauses[:] *= -1
    with pytest.raises(RuntimeError, match="fails a clause"):
        walk.advance(10**8)


@pytest.mark.parametrize("solver", [MACHINE, WALKSAT])
@pytest.mark.parametrize(("alpha_r", "size"), [(5, 1), (6, 4), (7, 1), (8, 3)])
def test_shipped_runs_come_out_of_the_present_code(solver, alpha_r, size):
    stored = series(shipped_standings(), solver, alpha_r)[size]
    heat = Heat(solver, race_setup(stored.n, alpha_r), 2, stored.budget)
    assert run_to_end(heat).visits == stored.visits[2]


def made(solver, n, *visits):
    return Standing(solver, 8, n, 1000, tuple((v,) for v in visits), 1)


def test_a_median_past_the_budget_is_a_lower_bound_and_the_crossover_is_interpolated(tmp_path):
    bound = made(WALKSAT, 1000, 5, math.inf, math.inf)
    rows = [made(MACHINE, 10, 100), made(MACHINE, 1000, 100), made(WALKSAT, 10, 10), bound]
    assert (bound.is_bound, bound.cost) == (True, 1000)
    assert crossover(rows, 8) == pytest.approx(100) and crossover(rows[:3], 8) is None
    assert [row["is_lower_bound"] for row in race_chart(rows, (), 8).rows()] == [0, 0, 0, 1]
    standings.write_standings(tmp_path / "race", rows)
    assert standings.read_standings(tmp_path / "race") == rows
