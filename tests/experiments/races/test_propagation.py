import itertools

import numpy as np
import pytest

from dmmviz.experiments.races import propagation
from dmmviz.experiments.races.propagation import (
    VISITS_PER_UPDATE,
    BeliefPropagation,
    clause_weights,
)
from dmmviz.experiments.races.runs import TUNED_PROPAGATION
from dmmviz.formulas.planted import planted_instance

WEIGHTS = clause_weights(0.08)


def search(formula, weights=WEIGHTS, key=0):
    return BeliefPropagation(formula, weights, TUNED_PROPAGATION, key)


def test_on_a_tree_the_odds_are_the_exact_ones():
    clauses = np.array([[1, -2, 3], [-3, 4, 5], [3, -6, 7], [-5, -8, 9]])
    literals = (2 * (np.abs(clauses) - 1) + (clauses < 0)).astype(np.uint32)
    weights = 0.3, 0.2, 0.4  # unlike the planting's, these favour true literals
    messages, odds = np.random.default_rng(0).uniform(0.5, 2, (4, 3)), np.empty(18)
    propagation._multiply_messages(literals, messages, odds)
    for _ in range(5):
        propagation._sweep(literals, messages, odds, weights)
    values = np.array(list(itertools.product([False, True], repeat=9)))
    true_literals = (values[:, np.abs(clauses) - 1] == (clauses > 0)).sum(axis=2)
    chances = np.array([0, *weights])[true_literals].prod(axis=1)
    assert odds[::2] == pytest.approx((chances @ values) / (chances @ ~values))


@pytest.mark.parametrize("alpha_r", [4.3, 5, 8])
def test_a_large_formula_is_solved_in_few_sweeps_however_it_is_sliced(alpha_r):
    formula = planted_instance(3000, alpha_r, seed=7)
    whole, sliced = search(formula), search(formula)
    whole.advance(150 * VISITS_PER_UPDATE * formula.n_clauses)
    assert whole.is_solved and formula.count_unsatisfied(whole.assignment) == 0
    assert whole.visits > whole.sweeps * VISITS_PER_UPDATE * formula.n_clauses
    while not sliced.is_solved:
        sliced.advance(sliced.visits + 7777)
    assert sliced.visits == whole.visits


@pytest.mark.parametrize(
    ("weights", "solves"), [(clause_weights(0.03), True), ((1.0, 1.0, 1.0), False)]
)
def test_it_must_know_roughly_how_the_formulas_were_made(weights, solves):
    for index in range(3):
        formula = planted_instance(3000, 5, seed=7, index=index)
        attempt = search(formula, weights)
        attempt.advance(300 * VISITS_PER_UPDATE * formula.n_clauses)
        assert attempt.is_solved == solves


def test_a_wrong_solution_is_caught():
    formula = planted_instance(200, 8, seed=0)
    attempt = search(formula)
    formula.clauses[:] *= -1
    with pytest.raises(RuntimeError, match="fails a clause"):
        attempt.advance(10**8)
