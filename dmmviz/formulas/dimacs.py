"""Read and write DIMACS CNF, and write solutions as the SAT competition does."""

from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.clause_ends import split_clauses
from dmmviz.formulas.cnf import Cnf
from dmmviz.formulas.formula import Formula
from dmmviz.formulas.limits import FILE_LIMIT, SizeLimit
from dmmviz.formulas.scanner import scan
from dmmviz.formulas.text_input import InputError, read_any_text, refuse_binary


def read_dimacs(stream: IO[bytes], limit: SizeLimit = FILE_LIMIT) -> Cnf:
    """Read a DIMACS file. Raise InputError if it is not CNF, is ambiguous, or is past the limit."""
    text = read_any_text(stream, limit.bytes)
    try:
        scanned = scan(text, limit)
        if not (scanned.header or len(scanned.numbers)):
            raise InputError("line 1: no header 'p cnf VARIABLES CLAUSES', and no clauses")
    except InputError:
        if "p cnf" not in text[:4096]:
            refuse_binary(text)
        raise
    del text
    literals, lengths, warnings, empty_clause_line = split_clauses(scanned)
    limit.check_lengths(lengths)
    highest = int(np.abs(literals).max(initial=0))
    variables, clauses = scanned.header or (highest, len(lengths))
    if highest > variables:
        warnings.append(f"the header declares {variables} variables, the clauses use {highest}")
    if len(lengths) != clauses:
        warnings.append(f"the header declares {clauses} clauses, the file has {len(lengths)}")
    return Cnf(max(highest, variables), literals, lengths, tuple(warnings), empty_clause_line)


def write_dimacs(formula: Formula, comment: str) -> Iterator[str]:
    """Yield the text of a DIMACS file, in pieces."""
    yield "".join(f"c {line}\n" for line in comment.splitlines())
    yield f"p cnf {formula.n_variables} {formula.n_clauses}\n"
    for first in range(0, formula.n_clauses, 10_000):
        rows = formula.clauses[first : first + 10_000].tolist()
        yield "".join(" ".join(map(str, [*filter(None, row), 0])) + "\n" for row in rows)


def write_solution(assignment: NDArray[np.bool_]) -> str:
    numbers = np.arange(1, len(assignment) + 1)
    literals = [*np.where(assignment, numbers, -numbers).tolist(), 0]
    lines = (" ".join(map(str, literals[i : i + 8])) for i in range(0, len(literals), 8))
    return "s SATISFIABLE\n" + "".join(f"v {line}\n" for line in lines)
