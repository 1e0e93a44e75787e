import gzip
import io
import itertools
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

from dmmviz.benchmark.formulas import factoring, sudoku
from dmmviz.formulas.dimacs import write_dimacs
from dmmviz.formulas.planted import planted_instance
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.solving.attempt import Attempt
from dmmviz.solving.recipes import MIXED, PLAIN

RK4 = INTEGRATORS["rk4"]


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
@pytest.mark.parametrize("flags", [(), ("--no-simplify",)])
def test_a_solution_follows_the_competitions_conventions(solve, clauses, n, flags):
    status, out, _ = solve(clauses, n, *flags)
    *values, end = [int(x) for line in out.splitlines() if line[0] == "v" for x in line.split()[1:]]
    assert (status, end) == (10, 0)
    assert [line for line in out.splitlines() if line[0] not in "cv"] == ["s SATISFIABLE"]
    assert [abs(value) for value in values] == list(range(1, n + 1))
    assert all(set(clause) & set(values) for clause in clauses)


@pytest.mark.parametrize(
    "flags",
    [
        (),
        ("--no-simplify", "--max-steps", 100),
        ("--no-simplify", "--max-steps", 10**9, "--dt", 0.001, "--timeout", 0.05),
    ],
)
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


def values_in(out):
    return {int(x) for line in out.splitlines() if line[0] == "v" for x in line.split()[1:]}


def test_a_circuit_and_a_sudoku_are_solved(solve):
    values = values_in(solve(factoring(29 * 31), 821)[1])
    factors = {sum(1 << bit for bit in range(10) if first + bit in values) for first in (2, 12)}
    assert factors == {29, 31}
    clauses = sudoku(30, 1)
    status, out, _ = solve(clauses, 729)
    values = values_in(out)
    assert status == 10 and "c simplified" in out and all(values & set(c) for c in clauses)


def test_it_says_when_simplifying_alone_solved(solve):
    chain = [[1], [-1, 2], [-2, 3]]
    assert "simplifying alone" in solve(chain, 3)[1]
    assert "steps with dt" in solve(chain, 3, "--no-simplify")[1]


def test_given_values_hold_in_every_lane():
    for recipe in PLAIN + MIXED:
        dt, constants = recipe.obeying({"dt": 0.07, "zeta": 0.5, "memory_noise": 0}, RK4)
        assert (dt, constants.zeta, constants.memory_noise, constants.reach) == (0.07, 0.5, 0, None)
        assert recipe.obeying({"reach": 1, "alpha": 3}, RK4)[1][::6] == (3, 1)


def unsatisfiable():
    random = np.random.default_rng(0)
    variables = [random.choice(200, 3, replace=False) + 1 for _ in range(1400)]
    return (variables * random.choice([-1, 1], (1400, 3))).tolist()


def test_giving_up_says_how_close_it_came_and_what_to_try(solve, monkeypatch):
    poll = Attempt._poll

    def poll_and_count_time_from_the_first_report(attempt, job, fewest=None):
        poll(attempt, job, fewest)
        if fewest is None:
            attempt._used = 0

    monkeypatch.setattr(Attempt, "_poll", poll_and_count_time_from_the_first_report)
    status, out, _ = solve(unsatisfiable(), 200, "--timeout", 0.5, "--zeta", 0.2)
    assert status == 0 and "gave up after 0.5 s; at best" in out and "leaving out zeta" in out
    assert 0 < int(out.split("at best ")[1].split()[0]) < 1400 / 8


def test_a_terminal_sees_progress_and_ctrl_c_gives_unknown(solve, spawn, tmp_path):
    solve(unsatisfiable(), 200, "--timeout", 0.01)
    ours, theirs = pty.openpty()
    process = spawn(
        *("dmmviz", "solve", tmp_path / "f.cnf"),
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TQDM_NCOLS": "80", "TQDM_NROWS": "20"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    seen = b""
    while b"fewest false clauses so far" not in seen:
        seen += os.read(ours, 1000)
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60)[0] == b"s UNKNOWN\n" and process.returncode == 130
    os.close(ours)
