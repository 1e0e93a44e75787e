import hashlib

import numpy as np
import pytest

from dmmviz.formulas.formula import Formula
from dmmviz.formulas.planted import planted_instance
from dmmviz.machine.equations import Equations
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel.batch import Batch, Trial
from dmmviz.machine.kernel.layout import clause_order

LARGE = planted_instance(150_000, 3, seed=1)


def released_order(formula):
    literals = np.sort(formula.clauses, axis=1)
    first, second, _ = np.abs(literals).T.astype(np.int64)
    key = ((literals < 0).sum(axis=1) << 40) + (first >> 11 << 20) + (second >> 6)
    return np.argsort(key, kind="stable")


@pytest.mark.parametrize(
    "formula", [planted_instance(100_000, 3, seed=1), Formula(LARGE.n_variables, LARGE.clauses)]
)
def test_files_of_any_size_and_planted_instances_up_to_100_000_keep_their_order(formula):
    assert np.array_equal(clause_order(formula), released_order(formula))


def test_larger_planted_instances_keep_the_order_of_the_shipped_trials():
    order = clause_order(LARGE)
    assert not np.array_equal(order, released_order(LARGE))
    assert hashlib.sha256(order.astype("<i8").tobytes()).hexdigest()[:16] == "d0f76c30296e63d1"


def test_a_step_in_that_order_follows_the_equations():
    equations, euler = Equations(LARGE), INTEGRATORS["euler"]
    starts = np.random.default_rng(0).uniform(-1, 1, (1, LARGE.n_variables)).astype(np.float32)
    batch = Batch(LARGE, euler, starts, [Trial(0, 0.1, 10)])
    batch.advance(1)
    expected = equations.step(equations.start(starts[0].astype(np.float64)), 0.1, euler)
    state = np.concatenate([batch.voltages(0), *batch.memories(0)])
    assert np.allclose(state, expected, atol=1e-5)


def test_one_false_clause_fails_an_assignment_wherever_it_stands():
    for row in (0, 99_999, 100_000, 249_999):
        clauses = np.ones((250_000, 3), dtype=np.int32)
        clauses[row] = 2
        verdicts = Formula(2, clauses).satisfied_by(np.array([[True, False], [True, True]]))
        assert verdicts.tolist() == [False, True]
