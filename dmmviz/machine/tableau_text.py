"""A tableau as short text: the rows of its matrix, and then its weights.

    1; 1/4 1/4; 1/6 1/6 2/3

Rows end at a `;`, a `]` or a line's end, and blanks or commas part their entries. Butcher's own
layout, with nodes before a bar and a line above the weights, is read too.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from dmmviz.machine.integrators import LARGEST_ENTRY, MAX_STAGES, Tableau
from dmmviz.machine.rules.arithmetic import number_of
from dmmviz.machine.rules.syntax import parse_expression
from dmmviz.machine.rules.tokens import Span, Token, tokens_of
from dmmviz.settings import SettingError, as_text

_SETTING = "tableau"
_DRAWN_LINE = re.compile(r"^[ \t]*[-–—_=─━]{2}[-–—_=─━+|┼╋ \t]*(?=\r|$)", re.MULTILINE)
_LABEL = re.compile(r"(?<!\w)[aAb][ \t]*[=:]")
_NEEDS_A_VALUE = ("+", "-", "*", "/", "^", "√")


@dataclass(frozen=True)
class _Entry:
    value: float
    span: Span


@dataclass(frozen=True)
class _Row:
    entries: list[_Entry]
    span: Span
    node: _Entry | None
    has_bar: bool


def _tokens_by_row(text: str) -> Iterator[list[Token]]:
    for decoration in (_DRAWN_LINE, _LABEL):
        text = decoration.sub(lambda match: " " * len(match[0]), text)
    row: list[Token] = []
    for token in tokens_of(_SETTING, text):
        if row and (token.begins_line or token.kind in (";", "]")):
            yield row
            row = []
        if token.kind not in (";", "[", "]", "end") and (row or token.kind != ","):
            row.append(token)


def _begins_entry(before: Token, token: Token, after: Token) -> bool:
    """Whether a blank parts two entries: 1 -2 are two, and 1 - 2 is one."""
    if before.span.end == token.span.start or before.kind in _NEEDS_A_VALUE:
        return False
    if token.kind in ("+", "-"):
        return token.span.end == after.span.start
    return token.kind not in ("*", "/", "^")


def _entry(tokens: Sequence[Token]) -> _Entry:
    if len(tokens) == 1 and tokens[0].kind in _NEEDS_A_VALUE:
        raise tokens[0].span.error(f"A number is missing after {tokens[0].span}.")
    for token, after in pairwise([*tokens, tokens[-1]]):
        if token.kind == "name" and after.kind != "(":
            raise token.span.error("Write numbers alone, such as 0.5, 1/6 or sqrt(2)/2.")
    node = parse_expression(tokens)
    if abs(value := number_of(node)) > LARGEST_ENTRY:
        raise node.span.error(f"This is larger than the limit of {LARGEST_ENTRY:,}.")
    return _Entry(value, node.span)


def _entries(tokens: Sequence[Token]) -> list[_Entry]:
    groups: list[list[Token]] = [[]]
    depth, has_blanks = 0, False
    for token, after in pairwise([*tokens, *tokens[-1:]]):
        if depth == 0 and token.kind == ",":
            groups.append([])
            continue
        if depth == 0 and groups[-1] and _begins_entry(groups[-1][-1], token, after):
            groups.append([])
            has_blanks = True
        depth += (token.kind == "(") - (token.kind == ")")
        groups[-1].append(token)
    commas = [token for token in tokens if token.kind == ","]
    if has_blanks and commas:
        raise commas[0].span.error(
            "Part a row's numbers by blanks or by commas, and write decimals with a point."
        )
    return [_entry(group) for group in groups if group]


def _row(tokens: list[Token]) -> _Row:
    span, kinds = tokens[0].span.through(tokens[-1].span), [token.kind for token in tokens]
    if "|" not in kinds:
        return _Row(_entries(tokens), span, None, has_bar=False)
    bar = kinds.index("|")
    node = _entry(tokens[:bar]) if bar else None
    return _Row(_entries(tokens[bar + 1 :]), span, node, has_bar=True)


def _check_row(row: _Row, stage: int, stages: int) -> None:
    """Check the row of a stage, which counts from 0, and so has that many earlier ones."""
    if len(row.entries) < stage:
        raise row.span.error(
            f"Stage {stage + 1} needs a number for each earlier stage, zeros included: "
            f"{stage}, not {len(row.entries)}."
        )
    for column, entry in enumerate(row.entries[stage:], stage):
        if entry.value or column >= stages:
            raise entry.span.error(
                f"Stage {stage + 1} can only build on earlier stages, so its row ends before this. "
                "If the row begins with its node c, leave that out, or put a | after it."
            )
    total = sum(entry.value for entry in row.entries)
    if row.node and abs(row.node.value - total) > 1e-3:
        raise row.node.span.error(f"A node is the sum of its row, which is {total:.6g}.")


def tableau_from_text(text: str, name: str | None = None) -> Tableau:
    """Read a tableau as it is typed or pasted. Raise a TextError otherwise."""
    if not (every_row := [_row(tokens) for tokens in _tokens_by_row(text)]):
        example = "Write the matrix's rows, and then the weights, as in 1/2; 0 1."
        raise Span(_SETTING, text, 0, 0).error(example)
    *rows, weights = every_row
    if rows and rows[-1].has_bar and not rows[-1].node and rows[0].node:
        raise weights.span.error("Keep one row of weights: the step here is constant.")
    if not 1 <= (stages := len(weights.entries)) <= MAX_STAGES:
        raise weights.span.error(f"The last row holds 1 to {MAX_STAGES} weights, not {stages}.")
    has_first_row = bool(rows) and not any(entry.value for entry in rows[0].entries)
    if not has_first_row and len(rows) != stages:
        rows.insert(0, _Row([], weights.span, None, has_bar=False))
    if len(rows) != stages:
        raise weights.span.error(
            f"The last row holds a weight for each stage: {len(rows)}, not {stages}."
        )
    for stage, row in enumerate(rows):
        _check_row(row, stage, stages)
    a, b = [[e.value for e in row.entries] for row in rows], [e.value for e in weights.entries]
    try:
        return Tableau(a, b, name)
    except SettingError as error:
        if error.setting != "b":
            raise
        raise weights.span.error(
            f"The last row holds the weights, which {error.problem}."
        ) from None


def _shortest(number: float) -> str:
    """Write a number so that it is read back exactly: as a fraction, unless that is longer."""
    fraction, decimal = Fraction(number).limit_denominator(10**6), as_text(number)
    is_short = fraction.denominator < 10 or len(str(fraction)) < len(decimal)
    return str(fraction) if is_short and float(fraction) == number else decimal


def tableau_as_text(tableau: Tableau, between_rows: str = "; ") -> str:
    """Write the text from which `tableau_from_text` reads the same numbers."""
    rows = [row[:stage] for stage, row in enumerate(tableau.a) if stage]
    if rows and not any(rows[0]):  # which would pass for the first stage's row
        rows.insert(0, (0.0,))
    return between_rows.join(" ".join(map(_shortest, row)) for row in (*rows, tableau.b))
