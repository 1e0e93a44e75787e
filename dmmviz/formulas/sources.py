"""A formula from what a Python caller has: a path, an open file, or clauses of integers."""

import contextlib
import io
import itertools
import os
import reprlib
from array import array
from collections.abc import Iterable, Mapping
from typing import IO, Any

import numpy as np

from dmmviz.formulas.cnf import Cnf
from dmmviz.formulas.dimacs import read_dimacs
from dmmviz.formulas.limits import FILE_LIMIT, SizeLimit
from dmmviz.formulas.planted import PlantedFormula
from dmmviz.formulas.text_input import DAMAGE, InputError
from dmmviz.settings import python_value

CnfSource = str | os.PathLike[str] | IO[str] | IO[bytes] | Iterable[Iterable[int]]


def is_collection(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _literal(given: object, clause: int, limit: SizeLimit) -> int:
    literal = python_value(given, whole=True)
    if isinstance(literal, bool) or not isinstance(literal, int):
        problem = f"{reprlib.repr(literal)} is not a literal (an integer)"
    elif literal == 0:
        problem = "0 is not a literal; variables count from 1, and a clause needs no closing 0"
    elif abs(literal) > limit.variables:
        problem = f"a variable is past the limit of {limit.variables:,}"
    else:
        return literal
    raise InputError(f"clause {clause}: {problem}")


def _declared_variables(formula: Any, limit: SizeLimit) -> int:
    """Return the count that a formula of CNFgen or PySAT declares, and 0 for bare clauses."""
    counter = getattr(formula, "number_of_variables", None)
    count = int(counter() if callable(counter) else getattr(formula, "nv", 0))
    if count > limit.variables:
        raise InputError(f"it declares more variables than the limit of {limit.variables:,}")
    return count


def _from_clauses(clauses: Iterable[Any], limit: SizeLimit) -> Cnf:
    literals, lengths, most = array("i"), array("q"), limit.variables
    declared = _declared_variables(clauses, limit)
    for number, clause in enumerate(clauses, 1):
        if type(clause) is not list:
            if not is_collection(clause):
                raise InputError(f"clause {number}: {reprlib.repr(clause)} is no list of integers")
            is_array = isinstance(clause, np.ndarray)
            clause = clause.tolist() if is_array else [*itertools.islice(clause, limit.clauses + 3)]
        for literal in clause:
            if not (type(literal) is int and literal and -most <= literal <= most):
                clause = [_literal(given, number, limit) for given in clause]
                break
        literals.extend(clause)
        lengths.append(len(clause))
        limit.check_numbers(max(len(literals) + number, 4 * number))
    numbers, sizes = np.array(literals, dtype=np.int32), np.array(lengths, dtype=np.int64)
    limit.check_lengths(sizes)
    return Cnf(
        max(declared, int(np.abs(numbers).max(initial=0))),
        numbers,
        sizes,
        empty_clause_line=None if sizes.all() else int(sizes.argmin()) + 1,
        counted_in="clause",
    )


def _bytes_of(file: Any, limit: SizeLimit) -> IO[bytes]:
    """Return what is left of an open file, text or binary, as a binary stream."""
    if isinstance(file.read(0), bytes):
        return file
    # Where nothing has been read yet, our own decoding serves more files than that of `open`.
    with contextlib.suppress(AttributeError, OSError):
        if file.tell() == 0:
            return file.buffer
    try:
        return io.BytesIO(file.read(limit.bytes + 1).encode(errors="replace"))
    except UnicodeError:
        raise InputError("its text cannot be decoded; open it with mode 'rb'") from None


def _from_file(source: Any, limit: SizeLimit) -> Cnf:
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as stream:
            return read_dimacs(stream, limit)
    if getattr(source, "closed", False):
        raise InputError("the file is closed")
    return read_dimacs(_bytes_of(source, limit), limit)


def path_of(source: object) -> str | None:
    """Return the path of a formula that is a file, whether open or not."""
    if hasattr(source, "read") and not isinstance(source, os.PathLike):
        source = getattr(source, "name", None)
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else None


def as_cnf(source: CnfSource, limit: SizeLimit = FILE_LIMIT) -> Cnf:
    """Read a DIMACS file, or take clauses such as [[1, -2], [2, 3]].

    Raises InputError, which names the file and its line, or the clause, counting from 1.
    """
    path = path_of(source)
    if isinstance(source, PlantedFormula):
        return Cnf(source.n_variables, source.clauses.ravel(), np.full(source.n_clauses, 3))
    if isinstance(source, str | os.PathLike):
        if {"\n", "\0"} & set(path or "") and not os.path.lexists(source):
            raise InputError("a string must be the path of a file, not the text of a formula")
    elif hasattr(source, "to_numpy"):  # iterating a DataFrame would give its columns' names
        return as_cnf(source.to_numpy(), limit)
    elif not hasattr(source, "read"):
        if not is_collection(source):
            raise InputError(
                f"a formula must be a file, a path or a list of clauses, not {reprlib.repr(source)}"
            )
        return _from_clauses(source, limit)
    try:
        return _from_file(source, limit)
    except InputError as error:
        problem = str(error)
    except io.UnsupportedOperation:
        problem = "the file is not open for reading"
    except DAMAGE as error:  # the caller's stream may unpack as it reads
        problem = getattr(error, "strerror", None) or "the file is damaged or cut short"
    raise InputError(f"{path}: {problem}" if path else problem)
