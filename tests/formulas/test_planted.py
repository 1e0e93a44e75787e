import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dmmviz.formulas.planted import hidden_assignment, planted_instance


def true_literals(n, alpha_r, p0=0.08):
    clauses = planted_instance(n, alpha_r, seed=3, p0=p0).clauses
    return hidden_assignment(n, alpha_r, seed=3)[np.abs(clauses) - 1] == (clauses > 0)


@given(st.integers(3, 200), st.floats(3, 10), st.integers(0, 2**40), st.integers(0, 50))
def test_the_hidden_assignment_satisfies_clauses_of_three_distinct_variables(n, ratio, seed, index):
    formula = planted_instance(n, ratio, seed=seed, index=index)
    variables = np.sort(np.abs(formula.clauses))
    assert formula.n_clauses == round(ratio * n)
    assert (np.diff(variables) > 0).all() and variables.min() >= 1 and variables.max() <= n
    assert formula.satisfied_by(hidden_assignment(n, ratio, seed=seed, index=index)[None])[0]


@pytest.mark.parametrize("p0", [0.08, 0.2])
def test_patterns_of_true_literals_have_barthels_frequencies(p0):
    patterns = np.bincount(true_literals(20_000, 10, p0) @ [1, 2, 4], minlength=8)
    one, two = (1 + 2 * p0) / 6, (1 - 4 * p0) / 6
    expected = 200_000 * np.array([one, one, two, one, two, two, p0])
    assert patterns[0] == 0
    assert stats.chisquare(patterns[1:], expected).pvalue > 0.01


def test_counting_signs_reveals_nothing():
    assert true_literals(20_000, 10).mean() == pytest.approx(0.5, abs=0.002)


def test_triples_of_variables_are_uniform():
    clauses = np.abs(planted_instance(5, 12_000, seed=1).clauses)
    _, counts = np.unique(clauses, axis=0, return_counts=True)
    assert len(counts) == 5 * 4 * 3
    assert stats.chisquare(counts).pvalue > 0.01


def test_seed_and_index_pick_the_instance():
    first = planted_instance(50, 8, seed=1, index=0)
    assert first == planted_instance(50, 8, seed=1, index=0)
    assert first != planted_instance(50, 8, seed=1, index=1)
    assert first != planted_instance(50, 8, seed=2, index=0)


def test_the_packed_check_agrees_with_a_plain_one():
    formula = planted_instance(6, 3, seed=0)
    assignments = np.random.default_rng(0).random((200, 6)) < 0.5
    false_counts = [
        sum(not any(row[abs(x) - 1] == (x > 0) for x in clause) for clause in formula.clauses)
        for row in assignments
    ]
    assert 0 < false_counts.count(0) < 200
    assert formula.satisfied_by(assignments).tolist() == [count == 0 for count in false_counts]
    assert [formula.count_unsatisfied(row) for row in assignments] == false_counts
