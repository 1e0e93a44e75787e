"""Typed or pasted text as tokens, each with its place, and the error that points at a place."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from dmmviz.settings import SettingError

MAX_CHARACTERS = 4000
LONGEST_WORD = 40

# Small letters, and the capitals that look like no Latin one.
GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
GREEK |= {letter: GREEK[letter.lower()].title() for letter in "ΓΔΘΛΞΠΣΦΨΩ"}

_SAME_NAMES = {"s": "short", "l": "long", "Deltat": "dt"}
_SPELLINGS = {
    "-": "− – — ‐ ‑ ‒",
    "*": "· × ⋅ ∙ ∗ •",
    "/": "÷ ∕ ⁄",
    "^": "** ˆ",
    "<=": "≤ ⩽",
    ">=": "≥ ⩾",
    "!=": "≠ ~=",
    "=": ":= ≔",
    "|": "│ ∣",
}
_SIGNS = {other: sign for sign, others in _SPELLINGS.items() for other in others.split()}
_SIGNS |= {sign: sign for sign in [*_SPELLINGS, "==", *"+<>()[],;√"]}

_RAISED, _FRACTIONS = "⁰¹²³⁴⁵⁶⁷⁸⁹", "¼-¾⅐-⅞"
_TOKEN = re.compile(
    rf"""
      (?P<comment> \#[^\r\n]* | (?<![^\r\n]) [ \t\ufeff]* (?://|%) [^\r\n]* )
    | (?P<newline> [\r\n\u2028\u2029] )
    | (?P<blank> [\s\u00ad\u200b-\u200f\u2060\u2061\ufeff] )
    | (?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+) (?:[eE][-+−–]?[0-9]+)? | [{_FRACTIONS}] )
    | (?P<raised> [⁺⁻]?[{_RAISED}]+ )
    | (?P<name> (?:np\.|numpy\.|math\.)? (?![\d_ˆ]) ∆? [^\W{_RAISED}{_FRACTIONS}ˆ]+ )
    | (?P<sign> [<>=!~:]= | \*\* | . )
    """,
    re.VERBOSE,
)


class TextError(SettingError):
    """A mistake in typed equations or a typed tableau, with the place for an editor to mark.

    `line` and `column` count from 1. The mark is `length` characters long, within that line.
    """

    def __init__(self, setting: str, message: str, line: int, column: int, length: int) -> None:
        super().__init__(setting, f"has a mistake in line {line}, column {column}: {message}")
        self.message, self.line, self.column, self.length = message, line, column, length

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.setting, self.message, self.line, self.column, self.length)


@dataclass(frozen=True)
class Span:
    """A stretch of the text that was given for a setting."""

    setting: str
    text: str
    start: int
    end: int

    def __str__(self) -> str:
        return self.text[self.start : self.end]

    def through(self, last: "Span") -> "Span":
        return Span(self.setting, self.text, self.start, last.end)

    def error(self, message: str) -> TextError:
        lines_before = re.split(r"\r\n?|\n", self.text[: self.start])
        length = len(re.split(r"[\r\n]", str(self))[0])
        column = len(lines_before[-1]) + 1
        return TextError(self.setting, message, len(lines_before), column, max(length, 1))


@dataclass(frozen=True)
class Token:
    kind: str  # "number", "raised", "name", "end", or a sign in its plain spelling
    word: str  # a name or a number, in its plain spelling
    span: Span
    begins_line: bool


def _plain_name(span: Span) -> str:
    """Spell a name in one way: ζ, an italic 𝜁 and zeta are the same."""
    typed = unicodedata.normalize("NFKC", str(span).rpartition(".")[2]).replace("∆", "Δ")
    name = "".join(GREEK.get(letter, letter) for letter in typed)
    if not name.isidentifier():
        raise span.error("A name is made of letters, digits and _, and begins with a letter.")
    return _SAME_NAMES.get(name, name)


def _plain_sign(span: Span) -> str:
    typed = str(span)
    if sign := _SIGNS.get(typed) or _SIGNS.get(unicodedata.normalize("NFKC", typed)):
        return sign
    if typed == "%":
        raise span.error("There is no % here. A comment begins with #.")
    shown = typed if typed.isprintable() else f"U+{ord(typed):04X}"
    raise span.error(f"The character {shown} has no meaning here.")


def tokens_of(setting: str, text: str) -> Iterator[Token]:
    """Split a text, leaving out its blanks and comments. The last token has the kind "end"."""
    if len(text) > MAX_CHARACTERS:
        excess = Span(setting, text, MAX_CHARACTERS, len(text))
        raise excess.error(f"The text is longer than the limit of {MAX_CHARACTERS:,} characters.")
    begins_line, span = True, Span(setting, text, 0, 0)
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        if kind == "newline":
            begins_line = True
        if kind in ("comment", "newline", "blank"):
            continue
        span = Span(setting, text, *match.span())
        if len(match[0]) > LONGEST_WORD:
            raise span.error(f"This is longer than the limit of {LONGEST_WORD} characters.")
        if kind == "sign":
            kind = word = _plain_sign(span)
        elif kind == "name":
            word = _plain_name(span)
        else:
            word = re.sub("[−–]", "-", unicodedata.normalize("NFKC", match[0])).replace("⁄", "/")
        yield Token(kind, word, span, begins_line)
        begins_line = False
    yield Token("end", "", span, True)
