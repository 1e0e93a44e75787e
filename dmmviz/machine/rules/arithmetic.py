"""The value of a parsed expression: a number if it has no names, and else recorded operations."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

from dmmviz.machine.rules.program import INPUTS, LARGEST_NUMBER
from dmmviz.machine.rules.symbols import Symbol, apply
from dmmviz.machine.rules.syntax import Node

Value = Symbol | float


class Literal(Symbol):
    """The c of a clause's first, second or third literal."""

    def __init__(self, position: int) -> None:
        super().__init__(INPUTS[position])
        self.position = position


def _comparison(name: str) -> Callable[[Value, Value], Symbol]:
    """In text a comparison is a plain 0 or 1, without the limits of NumPy's booleans."""
    return lambda left, right: Symbol(name, left, right)


def _recorded(name: str) -> Callable[..., Value]:
    return lambda *values: apply(name, *values)


# What each sign and function does to plain numbers, and to values of which some are symbols.
_OPERATIONS: dict[str, tuple[Callable[..., Any], Callable[..., Value]]] = {
    "+": (operator.add, _recorded("add")),
    "-": (operator.sub, _recorded("subtract")),
    "*": (operator.mul, _recorded("multiply")),
    "/": (operator.truediv, _recorded("divide")),
    "^": (math.pow, _recorded("power")),
    "<": (operator.lt, _comparison("less")),
    "<=": (operator.le, _comparison("less_equal")),
    ">": (operator.gt, lambda left, right: Symbol("less", right, left)),
    ">=": (operator.ge, lambda left, right: Symbol("less_equal", right, left)),
    "==": (operator.eq, _comparison("equal")),
    "!=": (operator.ne, _comparison("not_equal")),
    "negative": (operator.neg, _recorded("negative")),
    "min": (min, _recorded("minimum")),
    "max": (max, _recorded("maximum")),
    "abs": (abs, _recorded("absolute")),
    "sign": (lambda x: (x > 0) - (x < 0), _recorded("sign")),
    "sqrt": (math.sqrt, _recorded("sqrt")),
    "exp": (math.exp, _recorded("exp")),
    "log": (math.log, _recorded("log")),
    "tanh": (math.tanh, _recorded("tanh")),
    "clip": (lambda x, low, high: min(max(x, low), high), _recorded("clip")),
    "where": (lambda test, this, that: this if test else that, _recorded("where")),
}


def _checked_number(node: Node, compute: Callable[[], float]) -> float:
    try:
        number = float(compute())
    except ZeroDivisionError:
        raise node.span.error("This divides by zero.") from None
    except ValueError:
        raise node.span.error("This is not a real number.") from None
    except OverflowError:
        number = math.inf
    if abs(number) > LARGEST_NUMBER:
        raise node.span.error(f"This is larger than the limit of {LARGEST_NUMBER:.2g}.")
    return number + 0.0  # without the sign of a negative zero


def _operate(node: Node, name: str, *values: Value) -> Value:
    on_numbers, on_symbols = _OPERATIONS[name]
    if any(isinstance(value, Symbol) for value in values):
        return on_symbols(*values)
    return _checked_number(node, lambda: on_numbers(*values))


def _extreme(node: Node, values: list[Value]) -> Value:
    """A minimum or a maximum. That of literals gets one order, so that the pushes can share it."""
    literals = [value for value in values if isinstance(value, Literal)]
    if len(literals) == len(values):
        values = [*sorted(literals, key=lambda literal: literal.position)]
    return reduce(lambda rest, value: _operate(node, node.word, value, rest), reversed(values))


def value_of(node: Node, known: Mapping[str, Value]) -> Value:
    """Work out an expression from the `known` value of each name in it."""
    if node.kind == "name":
        return known[node.word]
    if node.kind == "number":
        above, _, below = node.word.partition("/")  # ½ is spelt 1/2
        return _checked_number(node, lambda: float(above) / float(below or 1))
    values = [value_of(part, known) for part in node.parts]
    if node.kind == "brackets":
        return values[0]
    if node.kind == "chain":
        result = values[0]
        for sign, value in zip(node.signs, values[1:], strict=True):
            result = _operate(node, sign, result, value)
        return result
    if node.word in ("min", "max"):
        return _extreme(node, values)
    return _operate(node, node.word or node.kind, *values)


def number_of(node: Node) -> float:
    """Work out an expression that has no names."""
    number = value_of(node, {})
    assert isinstance(number, float)
    return number
