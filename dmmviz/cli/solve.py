"""Search for a solution of a DIMACS CNF file."""

import argparse
import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from dmmviz.cli.common import add_settings, fail
from dmmviz.formulas.cnf import Cnf
from dmmviz.formulas.dimacs import read_dimacs, write_solution
from dmmviz.formulas.text_input import InputError
from dmmviz.solving.options import CHOICES, SIMPLIFY, TIMEOUT
from dmmviz.trials.limits import WORKERS

# Exit statuses of the SAT competition.
_UNKNOWN, _BAD_FILE, _SATISFIABLE, _UNSATISFIABLE = 0, 1, 10, 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="plain or compressed; - for standard input")
    add_settings(parser, TIMEOUT, SIMPLIFY, WORKERS)
    group = parser.add_argument_group(
        "the machine", "Left out, these vary from lane to lane, or keep the defaults of `sweep`."
    )
    add_settings(group, *CHOICES.values())


def _read_file(name: str) -> Cnf:
    try:
        if name == "-":
            return read_dimacs(sys.stdin.buffer)
        with open(name, "rb") as stream:
            return read_dimacs(stream)
    except OSError as error:
        raise InputError(error.strerror) from error


@contextlib.contextmanager
def _progress_line() -> Iterator[Callable[[float, int | None], None]]:
    """Show the search's progress on a terminal, and erase it before the answer is printed."""
    from tqdm import tqdm

    with tqdm(bar_format="c {desc}", disable=None, leave=False, delay=0.5, miniters=0) as line:

        def show(seconds: float, fewest: int | None) -> None:
            state = "preparing" if fewest is None else f"fewest false clauses so far: {fewest:,}"
            line.set_description_str(f"{seconds:.0f} s, {state}", refresh=False)
            line.update(0)

        yield show


def _solve(options: argparse.Namespace) -> int:
    try:
        cnf = _read_file(options.file)
    except InputError as error:
        return fail(f"{options.file}: {error}", _BAD_FILE)
    for warning in cnf.warnings:
        print(f"c warning: {warning}")
    if cnf.empty_clause_line:
        print(f"c line {cnf.empty_clause_line} has an empty clause\ns UNSATISFIABLE")
        return _UNSATISFIABLE
    from dmmviz.solving.attempt import Attempt

    given = {name: value for name in CHOICES if (value := getattr(options, name)) is not None}
    with _progress_line() as progress:
        attempt = Attempt(given, options.timeout, options.workers, progress)
        verdict = attempt.run(cnf, simplify=options.simplify)
    print(*(f"c {note}" for note in verdict.notes), sep="\n")
    if verdict.assignment is None:
        print("s UNKNOWN")
        return _UNKNOWN
    print(write_solution(verdict.assignment), end="")
    return _SATISFIABLE


def run(options: argparse.Namespace) -> int:
    try:
        status = _solve(options)
    except KeyboardInterrupt:
        print("s UNKNOWN", flush=True)
        raise
    sys.stdout.flush()
    if compiling := sys.modules.get("dmmviz.compiling"):
        while compiling.is_compiling():  # so that it is cached, and the next run starts at once
            time.sleep(0.05)
    return status
