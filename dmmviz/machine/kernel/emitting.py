"""A rule's operations as LLVM's vector instructions."""

from functools import partialmethod
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from dmmviz.machine.rules.elementary import FUNCTIONS

_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"less": "<", "less_equal": "<=", "equal": "=="}
_INTRINSICS = {"absolute": "fabs", "sqrt": "sqrt"}
_MAKE_NO_NAN = ("minimum", "maximum", "absolute", "negative")
_ELEMENTS = {np.float64: ir.DoubleType(), np.uint64: ir.IntType(64)}


def call_intrinsic(builder: Any, name: str, *vectors: Any) -> Any:
    vector = vectors[0].type
    kind = ir.FunctionType(vector, [vector] * len(vectors))
    symbol = f"llvm.{name}.v{vector.count}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), vectors)


class _Wide:
    """A vector of float64 or uint64, with as much of a NumPy array as the FUNCTIONS use."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _operand(self, given: "_Wide | float", element: Any) -> Any:
        if isinstance(given, _Wide):
            return given.value
        count = self.value.type.count
        return ir.VectorType(element, count)([given] * count)

    def _binary(self, instruction: str, other: "_Wide | float") -> "_Wide":
        element = self.value.type.element
        emit = getattr(
            self.builder, f"f{instruction}" if element == ir.DoubleType() else instruction
        )
        return _Wide(self.builder, emit(self.value, self._operand(other, element)))

    def _compare(self, order: str, other: "_Wide | float") -> "_Wide":
        operand = self._operand(other, ir.DoubleType())
        return _Wide(self.builder, self.builder.fcmp_ordered(order, self.value, operand))

    __add__ = partialmethod(_binary, "add")
    __sub__ = partialmethod(_binary, "sub")
    __mul__ = partialmethod(_binary, "mul")
    __truediv__ = partialmethod(_binary, "div")
    __and__ = partialmethod(_binary, "and_")
    __lshift__ = partialmethod(_binary, "shl")
    __rshift__ = partialmethod(_binary, "lshr")
    __lt__ = partialmethod(_compare, "<")
    __gt__ = partialmethod(_compare, ">")
    __eq__ = partialmethod(_compare, "==")  # type: ignore[assignment]

    def view(self, dtype: Any) -> "_Wide":
        kind = ir.VectorType(_ELEMENTS[dtype], self.value.type.count)
        return _Wide(self.builder, self.builder.bitcast(self.value, kind))

    def where(self, yes: "_Wide | float", no: "_Wide | float") -> "_Wide":
        choices = [self._operand(choice, ir.DoubleType()) for choice in (yes, no)]
        return _Wide(self.builder, self.builder.select(self.value, *choices))


class Emitter:
    """Writes each operation so that it gives what NumPy gives in float32, NaN included."""

    def __init__(self, builder: Any, arguments: list[Any]) -> None:
        """The `arguments` are the rule's inputs and constants, none of which is ever NaN."""
        self._builder, self._vector = builder, arguments[0].type
        self._never_nan = set(map(id, arguments))

    def number(self, value: float) -> Any:
        return self._vector([value] * self._vector.count)

    def _is_never_nan(self, value: Any) -> bool:
        return isinstance(value, ir.Constant) or id(value) in self._never_nan

    def operate(self, name: str, *operands: Any) -> Any:
        result = (
            self._function(name, operands) if name in FUNCTIONS else self._emit(name, *operands)
        )
        if name in _MAKE_NO_NAN and all(map(self._is_never_nan, operands)):
            self._never_nan.add(id(result))
        return result

    def _function(self, name: str, operands: tuple[Any, ...]) -> Any:
        builder, doubles = self._builder, ir.VectorType(ir.DoubleType(), self._vector.count)
        wide = [_Wide(builder, builder.fpext(operand, doubles)) for operand in operands]
        return builder.fptrunc(FUNCTIONS[name](_Wide.where, *wide).value, self._vector)

    def _emit(self, name: str, a: Any, *others: Any) -> Any:
        builder, zero, one = self._builder, self.number(0), self.number(1)
        if name in _ARITHMETIC:
            return getattr(builder, _ARITHMETIC[name])(a, *others)
        if name in _COMPARISONS:
            return builder.select(builder.fcmp_ordered(_COMPARISONS[name], a, *others), one, zero)
        if name == "not_equal":
            return builder.select(builder.fcmp_unordered("!=", a, *others), one, zero)
        if name == "where":
            return builder.select(builder.fcmp_unordered("!=", a, zero), *others)
        if name == "negative":
            return builder.fneg(a)
        if name in _INTRINSICS:
            return call_intrinsic(builder, _INTRINSICS[name], a)
        return self._extreme({"minimum": "<", "maximum": ">"}[name], a, *others)

    def _extreme(self, order: str, a: Any, b: Any) -> Any:
        """The CPU's own minimum and maximum pass on a NaN only in their second operand."""
        builder = self._builder
        if not self._is_never_nan(a):
            a, b = b, a
        chosen = builder.select(builder.fcmp_ordered(order, a, b), a, b)
        if self._is_never_nan(a):
            return chosen
        return builder.select(builder.fcmp_unordered("uno", a, a), a, chosen)
