"""Where the clauses of a file end. The header's count decides between the possible readings.

In DIMACS only a 0 ends a clause. People also leave the zeros out, or add one at the end. A wrong
guess would merge clauses or invent an empty one, so without the header's word we refuse.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.scanner import WEIGHTED, Scan
from dmmviz.formulas.text_input import InputError


class Clauses(NamedTuple):
    """A file's numbers split into clauses, with a warning for each guess that this took."""

    literals: NDArray[np.int32]
    lengths: NDArray[np.int64]
    warnings: list[str]
    empty_clause_line: int | None


class _Doubts(NamedTuple):
    """The positions among a file's numbers at which a clause ends, or might."""

    ends: NDArray[np.intp]  # the last literal of each clause, if only a 0 ends one
    open_lines: NDArray[np.intp]  # a line's last literal, where the next line goes on without a 0
    lone_zeros: NDArray[np.intp]  # those that close nothing
    trailing: int  # how many of the lone zeros come after the last literal


def _doubts(scan: Scan) -> _Doubts:
    is_literal = scan.numbers != 0
    goes_on = np.append(is_literal[1:], False)[: len(is_literal)]
    ends = np.flatnonzero(is_literal & ~goes_on)
    open_lines = np.flatnonzero((is_literal & goes_on)[:-1] & (scan.lines[1:] != scan.lines[:-1]))
    lone_zeros = np.flatnonzero(~(is_literal | np.append(False, is_literal)[:-1]))
    trailing = np.count_nonzero(lone_zeros > ends.max(initial=-1))
    return _Doubts(ends, open_lines, lone_zeros, int(trailing))


def _choose(scan: Scan, doubts: _Doubts) -> tuple[bool, int]:
    """Decide whether line ends close clauses, and how many zeros at the end are stray."""
    ends, open_lines, lone_zeros, trailing = doubts
    declared = scan.header.clauses if scan.header else None
    by_zeros = len(ends) + len(lone_zeros)
    by_lines = by_zeros + len(open_lines)
    matches = [
        (splits, count - declared)
        for splits, count in [(False, by_zeros), (True, by_lines)][: 1 + bool(len(open_lines))]
        if declared is not None and 0 <= count - declared <= trailing
    ]
    if len(matches) == 1:
        return matches[0]

    if matches:
        undecided = f"the header's count of {declared} fits both readings"
    elif scan.header:
        undecided = f"the header's count of {declared} does not settle it"
    else:
        undecided = "there is no header 'p cnf VARIABLES CLAUSES' to settle it"
    if scan.remark_line and not matches:
        line, doubt = scan.remark_line, "'%' may end the formula or begin a remark"
    elif len(open_lines) and (scan.header or not scan.numbers.all()):
        line = scan.lines[open_lines[0]]
        doubt = f"no closing 0, so the file may hold {by_zeros} or {by_lines} clauses"
    elif trailing or (
        len(lone_zeros) and declared is not None and len(ends) <= declared < by_zeros
    ):
        line = scan.lines[lone_zeros[-trailing]]
        doubt = "a 0 that closes nothing may be an empty clause or a slip"
    else:
        return bool(len(open_lines)), 0
    raise InputError(f"line {line}: {doubt}, and {undecided}")


def _refuse_weights(scan: Scan, literals: NDArray[np.int32], lengths: NDArray[np.int64]) -> None:
    """Refuse weighted clauses, whose first numbers are positive and far past the variables."""
    if len(lengths) < 2 or lengths.min() < 2:
        return
    firsts = np.cumsum(lengths) - lengths
    if literals[firsts].min() < 0:
        return
    highest = int(np.abs(np.delete(literals, firsts)).max())
    most = scan.header.variables if scan.header else highest + len(literals)
    beyond = np.unique(literals[firsts][literals[firsts] > most])
    if highest <= most and beyond.max(initial=0) > most + len(beyond):
        line = scan.lines[np.argmax(scan.numbers == beyond[-1])]
        raise InputError(f"line {line}: {beyond[-1]} looks like a clause's weight: {WEIGHTED}")


def split_clauses(scan: Scan) -> Clauses:
    """Split a file's numbers into clauses. Raise InputError if no reading of them is safe."""
    doubts = _doubts(scan)
    splits_lines, stray = _choose(scan, doubts)
    empty = doubts.lone_zeros[: len(doubts.lone_zeros) - stray]
    ends = np.concatenate([doubts.ends, empty, doubts.open_lines if splits_lines else empty[:0]])
    ends.sort(kind="stable")
    is_literal = scan.numbers != 0
    lengths = np.diff(np.cumsum(is_literal, dtype=np.int32)[ends], prepend=0).astype(np.int64)
    literals = scan.numbers[is_literal]
    _refuse_weights(scan, literals, lengths)

    warnings = []
    if not scan.header:
        warnings.append("no header 'p cnf VARIABLES CLAUSES'; the counts come from the clauses")
    if scan.remark_line:
        warnings.append(
            f"line {scan.remark_line}: '%' comes before the declared clauses end, "
            "so it is read as a remark"
        )
    if splits_lines:
        line = scan.lines[doubts.open_lines[0]]
        warnings.append(f"line {line}: no closing 0, so the end of a line also ends a clause")
    if stray:
        line = scan.lines[doubts.lone_zeros[-stray]]
        warnings.append(f"line {line}: a 0 after the declared clauses is ignored")
    if scan.cut_line:
        warnings.append(
            f"line {scan.cut_line}: '%' ends the formula after the declared clauses; "
            "the numbers below it are not read"
        )
    return Clauses(literals, lengths, warnings, int(scan.lines[empty[0]]) if len(empty) else None)
