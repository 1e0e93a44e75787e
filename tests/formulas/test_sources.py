import gzip
import io
import itertools

import numpy as np
import pandas as pd
import pytest

from dmmviz.formulas.limits import SizeLimit
from dmmviz.formulas.sources import as_cnf
from dmmviz.formulas.text_input import InputError

CLAUSES = [[1, -2, 3], [-1, 2, 4]]


@pytest.mark.parametrize(
    "form",
    [
        list,
        np.array,
        pd.DataFrame,
        lambda clauses: np.array(clauses, dtype=float),  # as from np.loadtxt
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
        ([[1.5]], "clause 1: 1.5 is not a literal"),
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


TEXT = "c Größe\np cnf 5 2\n1 -2 3 0\n-1 2 4 0\n"


class Dripping(io.BytesIO):
    """Like an unbuffered pipe, it gives less than it is asked for."""

    def read(self, size):
        return super().read(min(size, 7))


def after_a_line(path):
    next(file := open(path, encoding="utf-8"))  # noqa: SIM115
    return file


@pytest.mark.parametrize(
    ("data", "opener"),
    [
        (TEXT.encode(), open),
        (TEXT.encode(), lambda path: path.open("rb")),
        (TEXT.encode(), after_a_line),
        (TEXT.encode(), lambda path: io.StringIO(path.read_text("utf-8"))),
        (TEXT.encode(), lambda path: Dripping(path.read_bytes())),
        (TEXT.encode("cp1252"), open),
        (TEXT.encode("utf-16"), open),
        (gzip.compress(TEXT.encode()), lambda path: path.open("rb")),
        (gzip.compress(TEXT.encode()), lambda path: gzip.open(path, "rt")),  # noqa: SIM115
    ],
    ids=itertools.count(),
)
def test_an_open_file_is_read_once_and_is_then_empty(tmp_path, data, opener):
    (path := tmp_path / "f.cnf").write_bytes(data)
    with opener(path) as file:
        cnf = as_cnf(file)
        assert (cnf.n_variables, cnf.formula.clauses.tolist(), cnf.warnings) == (5, CLAUSES, ())
        with pytest.raises(InputError, match="and no clauses"):
            as_cnf(file)
    with pytest.raises(InputError, match="the file is closed"):
        as_cnf(file)


def test_an_open_file_that_cannot_be_read_says_why(tmp_path):
    (path := tmp_path / "f.cnf").write_bytes(gzip.compress(TEXT.encode())[:-12])
    with gzip.open(path) as file, pytest.raises(InputError, match=r"f\.cnf: .*cut short"):
        as_cnf(file)
    with open(path, "w") as file, pytest.raises(InputError, match="not open for reading"):
        as_cnf(file)
    path.write_bytes(b"c\n" * 10_000 + TEXT.encode("cp1252"))
    with after_a_line(path) as file, pytest.raises(InputError, match="mode 'rb'"):
        as_cnf(file)
    with pytest.raises(InputError, match="larger than the limit"):
        as_cnf(io.StringIO(TEXT), SizeLimit(bytes=20))


@pytest.mark.parametrize(
    "declaration", [{"nv": 7}, {"number_of_variables": lambda _: 7}], ids=["PySAT", "CNFgen"]
)
def test_a_formula_object_keeps_the_variables_that_it_declares(declaration):
    formula = type("CNF", (), {"__iter__": lambda _: iter(CLAUSES), **declaration})()
    assert as_cnf(formula).n_variables == 7
    with pytest.raises(InputError, match="more variables than the limit of 6"):
        as_cnf(formula, SizeLimit(variables=6))
