"""One formula solved in one blocking call."""

import warnings
from dataclasses import dataclass

import numpy as np

from dmmviz.sat.sources import CnfSource, as_cnf
from dmmviz.sat.text_input import InputError
from dmmviz.settings import Range, Setting
from dmmviz.solver.search import find_solution
from dmmviz.trials.setup import CONSTANTS, DT, Setup

_TIMEOUT = Setting("Seconds", span=Range(0.01, 1_000_000), name="timeout")


@dataclass(frozen=True, repr=False)
class Answer:
    """`model` has a signed integer for each variable, or is None. `message` says how it went."""

    model: list[int] | None
    message: str

    def __repr__(self) -> str:
        return f"<{'UNKNOWN' if self.model is None else 'SATISFIABLE'}: {self.message}>"


def solve(
    clauses_or_path: CnfSource,
    timeout: float = 60,
    *,
    dt: float = 0.1,
    integrator: str = "euler",
    max_steps: int | None = None,
    seed: int = 0,
    **constants: float,
) -> Answer:
    """Search for a solution of a DIMACS file, or of clauses given as lists of integers.

    >>> solve([[1, -2], [2, 3], [-3]], timeout=10).model
    [1, 2, -3]
    """
    _TIMEOUT.check(timeout)
    DT.check(dt)
    for name in constants.keys() - CONSTANTS:
        raise ValueError(f"{name} is not a setting")
    values = {"integrator": integrator, "max_steps": max_steps, "seed": seed, **constants}
    Setup.of(None, **values)
    try:
        cnf = as_cnf(clauses_or_path)
    except InputError as error:
        raise ValueError(f"clauses_or_path: {error}") from None
    for warning in cnf.warnings:
        warnings.warn(warning, stacklevel=2)
    if cnf.empty_clause_line:
        return Answer(None, f"{cnf.counted_in} {cnf.empty_clause_line} has an empty clause")
    solution, message = np.zeros(0, dtype=np.bool_), "every assignment satisfies it"
    if cnf.formula.n_clauses:
        found, message = find_solution(Setup.of(cnf.formula, **values), dt, timeout)
        if found is None:
            return Answer(None, message)
        solution = found
    numbers = np.arange(1, cnf.n_variables + 1)
    return Answer(np.where(cnf.assignment_from(solution), numbers, -numbers).tolist(), message)
