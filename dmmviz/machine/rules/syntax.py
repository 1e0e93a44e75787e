"""The grammar of typed equations. Nothing here, or after it, is evaluated as Python.

    definition = name "=" comparison
    comparison = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
    sum        = product {("+" | "-") product}
    product    = signed {("*" | "/") signed}
    signed     = ("+" | "-" | "√") signed | atom ["^" signed | raised digits]
    atom       = number | name | name "(" comparison {"," comparison} ")"
               | "(" comparison ")" | "[" comparison "]" | "|" comparison "|"

A definition runs on over several lines, until a line begins with `name =`.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from dmmviz.machine.rules.tokens import Span, TextError, Token, tokens_of

MAX_DEPTH = 30
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
# How many values each takes; None is two or more.
FUNCTIONS = {
    "min": None,
    "max": None,
    "abs": 1,
    "sign": 1,
    "sqrt": 1,
    "exp": 1,
    "log": 1,
    "tanh": 1,
    "clip": 3,
    "where": 3,
}
_SAME_FUNCTIONS = {"minimum": "min", "maximum": "max", "ln": "log", "sgn": "sign"}
_DERIVATIVES = {"ds": "short_rate", "dl": "long_rate"}
_CLOSING = {"(": ")", "[": "]", "|": "|"}
_DECIMAL_COMMA = "Write decimals with a point, as in 0.5, and not with a comma."


@dataclass(frozen=True)
class Node:
    """A part of an expression. Its `word` is the number, name, function or opening bracket.

    A chain is parts with one of its `signs` between each two, worked out from left to right.
    """

    kind: Literal["number", "name", "call", "brackets", "negative", "chain"]
    span: Span
    word: str = ""
    parts: tuple["Node", ...] = ()
    signs: tuple[str, ...] = ()

    def names(self) -> Iterator["Node"]:
        if self.kind == "name":
            yield self
        for part in self.parts:
            yield from part.names()


@dataclass(frozen=True)
class Definition:
    name: str
    span: Span  # of the name
    value: Node


def _chain(parts: Sequence[Node], signs: Sequence[str]) -> Node:
    span = parts[0].span.through(parts[-1].span)
    return Node("chain", span, parts=tuple(parts), signs=tuple(signs)) if signs else parts[0]


class _Parser:
    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens, self._index, self._depth = tokens, 0, 0

    @property
    def _next(self) -> Token:
        return self._tokens[self._index]

    @property
    def _last(self) -> Token:
        return self._tokens[self._index - 1]

    def _take(self) -> Token:
        self._index += 1
        return self._last

    def _left_side(self) -> Sequence[Token]:
        """The tokens of the `name =` or `ds/dt =` that comes next, if one does."""
        ahead = self._tokens[self._index : self._index + 4]
        if self._next.kind != "name":
            return ()
        if ahead[1].kind == "=":
            return ahead[:2]
        return ahead if [token.word for token in ahead[1:]] == ["/", "dt", "="] else ()

    def _at_end(self) -> bool:
        """Whether the present definition can go no further."""
        return self._next.kind in ("end", ";") or bool(self._next.begins_line and self._left_side())

    def definitions(self) -> Iterator[Definition]:
        while self._next.kind != "end":
            if self._next.kind in (";", ","):
                self._take()
                continue
            yield self._definition()
            if self._next.kind == ",":
                comma = self._take()
                if self._next.kind == "number":
                    raise comma.span.error(_DECIMAL_COMMA)
            elif not (self._at_end() or self._next.begins_line):
                raise self._unexpected()

    def _definition(self) -> Definition:
        if not (left := self._left_side()):
            raise self._next.span.error("Begin each equation with a name and =, as in leak = 0.02.")
        self._index += len(left)
        name, span = left[0].word, left[0].span.through(left[-2].span)
        if len(left) > 2:
            if name not in _DERIVATIVES:
                raise span.error("Only ds/dt and dl/dt are set so. The voltages follow push.")
            name = _DERIVATIVES[name]
        return Definition(name, span, self._comparison())

    def whole_expression(self) -> Node:
        node = self._comparison()
        if self._next.kind != "end":
            raise self._unexpected()
        return node

    def _unexpected(self) -> TextError:
        """Explain the token that follows a complete value, and cannot."""
        token = self._next
        if token.kind in (")", "]"):
            return token.span.error(f"This {token.word} has no bracket to close.")
        if token.kind == "=":
            return token.span.error("Give each equation a line of its own. To compare, write ==.")
        if token.kind == ",":
            is_decimal = self._last.kind == "number"
            return token.span.error(_DECIMAL_COMMA if is_decimal else "A comma cannot stand here.")
        if token.kind == "raised":
            return token.span.error("Put brackets around a power before you raise it again.")
        if self._last.word in FUNCTIONS:
            return self._last.span.error(f"Write brackets after it, as in {self._last.word}(…).")
        if token.word in ("if", "and", "or"):
            return token.span.error("To choose between values, write where(a < b, this, that).")
        return token.span.error(f"A sign is missing before {token.span}. To multiply, write *.")

    def _comparison(self, in_brackets: bool = False) -> Node:
        allowed = (*COMPARISONS, "=") if in_brackets else COMPARISONS
        return self._chain_of(self._sum, allowed)

    def _chain_of(self, part: Callable[[], Node], allowed: Sequence[str]) -> Node:
        parts, signs = [part()], list[str]()
        while self._next.kind in allowed:
            if signs and signs[0] in COMPARISONS:
                raise self._next.span.error("Compare two values at a time: (0 < a)*(a < 1).")
            sign = self._take().kind
            signs.append("==" if sign == "=" else sign)
            parts.append(part())
        return _chain(parts, signs)

    def _sum(self) -> Node:
        return self._chain_of(self._product, ("+", "-"))

    def _product(self) -> Node:
        return self._chain_of(self._signed, ("*", "/"))

    def _signed(self) -> Node:
        if self._at_end():
            raise self._last.span.error(f"A value is missing after {self._last.span}.")
        if self._depth > MAX_DEPTH:
            raise self._next.span.error(f"This is nested deeper than the limit of {MAX_DEPTH}.")
        self._depth += 1
        node = self._prefixed() if self._next.kind in ("+", "-", "√") else self._power()
        self._depth -= 1
        return node

    def _prefixed(self) -> Node:
        sign, part = self._take(), self._signed()
        span = sign.span.through(part.span)
        if sign.kind == "√":
            return Node("call", span, "sqrt", (part,))
        if sign.kind == "-":
            return Node("negative", span, parts=(part,))
        return replace(part, span=span)

    def _power(self) -> Node:
        base = self._atom()
        if self._next.kind == "raised":
            raised = self._take()
            return _chain([base, Node("number", raised.span, raised.word)], ["^"])
        if self._next.kind == "^":
            self._take()
            return _chain([base, self._signed()], ["^"])
        return base

    def _atom(self) -> Node:
        token = self._take()
        if token.kind == "number":
            return Node("number", token.span, token.word)
        if token.kind == "name":
            if self._next.kind == "(":
                return self._call(token)
            return Node("name", token.span, token.word)
        if token.kind in _CLOSING:
            inner = self._comparison(in_brackets=True)
            span = token.span.through(self._close(token))
            if token.kind == "|":
                return Node("call", span, "abs", (inner,))
            return Node("brackets", span, token.kind, (inner,))
        if token.span.text.startswith("//", token.span.start - 1):
            raise token.span.error("Divide with one /. A comment begins with #.")
        raise token.span.error(f"A value is missing before {token.span}.")

    def _close(self, opening: Token) -> Span:
        if self._next.kind == _CLOSING[opening.kind]:
            return self._take().span
        if self._at_end() or self._next.kind in (")", "]"):
            closing = _CLOSING[opening.kind]
            raise opening.span.error(f"This {opening.word} is never closed by a {closing}.")
        raise self._unexpected()

    def _call(self, name: Token) -> Node:
        function = _SAME_FUNCTIONS.get(name.word, name.word)
        if function not in FUNCTIONS:
            raise name.span.error(_no_function(name))
        opening = self._take()
        parts, doubtful = [self._comparison(in_brackets=True)], []
        while self._next.kind == ",":
            comma = self._take()
            parts.append(self._comparison(in_brackets=True))
            if _is_inside_number(comma.span, *parts[-2:]):
                doubtful.append(comma)
        span = name.span.through(self._close(opening))
        wanted = FUNCTIONS[function]
        if doubtful and len(parts) > (wanted or 2):
            raise doubtful[-1].span.error(f"{_DECIMAL_COMMA} Between values, add a blank after it.")
        if len(parts) != (wanted or max(2, len(parts))):
            values = {None: "two or more values", 1: "one value", 3: "three values"}[wanted]
            raise span.error(f"{function} takes {values}, not {len(parts)}.")
        return Node("call", span, function, tuple(parts))


def _is_inside_number(comma: Span, before: Node, after: Node) -> bool:
    """Whether a comma has digits on both sides: min(a, 0,5) would pass for three values."""
    touches = before.span.end == comma.start and after.span.start == comma.end
    return touches and bool(re.search(r"(?<![\w.])\d+,\d", f"{before.span},{str(after.span)[0]}"))


def _no_function(name: Token) -> str:
    if name.word.lower() in FUNCTIONS:
        return f"There is no function {name.span}. Did you mean {name.word.lower()}?"
    message = f"There is no function {name.span}. The functions are {', '.join(FUNCTIONS)}."
    if isinstance(
        vars(np).get(name.word), np.ufunc
    ):  # such as sinh, which nobody means as a factor
        return message
    return f"{message} If you mean a product, write {name.span}*(…)."


def parse_expression(tokens: Sequence[Token]) -> Node:
    """Parse tokens that should make one value."""
    return _Parser([*tokens, Token("end", "", tokens[-1].span, True)]).whole_expression()


@lru_cache(maxsize=4)  # an edit is checked, traced and typeset, one after the other
def parse_definitions(text: str) -> Mapping[str, Definition]:
    """Parse equations, and return them by name in the order in which they were written."""
    definitions: dict[str, Definition] = {}
    for definition in _Parser(list(tokens_of("rule", text))).definitions():
        if definition.name in definitions:
            raise definition.span.error(f"{definition.name} is defined twice. Keep one of the two.")
        definitions[definition.name] = definition
    return definitions
