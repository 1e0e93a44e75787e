"""Search for a solution of a DIMACS CNF file."""

import argparse
import math
import sys
from dataclasses import replace

import numpy as np

from dmmviz.cli.common import add_settings, chosen, fail
from dmmviz.sat.cnf import Cnf
from dmmviz.sat.dimacs import read_dimacs, write_solution
from dmmviz.sat.text_input import InputError
from dmmviz.settings import Range, Setting
from dmmviz.trials.setup import CONSTANTS, DT, SETTINGS, Setup

# Exit statuses of the SAT competition.
_UNKNOWN, _BAD_FILE, _SATISFIABLE, _UNSATISFIABLE = 0, 1, 10, 20
_DEFAULT_SECONDS = 60
_TIMEOUT = Setting(
    "Seconds to search",
    f"Unset: {_DEFAULT_SECONDS}, or no limit with --max-steps.",
    Range(0.01, 1_000_000),
    name="timeout",
    default=None,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="plain, .gz, .xz or .bz2; - for standard input"
    )
    add_settings(parser, replace(DT, default=0.1), _TIMEOUT)
    add_settings(parser, *(SETTINGS[name] for name in ("integrator", "max_steps", "seed")))
    add_settings(parser.add_argument_group("the model's constants"), *CONSTANTS.values())


def read_file(name: str) -> Cnf:
    try:
        if name == "-":
            return read_dimacs(sys.stdin.buffer)
        with open(name, "rb") as stream:
            return read_dimacs(stream)
    except OSError as error:
        raise InputError(error.strerror) from error


def run(options: argparse.Namespace) -> int:
    try:
        cnf = read_file(options.file)
    except InputError as error:
        return fail(f"{options.file}: {error}", _BAD_FILE)
    for warning in cnf.warnings:
        print(f"c warning: {warning}")
    if cnf.empty_clause_line:
        print(f"c line {cnf.empty_clause_line} has an empty clause\ns UNSATISFIABLE")
        return _UNSATISFIABLE

    solution = np.zeros(0, dtype=np.bool_)
    if cnf.formula.n_clauses:
        from dmmviz.solver.search import find_solution

        setup = Setup.of(cnf.formula, **chosen(options))
        seconds = options.timeout or (math.inf if options.max_steps else _DEFAULT_SECONDS)
        search = find_solution(setup, options.dt, seconds)
        print(f"c {search.account}")
        if search.solution is None:
            print("s UNKNOWN")
            return _UNKNOWN
        solution = search.solution
    print(write_solution(cnf.assignment_from(solution)), end="")
    return _SATISFIABLE
