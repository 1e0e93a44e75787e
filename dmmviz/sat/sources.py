"""A formula from what a Python caller has: a path, or clauses of integers."""

import itertools
import os
import reprlib
from array import array
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from dmmviz.sat.cnf import Cnf
from dmmviz.sat.dimacs import read_dimacs
from dmmviz.sat.limits import FILE_LIMIT, SizeLimit
from dmmviz.sat.text_input import InputError

CnfSource = str | os.PathLike[str] | Iterable[Iterable[int]]


def _is_collection(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _problem(literal: object, limit: SizeLimit) -> str | None:
    if isinstance(literal, bool) or not isinstance(literal, Integral):
        return f"{reprlib.repr(literal)} is not a literal (an integer)"
    if literal == 0:
        return "0 is not a literal; variables count from 1, and a clause needs no closing 0"
    if abs(int(literal)) > limit.variables:
        return f"a variable is past the limit of {limit.variables:,}"
    return None


def _from_clauses(clauses: Iterable[Any], limit: SizeLimit) -> Cnf:
    literals, lengths, most = array("i"), array("q"), limit.variables
    for number, clause in enumerate(clauses, 1):
        if type(clause) is not list:
            if not _is_collection(clause):
                raise InputError(f"clause {number}: {reprlib.repr(clause)} is no list of integers")
            is_array = isinstance(clause, np.ndarray)
            clause = clause.tolist() if is_array else [*itertools.islice(clause, limit.clauses + 3)]
        for literal in clause:
            is_plain = type(literal) is int and literal and -most <= literal <= most
            if not is_plain and (problem := _problem(literal, limit)):
                raise InputError(f"clause {number}: {problem}")
        literals.extend(clause)
        lengths.append(len(clause))
        limit.check_numbers(max(len(literals) + number, 4 * number))
    numbers, sizes = np.array(literals, dtype=np.int32), np.array(lengths, dtype=np.int64)
    limit.check_lengths(sizes)
    return Cnf(
        int(np.abs(numbers).max(initial=0)),
        numbers,
        sizes,
        empty_clause_line=None if sizes.all() else int(sizes.argmin()) + 1,
        counted_in="clause",
    )


def as_cnf(source: CnfSource, limit: SizeLimit = FILE_LIMIT) -> Cnf:
    """From a DIMACS file, or from clauses such as [[1, -2], [2, 3]], counted from 1 in messages.

    Raises InputError, which names the file and its line, or the clause.
    """
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        if "\n" in name or "\0" in name:
            raise InputError("a string must be the path of a file, not the text of a formula")
        try:
            with open(source, "rb") as stream:
                return read_dimacs(stream, limit)
        except OSError as error:
            raise InputError(f"{name}: {error.strerror}") from error
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if not _is_collection(source):
        raise InputError(
            f"a formula must be a path or a list of clauses, not {reprlib.repr(source)}"
        )
    return _from_clauses(source, limit)
