"""Stand-ins for a rule's arguments, which record what is done to them and refuse the rest."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np

from dmmviz.machine.rules.elementary import FUNCTIONS
from dmmviz.machine.rules.program import ARITIES, LARGEST_NUMBER, MAX_OPERATIONS, Operand, Program
from dmmviz.settings import python_value

_HIGHEST_POWER = 32  # that is multiplied out
# Repeated and unused operations are recorded too, but do not count in the program.
_MOST_RECORDED = 20 * MAX_OPERATIONS
_TOO_LONG = f"has more operations than the limit of {MAX_OPERATIONS}"
_COMPARISONS = ("less", "less_equal", "equal", "not_equal")
_ALLOWED = (
    "Write it with + - * / **, comparisons, np.minimum, np.maximum, np.clip, np.where, np.abs, "
    "np.sign, np.sqrt, np.exp, np.log and np.tanh"
)
_ADVICE_BY_NAMES = {
    "clip": "Write np.clip(x, low, high)",
    "min amin nanmin fmin minimum.reduce sort": "Write np.minimum(a, np.minimum(b, c))",
    "max amax nanmax fmax maximum.reduce": "Write np.maximum(a, np.maximum(b, c))",
    "sum mean prod": "Write it out, as in a + b + c",
    "heaviside select piecewise": "Write np.where(x > 0, a, b)",
    "isclose": "Write np.abs(a - b) < 1e-6",
    "astype": "Leave it out, or write 1.0 * (a < b)",
    "zeros_like ones_like full_like": "Write a plain number",
    "logical_and bitwise_and": "Multiply the comparisons, as in (a < b) * (c < d)",
    "logical_or bitwise_or": "Write np.maximum(a < b, c < d)",
    "logical_not invert": "Write the opposite comparison, or 1 - (a < b)",
    "exp2 expm1 sinh cosh": "Write it with np.exp",
    "log2 log10 log1p logaddexp": "Write it with np.log, as in np.log(x) / np.log(2)",
    "expit": "Write 1 / (1 + np.exp(-x))",
    "arctan erf": "Write np.tanh for a smooth step",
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
        # All that is made from one argument shares its count, which stops a long loop early.
        counts = (part._count for part in operands if isinstance(part, Symbol))
        self._count: Iterator[int] = next(counts, itertools.count())
        if next(self._count) > _MOST_RECORDED:
            raise NotAllowedError(_TOO_LONG)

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
        if function is np.clip:
            return _clip(*inputs, **options)
        return apply(function.__name__, *inputs)

    def clip(self, *bounds: Any, **named_bounds: Any) -> "Symbol":
        return _clip(self, *bounds, **named_bounds)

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
    """Multiply a small whole power out, by repeated squaring. Any other is a real power."""
    base, exponent = as_operand(base), as_operand(exponent)
    if not isinstance(exponent, Symbol) and exponent == 0.5:
        return Symbol("sqrt", base)
    if isinstance(exponent, Symbol) or not exponent.is_integer() or abs(exponent) > _HIGHEST_POWER:
        return Symbol("power", base, exponent)
    if exponent < 0:
        return apply("divide", 1, _power(base, -exponent))
    if exponent < 2:
        return base if exponent else 1.0
    half = _power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _clip(x: Any, low: Any = None, high: Any = None, *out: Any, **named: Any) -> Any:
    """Clip as NumPy does, under any of its names for the bounds. None or infinity is no bound."""
    low = named.pop("a_min", named.pop("min", low))
    high = named.pop("a_max", named.pop("max", high))
    if out or named:
        _refuse("np.clip with a further argument", _ADVICE["clip"])
    for name, bound, endless in (("maximum", low, -np.inf), ("minimum", high, np.inf)):
        if isinstance(bound, Symbol) or bound not in (None, endless):
            x = apply(name, x, bound)
    return x


def _sign(x: Any) -> Any:
    """Give -1 or 1, and leave 0 and NaN as they are."""
    return apply("where", apply("less", 0, x), 1, apply("where", apply("less", x, 0), -1, x))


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
    is_truth = name in _COMPARISONS or (on_truths and name not in ("divide", "sqrt", *FUNCTIONS))
    return Symbol(name, *map(as_operand, given), is_truth=is_truth)


_SPELT_OTHERWISE: dict[str, Callable[..., Any]] = {
    "greater": lambda a, b: apply("less", b, a),
    "greater_equal": lambda a, b: apply("less_equal", b, a),
    "fabs": partial(apply, "absolute"),
    "positive": lambda a: a,
    "power": _power,
    "float_power": _power,
    "clip": _clip,
    "sign": _sign,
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
            raise NotAllowedError(_TOO_LONG)
        if id(value) not in listed:
            operation: list[Operand] = [value._name]
            for part in value._operands:  # no generator, whose frames would double the depth
                operation.append(operand_of(part, depth + 1))
            listed[id(value)] = operations.setdefault(tuple(operation), f"#{len(operations)}")
        return listed[id(value)]

    results = tuple(operand_of(output, 0) for output in outputs)
    try:
        return Program(constants, tuple(operations), results)
    except ValueError as error:
        raise NotAllowedError(str(error)) from None
