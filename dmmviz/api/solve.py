"""`dmmviz.solve` and its result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dmmviz.api.arguments import read_cnf
from dmmviz.formulas.sources import CnfSource
from dmmviz.runtime.shortage import refusing_without_memory
from dmmviz.settings import SettingError
from dmmviz.solving.attempt import Attempt
from dmmviz.solving.options import CHOICES, SIMPLIFY, TIMEOUT
from dmmviz.trials.limits import WORKERS


@dataclass(frozen=True, repr=False)
class Answer:
    """The result of `solve`, which is true only if it has a `model`.

    `model` has a signed integer for each variable, or is None. `message` says how it went.
    """

    model: list[int] | None
    message: str

    def __bool__(self) -> bool:
        return self.model is not None

    def __repr__(self) -> str:
        return f"<{'UNKNOWN' if self.model is None else 'SATISFIABLE'}: {self.message}>"


@refusing_without_memory
def solve(
    clauses_or_path: CnfSource,
    timeout: float | None = None,
    *,
    simplify: bool = True,
    workers: int | None = None,
    **settings: Any,
) -> Answer:
    """Search for a solution of a formula.

    Args:
        clauses_or_path: A DIMACS file, open or by its path; lists of integers; or a formula of
            `planted`, PySAT or CNFgen.
        timeout: The seconds to search: 60 by default, or no limit with `max_steps`.
        simplify: False gives the machine the whole formula.
        workers: The most threads to use. With 1, each call finds the same solution.
        **settings: The flags of `dmmviz solve`: `dt`, `integrator` (a name or a `Tableau`),
            `max_steps`, `seed`, and the constants of `sweep`, such as `zeta`.

    >>> solve([[1, -2], [2, 3], [-3]], timeout=10).model
    [1, 2, -3]
    """
    timeout, workers = TIMEOUT.accept(timeout), WORKERS.accept(workers)
    simplify = SIMPLIFY.accept(simplify)
    for name, value in settings.items():
        if name not in CHOICES:
            raise SettingError(name, "is not a setting")
        settings[name] = CHOICES[name].accept(value)
    cnf = read_cnf("clauses_or_path", clauses_or_path)
    if cnf.empty_clause_line:
        return Answer(None, f"{cnf.counted_in} {cnf.empty_clause_line} has an empty clause")
    given = {name: value for name, value in settings.items() if value is not None}
    verdict = Attempt(given, timeout, workers).run(cnf, simplify=simplify)
    message = "; ".join(verdict.notes)
    if verdict.assignment is None:
        return Answer(None, message)
    numbers = np.arange(1, cnf.n_variables + 1)
    return Answer(np.where(verdict.assignment, numbers, -numbers).tolist(), message)
