"""A numba type for a vector of float32, one lane per trial. LLVM lowers it for any CPU.

Every operation is a single IEEE operation per lane. Nothing is fused or reordered, so a lane's
result depends neither on the CPU nor on the width.
"""

import operator
import os
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_WIDTH = os.environ.get("DMMVIZ_LANES") or "8"
if _WIDTH not in ("4", "8", "16"):
    raise ValueError(f"DMMVIZ_LANES must be 4, 8 or 16, not {_WIDTH!r}")
LANES = int(_WIDTH)

_INT32 = ir.IntType(32)
INTS = ir.VectorType(_INT32, LANES)
FLOATS = ir.VectorType(ir.FloatType(), LANES)


class VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float32x{LANES}")


vector = VectorType()


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: VectorType) -> None:
        super().__init__(manager, numba_type, FLOATS)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.gep(data, [builder.mul(index, index.type(LANES))], inbounds=True)


def _vector_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(_address(context, builder, signature, args), FLOATS.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Vector number `index` of an aligned array of 32-bit items."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_vector_address(context, builder, signature, args), align=4 * LANES)

    return vector(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _vector_address(context, builder, signature, args), align=4 * LANES)

    return types.void(array, index, vector), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])

    return types.void(array, index), generate


def repeated(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(
        ir.VectorType(scalar.type, LANES)(ir.Undefined), scalar, _INT32(0)
    )
    return builder.shuffle_vector(first, first, INTS([0] * LANES))


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == vector:
        return value
    return repeated(builder, context.cast(builder, value, numba_type, types.float32))


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code that applies `emit` to its arguments, with scalars repeated in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    return generate


@intrinsic
def splat(_: Any, value: Any) -> Any:
    return vector(value), _lanewise(lambda builder, x: x)


def _binary(emit: Callable[..., Any]) -> Any:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return vector(a, b), _lanewise(emit)

    return apply


@intrinsic
def if_same(_: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """Choose by equal bits: more of a core's units compare integers than floats, and sooner."""

    def emit(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        same = builder.icmp_signed("==", builder.bitcast(a, INTS), builder.bitcast(b, INTS))
        return builder.select(same, yes, no)

    return vector(a, b, yes, no), _lanewise(emit)


@intrinsic
def if_less(_: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), yes, no)

    return vector(a, b, yes, no), _lanewise(emit)


@intrinsic
def clip_positive(_: Any, x: Any, low: Any, high: Any) -> Any:
    """Clip x between bounds that are not negative, for which floats order as integers do."""

    def emit(builder: Any, *floats: Any) -> Any:
        x, low, high = (builder.bitcast(value, INTS) for value in floats)
        x = builder.select(builder.icmp_signed(">", x, low), x, low)
        return builder.bitcast(builder.select(builder.icmp_signed("<", x, high), x, high), FLOATS)

    return vector(x, low, high), _lanewise(emit)


@intrinsic
def lane_of(_: Any, value: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return types.float32(vector, types.int64), generate


minimum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _define_operator(symbol: Callable[..., Any], emit: Callable[..., Any]) -> None:
    # Lower-level than `overload`, which would compile a function for each pair of types.
    type_callable(symbol)(lambda _: lambda a, b: vector if vector in (a, b) else None)
    for pair in ((vector, vector), (vector, types.Number), (types.Number, vector)):
        lower_builtin(symbol, *pair)(_lanewise(emit))


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.sub, ir.IRBuilder.fsub)
_define_operator(operator.mul, ir.IRBuilder.fmul)
