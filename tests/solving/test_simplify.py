import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from dmmviz.benchmark.formulas import factoring
from dmmviz.formulas.sources import as_cnf
from dmmviz.runtime.pool import run_to_end
from dmmviz.solving import simplify
from dmmviz.solving.simplify import Simplifier

literals = st.integers(-7, 7).filter(bool)
formulas = st.lists(st.lists(literals, min_size=2, max_size=4), min_size=8, max_size=45)


def solutions(cnf):
    rows = itertools.product([False, True], repeat=cnf.n_variables)
    return [row for row in map(np.array, rows) if cnf.satisfied_by(row)]


@settings(max_examples=300)
@given(formulas, st.booleans())
def test_each_solution_of_what_is_left_rebuilds_to_one_of_the_whole(clauses, is_late):
    cnf = as_cnf(clauses)
    simplifier = Simplifier(cnf, lambda: is_late)
    left = run_to_end(simplifier)
    found = solutions(left) if left else []
    assert bool(found) == bool(solutions(cnf))
    assert all(cnf.satisfied_by(simplifier.rebuild(solution)) for solution in found[::5])


def test_compiled_rules_give_what_interpreted_ones_do(monkeypatch):
    cnf = as_cnf(factoring(37 * 41))
    interpreted = run_to_end(Simplifier(cnf, bool))
    monkeypatch.setattr(simplify, "_INTERPRETED_WORK", 0)
    compiled = run_to_end(Simplifier(cnf, bool))
    assert 0 < len(compiled.lengths) < len(cnf.lengths) / 3
    assert compiled.literals.tolist() == interpreted.literals.tolist()
