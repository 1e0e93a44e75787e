import itertools

import numpy as np
import pytest

from dmmviz.sat.limits import SizeLimit
from dmmviz.sat.sources import as_cnf
from dmmviz.sat.text_input import InputError

CLAUSES = [[1, -2, 3], [-1, 2, 4]]


@pytest.mark.parametrize(
    "form",
    [
        list,
        np.array,
        lambda clauses: (iter(clause) for clause in clauses),
        lambda clauses: [tuple(np.int16(clause)) for clause in clauses],
    ],
)
def test_clauses_come_in_any_collection(form):
    cnf = as_cnf(form(CLAUSES))
    assert (cnf.n_variables, cnf.formula.clauses.tolist()) == (4, CLAUSES)


def test_a_path_is_read_and_named_in_errors(tmp_path):
    path = tmp_path / "f.cnf"
    with pytest.raises(InputError, match=r"f\.cnf: No such file"):
        as_cnf(path)
    path.write_text("1 -2 3 0\n-1 2 4 0\n")
    assert as_cnf(path).formula == as_cnf(str(path)).formula == as_cnf(CLAUSES).formula
    path.write_text("1 two 0\n")
    with pytest.raises(InputError, match=r"f\.cnf: line 1: 'two'"):
        as_cnf(path)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([[1], [2, 0]], "clause 2: 0 is not a literal"),
        ([[1.0]], "clause 1: 1.0 is not a literal"),
        (np.ones((2, 2), dtype=bool), "clause 1: True is not a literal"),
        ([[1], [10**5000]], "clause 2: a variable is past the limit of 50"),
        ([1, 2], "clause 1: 1 is no list"),
        (["1 2"], "clause 1: '1 2' is no list"),
        (None, "a path or a list of clauses, not None"),
        ("p cnf 1 1\n1 0", "not the text of a formula"),
        (itertools.repeat([1]), "more clauses than the limit of 100"),
        ([itertools.repeat(1)], "more clauses than the limit of 100"),
    ],
    ids=itertools.count(),
)
def test_a_bad_clause_is_named(source, message):
    with pytest.raises(InputError, match=message):
        as_cnf(source, SizeLimit(variables=50, clauses=100))


def test_an_empty_clause_is_named_by_its_number():
    with pytest.raises(InputError, match="clause 2: an empty clause"):
        as_cnf([[1], []]).searchable_formula()
