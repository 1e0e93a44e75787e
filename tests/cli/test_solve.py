import gzip
import io
import itertools
import sys

import numpy as np
import pytest

from dmmviz.sat.dimacs import write_dimacs
from dmmviz.sat.planted import planted_instance


@pytest.fixture
def solve(dmmviz, tmp_path):
    def run(clauses, n, *flags):
        body = "".join(" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)
        (tmp_path / "f.cnf").write_text(f"p cnf {n} {len(clauses)}\n{body}")
        return dmmviz("solve", tmp_path / "f.cnf", *flags)

    return run


def mixed_lengths():
    random = np.random.default_rng(0)
    hidden = np.arange(1, 41) * random.choice([-1, 1], 40)
    clauses = [random.choice(hidden, size, replace=False) for size in random.integers(1, 9, 150)]
    return [[c[0], *(c[1:] * random.choice([-1, 1], len(c) - 1))] for c in clauses]


@pytest.mark.parametrize(
    ("clauses", "n"),
    [
        (planted_instance(150, 4.3, seed=1).clauses.tolist(), 150),
        (mixed_lengths(), 40),
        ([[1], [-1, 2], [-2, 3], [-3, -4]], 4),
        ([[2, 2, -5], [1, -1], [5, 5]], 9),
        ([[-v] for v in range(1, 30)] + [list(range(1, 31))], 30),
        ([[1, -1]], 2),
        ([], 0),
    ],
    ids=["planted", "mixed lengths", "units", "repeats and unused", "long", "tautology", "nothing"],
)
def test_a_solution_follows_the_competitions_conventions(solve, clauses, n):
    status, out, _ = solve(clauses, n)
    *values, end = [int(x) for line in out.splitlines() if line[0] == "v" for x in line.split()[1:]]
    assert (status, end) == (10, 0)
    assert [line for line in out.splitlines() if line[0] not in "cv"] == ["s SATISFIABLE"]
    assert [abs(value) for value in values] == list(range(1, n + 1))
    assert all(set(clause) & set(values) for clause in clauses)


@pytest.mark.parametrize("flags", [(), ("--max-steps", 10**9, "--dt", 0.001, "--timeout", 0.05)])
def test_a_failed_search_claims_nothing(solve, flags):
    status, out, _ = solve(list(itertools.product([1, -1], [2, -2], [3, -3])), 3, *flags)
    assert (status, out.splitlines()[-1]) == (0, "s UNKNOWN")


def test_an_empty_clause_is_unsatisfiable(solve):
    assert solve([[1], []], 1)[:2] == (20, "c line 3 has an empty clause\ns UNSATISFIABLE\n")


def test_a_wrong_header_warns(solve):
    status, out, _ = solve([[1, 5]], 2)
    assert status == 10 and "c warning: the header declares 2 variables, the clauses use 5" in out


def test_a_bad_file_gets_one_line(solve, dmmviz, tmp_path):
    for status, out, err in (
        solve([["x"]], 1),
        dmmviz("solve", tmp_path / "no"),
        dmmviz("solve", tmp_path),
    ):
        assert (status, out, err.count("\n")) == (1, "", 1)


def test_standard_input_may_be_packed(dmmviz, monkeypatch):
    text = "".join(write_dimacs(planted_instance(30, 6, seed=0), ""))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(text.encode()))))
    assert dmmviz("solve", "-")[0] == 10
