"""The text of a DIMACS file as its header and its numbers, each with its line."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.limits import SizeLimit
from dmmviz.formulas.text_input import InputError

WEIGHTED = "this is weighted MaxSAT, and only plain CNF can be read"

_COMMENT_LINE = re.compile(r"^[^\S\n]*[cC].*", re.MULTILINE)
_OTHER_COMMENT = re.compile(r"(?:#|//|(?<=\s)[cC](?!\S)).*")
_CLOSED_LATER = re.compile(r"[cC].*\s0\s*")
_PERCENT = re.compile(r"%.*")
_CLAUSE_LINE = re.compile(r"[\W0]*+(?:[1-9]|[xh]\W*\d)")
_ZERO_LINE = re.compile(r"\s*0")
_HEADER_LINE = re.compile(r"\s*+[pP](?!\S).*")
_TOKEN = re.compile(r"\S+")
_LITERAL = re.compile(r"[-+]?[0-9]+")
# The group is not possessive, since Python before 3.11.5 then matches too much.
_PLAIN_LITERALS = re.compile(r"(?:[ \t\n]*+-?[0-9]{1,10}+(?![^ \t\n]))*[ \t\n]*+")
_SPACE = re.compile(r"\s")
_ODD_SPACE = re.compile(r"[^\S\n ]")
_OTHER_FORMATS = {
    r"h\s+[-+]?\d": f"'h' marks a hard clause: {WEIGHTED}",
    r"x\s*([-+]?\d+\s+)*[-+]?\d+\s*$": "the file holds XOR clauses; only plain CNF can be read",
    r"[ae](\s+\d+)+\s*$": "the file holds quantifiers (QBF); only plain CNF can be read",
}
# Pieces keep the peak memory low, and let other threads run between them.
_PIECE = 1 << 17


class Header(NamedTuple):
    variables: int
    clauses: int


class Scan(NamedTuple):
    """A file's header, and its numbers with the line of each."""

    header: Header | None
    numbers: NDArray[np.int32]
    lines: NDArray[np.int32]
    remark_line: int | None  # of the first "%" among the clauses that was read past
    cut_line: int | None  # of a "%" that ended the formula although clauses follow it


def _quote(text: str) -> str:
    shown = "".join(c if c.isprintable() and c != "\ufffd" else "?" for c in text[:30])
    return f"'{shown}…'" if len(text) > 30 else f"'{shown}'"


def _word_before(match: re.Match[str]) -> str:
    """Return the last word before a match on the same line, or "" if there is none."""
    begin = match.string.rfind("\n", 0, match.start()) + 1
    return "".join(match.string[begin : match.start()].rsplit(maxsplit=1)[-1:])


def _drop_comment(comment: re.Match[str]) -> str:
    """Drop a comment, but not a "c" in a clause that its line closes, which is likely a slip."""
    is_slip = _CLOSED_LATER.fullmatch(comment[0]) and _word_before(comment) != "0"
    return comment[0] if is_slip else ""


def _line_around(match: re.Match[str]) -> str:
    begin = match.string.rfind("\n", 0, match.start()) + 1
    return match.string[begin:].partition("\n")[0]


def _without_comments(piece: str) -> str:
    """Remove comments. A "%" that opens a line stays, since it may end the formula."""
    if "c" in piece or "C" in piece:
        piece = _COMMENT_LINE.sub("", piece)
    if "%" in piece:
        piece = _PERCENT.sub(_shorten_percent, piece)
    if any(mark in piece for mark in "cC#/"):
        piece = _OTHER_COMMENT.sub(_drop_comment, piece)
    return piece


def _shorten_percent(comment: re.Match[str]) -> str:
    """Shorten a comment to "%" if it stands alone on its line, and to "%%" if words follow."""
    if _word_before(comment):
        return ""
    return "%" if comment[0].split() in (["%"], ["%", "0"]) else "%%"


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """Yield pieces without comments, each with its first line's number. A "%" line comes alone."""
    line, begin = 1, 0
    while begin < len(text):
        end = text.find("\n", begin + _PIECE) + 1 or len(text)
        whole = _without_comments(text[begin:end])
        for piece in re.split("(%+)", whole) if "%" in whole else [whole]:
            cut = 0
            while cut < len(piece):  # one line may hold the whole formula
                space = _SPACE.search(piece, cut + 2 * _PIECE)
                part = piece[cut : space.end() if space else len(piece)]
                yield line, part
                line, cut = line + part.count("\n"), cut + len(part)
        begin = end


def _parse_header(header: str, line: int, limit: SizeLimit) -> Header:
    words = header.lower().split()
    if words[1:2] == ["wcnf"]:
        problem = f"the format is 'p wcnf': {WEIGHTED}"
    elif len(words) > 1 and words[1] != "cnf":
        problem = f"the format is {_quote('p ' + words[1])}; only 'p cnf' can be read"
    elif len(words) != 4 or not all(word.isascii() and word.isdigit() for word in words[2:]):
        problem = f"the header must be 'p cnf VARIABLES CLAUSES', not {_quote(' '.join(words))}"
    else:
        for word, what, most in zip(words[2:], Header._fields, limit[1:], strict=True):
            if len(word) > 30 or int(word) > most:
                problem = f"the header claims {word[:30]} {what}; the limit is {most:,}"
                break
        else:
            return Header(int(words[2]), int(words[3]))
    raise InputError(f"line {line}: {problem}")


def _line_of(token: re.Match[str], first_line: int) -> int:
    return first_line + token.string.count("\n", 0, token.start())


def _why_no_literal(token: re.Match[str]) -> str:
    for pattern, problem in _OTHER_FORMATS.items():
        if re.match(pattern, _line_around(token).lstrip()):
            return problem
    if token[0] == "p":
        return "a second header, or a header after the first clause"
    if "\x1a" in token[0]:
        return "Ctrl-Z marks the end of the file, but more follows"
    if "\ufeff" in token[0]:
        return "a byte-order mark inside the file, as if two files were joined"
    if not token[0].isprintable() or "\ufffd" in token[0]:
        return "binary data or an invisible character among the literals"
    return f"{_quote(token[0])} is not a literal (a whole number)"


def _parse_numbers(piece: str, line: int, most: int) -> tuple[NDArray[np.int32], ...]:
    """Return the numbers of a piece that holds at least one word, and their lines."""
    is_plain = _PLAIN_LITERALS.fullmatch(piece)
    if not is_plain or np.abs(numbers := np.fromstring(piece, np.int64, sep=" ")).max() > most:
        # The slow way, for odd spaces and signs, and to find the line of an error.
        for token in _TOKEN.finditer(piece):
            if not _LITERAL.fullmatch(token[0]):
                problem = _why_no_literal(token)
            elif len(token[0]) > 30 or abs(int(token[0])) > most:
                problem = f"variable {token[0][:30].lstrip('-')} is past the limit of {most:,}"
            else:
                continue
            raise InputError(f"line {_line_of(token, line)}: {problem}")
        piece = _ODD_SPACE.sub(" ", piece)
        numbers = np.array(piece.split(), dtype=np.int64)
    characters = np.frombuffer(f" {piece}".encode(), dtype=np.uint8)
    in_word = characters > ord(" ")
    before_words = np.flatnonzero(in_word[1:] > in_word[:-1])
    lines = line + np.cumsum(characters == ord("\n"), dtype=np.int32)[before_words]
    return numbers.astype(np.int32), lines


def _last_lines(text: str, first: int) -> tuple[int, int]:
    """Find the last line like a clause, and the last that begins with 0, from line `first` on."""
    clause = zero = 0
    for line, piece in itertools.dropwhile(lambda pair: pair[0] < first, _pieces(text)):
        rows = piece.split("\n")[::-1]
        last = line + len(rows) - 1
        clause = next((last - i for i, row in enumerate(rows) if _CLAUSE_LINE.match(row)), clause)
        zero = next((last - i for i, row in enumerate(rows) if _ZERO_LINE.match(row)), zero)
    return clause, zero


def scan(text: str, limit: SizeLimit) -> Scan:
    """Find the header and the numbers of a DIMACS text.

    A "%" line ends the formula, as in SATLIB's files, unless it looks like a remark.
    """
    header = remark_line = cut_line = last_lines = None
    nothing = np.zeros(0, dtype=np.int32)
    numbers, lines, count, zeros = [nothing], [nothing], 0, 0
    for line, piece in _pieces(text):
        if piece[0] == "%":
            if not (count or header):
                continue
            last_clause_line, last_zero_line = last_lines = last_lines or _last_lines(text, line)
            missing = header.clauses - zeros if header else 0
            is_bare = piece == "%"
            if last_clause_line < line and (is_bare or missing <= 0 or last_zero_line < line):
                break
            if is_bare and header and not missing and count and not numbers[-1][-1]:
                cut_line = line
                break
            remark_line = remark_line or line
            continue
        if not (count or header) and (first := _HEADER_LINE.match(piece)):
            line, piece = line + first[0].count("\n"), piece[first.end() :]
            header = _parse_header(first[0], line, limit)
        if _TOKEN.search(piece):
            part, part_lines = _parse_numbers(piece, line, limit.variables)
            numbers.append(part)
            lines.append(part_lines)
            count, zeros = count + len(part), zeros + int(np.count_nonzero(part == 0))
            limit.check_numbers(count)
    return Scan(header, np.concatenate(numbers), np.concatenate(lines), remark_line, cut_line)
