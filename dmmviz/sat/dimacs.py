"""Read and write DIMACS CNF, and write solutions as the SAT competition does."""

import re
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.sat.cnf import Cnf
from dmmviz.sat.formula import Formula
from dmmviz.sat.text_input import MEGABYTE, InputError, read_text


class SizeLimit(NamedTuple):
    bytes: int = 256 * MEGABYTE
    variables: int = 10_000_000
    clauses: int = 10_000_000  # counted after long ones are split


FILE_LIMIT = SizeLimit()

_COMMENT = re.compile(r"^[^\S\n]*[cC].*", re.MULTILINE)
_END_MARK = re.compile(r"^[^\S\n]*%", re.MULTILINE)
_FIRST_LINE = re.compile(r"\S.*")
_TOKEN = re.compile(r"\S+")
_LITERAL = re.compile(r"[-+]?[0-9]+")
_PLAIN_LITERALS = re.compile(r"(?:[ \t\n]*+-?[0-9]{1,10}+(?![^ \t\n]))*+[ \t\n]*+")
_SPACE = re.compile(r"\s")
# Pieces keep the peak memory low, and let other threads run between them.
_PIECE = 1 << 17


def _quote(text: str) -> str:
    return repr(text if len(text) <= 30 else text[:30] + "…")


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """Each with the number of its first line; no comments, and nothing after a "%" line."""
    line, begin = 1, 0
    while begin < len(text):
        end = text.find("\n", begin + _PIECE) + 1 or len(text)
        piece = text[begin:end]
        if "c" in piece or "C" in piece:
            piece = _COMMENT.sub("", piece)
        end_mark = _END_MARK.search(piece) if "%" in piece else None
        piece = piece[: end_mark.start()] if end_mark else piece
        cut = 0
        while cut < len(piece):  # one line may hold the whole formula
            space = _SPACE.search(piece, cut + 2 * _PIECE)
            part = piece[cut : space.end() if space else len(piece)]
            yield line, part
            line, cut = line + part.count("\n"), cut + len(part)
        if end_mark:
            return
        begin = end


def _parse_header(header: str, line: int, limit: SizeLimit) -> tuple[int, int]:
    words = header.lower().split()
    if words[0] != "p":
        problem = f"no header 'p cnf VARIABLES CLAUSES' before {_quote(header.strip())}"
    elif len(words) > 1 and words[1] != "cnf":
        problem = f"the format is {_quote('p ' + words[1])}; only 'p cnf' can be read"
    elif len(words) != 4 or not all(word.isascii() and word.isdigit() for word in words[2:]):
        problem = f"the header must be 'p cnf VARIABLES CLAUSES', not {_quote(header.strip())}"
    else:
        for word, what, most in zip(words[2:], ("variables", "clauses"), limit[1:], strict=True):
            if len(word) > 30 or int(word) > most:
                problem = f"the header claims {word[:30]} {what}; the limit is {most:,}"
                break
        else:
            return int(words[2]), int(words[3])
    raise InputError(f"line {line}: {problem}")


def _line_of(token: re.Match[str], first_line: int) -> int:
    return first_line + token.string.count("\n", 0, token.start())


def _parse_literals(piece: str, line: int, most: int) -> NDArray[np.int32]:
    if _PLAIN_LITERALS.fullmatch(piece):
        literals = np.array(piece.split(), dtype=np.int64)
        if np.abs(literals).max(initial=0) <= most:
            return literals.astype(np.int32)
    # The slow way, for odd spaces and signs, and to find the line of an error.
    for token in _TOKEN.finditer(piece):
        if token[0] == "p":
            problem = "a second header"
        elif not _LITERAL.fullmatch(token[0]):
            problem = f"{_quote(token[0])} is not a literal (a whole number)"
        elif len(token[0]) > 30 or abs(int(token[0])) > most:
            problem = f"variable {token[0][:30].lstrip('-')} is past the limit of {most:,}"
        else:
            continue
        raise InputError(f"line {_line_of(token, line)}: {problem}")
    return np.array(piece.split(), dtype=np.int32)


def _too_many_clauses(limit: SizeLimit) -> InputError:
    return InputError(f"more clauses than the limit of {limit.clauses:,}, once long ones are split")


def read_dimacs(stream: IO[bytes], limit: SizeLimit = FILE_LIMIT) -> Cnf:
    """Raise InputError for a file that is not CNF or is past the limit."""
    # Ctrl-Z ends files that were written under DOS.
    text = read_text(stream, limit.bytes).removesuffix("\x1a")
    declared = empty_clause_line = None
    parts, count, clause_open = [np.zeros(0, dtype=np.int32)], 0, False
    for line, piece in _pieces(text):
        if declared is None:
            if not (header := _FIRST_LINE.search(piece)):
                continue
            line, piece = _line_of(header, line), piece[header.end() :]
            declared = _parse_header(header[0], line, limit)
        if not len(part := _parse_literals(piece, line, limit.variables)):
            continue
        closes_nothing = (part == 0) & np.append(not clause_open, part[:-1] == 0)
        if empty_clause_line is None and closes_nothing.any():
            empty_clause_line = _line_of(
                list(_TOKEN.finditer(piece))[closes_nothing.argmax()], line
            )
        parts.append(part)
        count, clause_open = count + len(part), part[-1] != 0
        if count > 4 * limit.clauses:
            raise _too_many_clauses(limit)
    if declared is None:
        raise InputError("line 1: no header 'p cnf VARIABLES CLAUSES'; the file holds no formula")

    numbers = np.concatenate([*parts, np.zeros(int(clause_open), dtype=np.int32)])
    lengths = np.diff(np.flatnonzero(numbers == 0), prepend=-1) - 1
    if np.maximum(lengths - 2, 1).sum() > limit.clauses:
        raise _too_many_clauses(limit)
    highest = int(np.abs(numbers).max(initial=0))
    warnings = []
    if highest > declared[0]:
        warnings.append(f"the header declares {declared[0]} variables, the clauses use {highest}")
    if len(lengths) != declared[1]:
        warnings.append(f"the header declares {declared[1]} clauses, the file has {len(lengths)}")
    n_variables = max(highest, declared[0])
    return Cnf(n_variables, numbers[numbers != 0], lengths, tuple(warnings), empty_clause_line)


def write_dimacs(formula: Formula, comment: str) -> Iterator[str]:
    """The text in pieces."""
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
