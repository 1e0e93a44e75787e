"""Stand-ins for a rule's arguments, which record what is done to them and refuse the rest."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np

from dmmviz.machine.rules.program import ARITIES, LARGEST_NUMBER, MAX_OPERATIONS, Operand, Program
from dmmviz.settings import python_value

_HIGHEST_POWER = 32
_COMPARISONS = ("less", "less_equal", "equal", "not_equal")
_ALLOWED = (
    "Write it with + - * /, whole powers, comparisons, np.minimum, np.maximum, np.where, np.abs "
    "and np.sqrt"
)
_ADVICE_BY_NAMES = {
    "clip": "Write np.minimum(np.maximum(x, low), high)",
    "min amin nanmin fmin minimum.reduce sort": "Write np.minimum(a, np.minimum(b, c))",
    "max amax nanmax fmax maximum.reduce": "Write np.maximum(a, np.maximum(b, c))",
    "sum mean prod": "Write it out, as in a + b + c",
    "sign heaviside select piecewise": "Write np.where(x > 0, a, b)",
    "isclose": "Write np.abs(a - b) < 1e-6",
    "astype": "Leave it out, or write 1.0 * (a < b)",
    "zeros_like ones_like full_like": "Write a plain number",
    "logical_and bitwise_and": "Multiply the comparisons, as in (a < b) * (c < d)",
    "logical_or bitwise_or": "Write np.maximum(a < b, c < d)",
    "logical_not invert": "Write the opposite comparison, or 1 - (a < b)",
    "exp exp2 expm1 log log2 log10 log1p tanh sin cos arctan expit": (
        "Its last digits depend on the CPU, so a seed would no longer fix its trials. Write a "
        "ratio of polynomials, or x / np.sqrt(1 + x**2) for a smooth step"
    ),
}
_ADVICE = {name: text for names, text in _ADVICE_BY_NAMES.items() for name in names.split()}


class NotAllowedError(Exception):
    """Something that a rule cannot do. The message says what, and what to write instead."""


def _refuse(what: str, advice: str = _ALLOWED) -> NoReturn:
    raise NotAllowedError(f"cannot use {what}. {advice}")


def _refusing(what: str, advice: str = _ALLOWED) -> Callable[..., NoReturn]:
    return lambda *_, **__: _refuse(what, advice)


def _operator(name: str) -> tuple[Callable[..., "Symbol"], Callable[..., "Symbol"]]:
    """Make the methods for `symbol ∘ other` and for `other ∘ symbol`."""
    return (lambda a, b: apply(name, a, b)), (lambda a, b: apply(name, b, a))


class Symbol:
    """A value in a rule: an argument by its name, or an operation on other values."""

    def __init__(self, name: str, *operands: "Symbol | float", is_truth: bool = False) -> None:
        self._name, self._operands = name, operands
        self._is_truth = is_truth  # NumPy would hold it as a boolean

    __add__, __radd__ = _operator("add")
    __sub__, __rsub__ = _operator("subtract")
    __mul__, __rmul__ = _operator("multiply")
    __truediv__, __rtruediv__ = _operator("divide")
    __pow__, __rpow__ = _operator("power")
    __lt__, __gt__ = _operator("less")
    __le__, __ge__ = _operator("less_equal")
    __eq__, __ne__ = _operator("equal")[0], _operator("not_equal")[0]  # type: ignore[assignment]

    def __neg__(self) -> "Symbol":
        return apply("negative", self)

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> "Symbol":
        return apply("absolute", self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if options and method == "__call__":
            advice = "Give it only its operands; for three values, write it twice"
            _refuse(f"np.{ufunc.__name__} with a further argument ({', '.join(options)})", advice)
        return apply(f"{ufunc.__name__}.{method}".removesuffix(".__call__"), *inputs)

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> Any:
        return apply(function.__name__, *inputs)

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):  # NumPy and IPython look for their hooks
            raise AttributeError(name)
        _refuse(f".{name}", _ADVICE.get(name, _ALLOWED))

    __bool__ = _refusing(
        "a value as true or false, as if, and, or, min and max do",
        "Write np.where(condition, a, b), np.minimum(a, b) or np.maximum(a, b)",
    )
    __float__ = __int__ = __index__ = __round__ = __trunc__ = _refusing(
        "a value as a Python number, as float, round and the module math do"
    )
    __array__ = _refusing(
        "values in a list or an array", "Combine them in pairs: np.minimum(ci, np.minimum(cj, ck))"
    )
    __len__ = __iter__ = __getitem__ = __setitem__ = _refusing(
        "a value as an array", "Each is one number, of one clause; choose with np.where"
    )
    __and__ = __rand__ = _refusing("&", _ADVICE["logical_and"])
    __or__ = __ror__ = _refusing("|", _ADVICE["logical_or"])
    __invert__ = _refusing("~", _ADVICE["logical_not"])
    __xor__ = __rxor__ = _refusing("^", "A power is written x**2")
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = _refusing("% or //")


def as_operand(given: object) -> Symbol | float:
    if isinstance(given, Symbol):
        return given
    if not isinstance(given := python_value(given), int | float):
        _refuse(f"{given!r:.40} as a value", "Each value is one number, of one clause")
    if not abs(given) <= LARGEST_NUMBER:
        _refuse(f"the number {given!r:.40}", "Write a finite one, such as 1e9")
    return float(given) + 0.0  # without the sign of a negative zero


def _power(base: Any, exponent: Any) -> Any:
    """Multiply a power out, by repeated squaring."""
    if isinstance(exponent := as_operand(exponent), Symbol):
        _refuse("a power whose exponent is a value or a constant", "Write a number, as in x**2")
    if not exponent.is_integer() or abs(exponent) > _HIGHEST_POWER:
        advice = f"Write a whole power up to {_HIGHEST_POWER}, and np.sqrt(x) for x**0.5"
        _refuse(f"the power {exponent:g}", advice)
    if exponent < 0:
        return 1 / _power(base, -exponent)
    if exponent < 2:
        return base if exponent else 1.0
    half = _power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def apply(name: str, *given: Any) -> Any:
    """Record the operation that NumPy calls `name`."""
    if name in _SPELT_OTHERWISE:
        return _SPELT_OTHERWISE[name](*given)
    if name == "where" and len(given) != ARITIES[name]:
        _refuse("np.where without both of its choices", "Write np.where(condition, a, b)")
    if name not in ARITIES:
        _refuse(f"np.{name}", _ADVICE.get(name, _ALLOWED))
    on_truths = all(
        part._is_truth if isinstance(part, Symbol) else isinstance(part, bool | np.bool_)
        for part in (given[1:] if name == "where" else given)
    )
    if on_truths and name in ("add", "subtract", "negative"):
        _refuse(
            "+ or - on comparisons alone, which NumPy does not count with",
            "Make one a number first, as in 1.0 * (a < b) + (c < d)",
        )
    is_truth = name in _COMPARISONS or (on_truths and name not in ("divide", "sqrt"))
    return Symbol(name, *map(as_operand, given), is_truth=is_truth)


_SPELT_OTHERWISE: dict[str, Callable[..., Any]] = {
    "greater": lambda a, b: apply("less", b, a),
    "greater_equal": lambda a, b: apply("less_equal", b, a),
    "fabs": partial(apply, "absolute"),
    "positive": lambda a: a,
    "power": _power,
    "square": lambda a: a * a,
}


def program_of(constants: tuple[str, ...], outputs: Sequence[Symbol | float]) -> Program:
    """List the operations that the outputs need, each once, whatever lines they were written on."""
    operations: dict[tuple[Operand, ...], str] = {}
    listed: dict[int, str] = {}

    def operand_of(value: Symbol | float, depth: int) -> Operand:
        if not isinstance(value, Symbol):
            return value
        if not value._operands:
            return value._name
        if max(depth, len(operations)) >= MAX_OPERATIONS:
            raise NotAllowedError(f"has more operations than the limit of {MAX_OPERATIONS}")
        if id(value) not in listed:
            operation: list[Operand] = [value._name]
            for part in value._operands:  # no generator, whose frames would double the depth
                operation.append(operand_of(part, depth + 1))
            listed[id(value)] = operations.setdefault(tuple(operation), f"#{len(operations)}")
        return listed[id(value)]

    results = tuple(operand_of(output, 0) for output in outputs)
    return Program(constants, tuple(operations), results)
