"""A numba type for a vector of float32, one lane per trial. LLVM lowers it for any CPU.

Every operation is a single IEEE operation per lane. Nothing is fused or reordered, so a lane's
result depends neither on the CPU nor on the width. An array's items are whole vectors, so its dtype
gives the width, and numba compiles the same code once for each.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

MOST_PRODUCTS = 8
_INT32 = ir.IntType(32)


@cache
def vector_dtype(width: int) -> np.dtype:
    return np.dtype([("lanes", np.float32, (width,))])


class VectorType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"float32x{width}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: VectorType) -> None:
        super().__init__(manager, numba_type, ir.VectorType(ir.FloatType(), numba_type.width))


def item_type(array: Any) -> VectorType:
    return VectorType(array.dtype.size // 4)


def _vector_among(*operands: Any) -> VectorType | None:
    return next((operand for operand in operands if isinstance(operand, VectorType)), None)


def as_integers(builder: Any, vector: Any) -> Any:
    return builder.bitcast(vector, ir.VectorType(_INT32, vector.type.count))


def repeated(builder: Any, scalar: Any, width: int) -> Any:
    first = builder.insert_element(
        ir.VectorType(scalar.type, width)(ir.Undefined), scalar, _INT32(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, width)([0] * width))


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any, width: int) -> Any:
    if isinstance(numba_type, VectorType):
        return value
    return repeated(builder, context.cast(builder, value, numba_type, types.float32), width)


def _address(context: Any, builder: Any, kinds: Any, args: Any) -> Any:
    """Point to a vector, given an array and an index as the first arguments, and their types."""
    data = context.make_array(kinds[0])(context, builder, args[0]).data
    vectors = builder.bitcast(data, context.get_value_type(item_type(kinds[0])).as_pointer())
    index = context.cast(builder, args[1], kinds[1], types.intp)
    return builder.gep(vectors, [index], inbounds=True)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Load vector number `index` of an aligned array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(
            _address(context, builder, signature.args, args), align=array.dtype.size
        )

    return item_type(array)(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = _as_vector(context, builder, args[2], value, item_type(array).width)
        builder.store(
            vector, _address(context, builder, signature.args, args), align=array.dtype.size
        )

    return types.void(array, index, value), generate


@intrinsic
def store_lane(_: Any, array: Any, index: Any, lane: Any, value: Any) -> Any:
    """Store one lane of a vector: a uint32 as its bits, and any other number as a float."""
    stored = types.uint32 if value == types.uint32 else types.float32

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        first = builder.bitcast(
            _address(context, builder, signature.args, args), args[3].type.as_pointer()
        )
        builder.store(args[3], builder.gep(first, [args[2]], inbounds=True))

    return types.void(array, index, types.int64, stored), generate


@intrinsic
def add_products(
    _: Any, totals: Any, factors: Any, first_factor: Any, values: Any, first_value: Any,
    stride: Any, count: Any,
) -> Any:  # fmt: skip
    """Add `count` products to a tuple of w totals: factor k times the w values at k·stride.

    `count` is from 1 to MOST_PRODUCTS. A loop, which LLVM would prepare for thousands, costs more.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        factor, value = (_address(context, builder, signature.args[i:], args[i:]) for i in (1, 3))
        result, done = cgutils.alloca_once_value(builder, args[0]), builder.append_basic_block()
        sums = cgutils.unpack_tuple(builder, args[0])
        for k in range(MOST_PRODUCTS):
            scale = builder.load(cgutils.gep(builder, factor, k))
            for i, total in enumerate(sums):
                term = builder.load(cgutils.gep(builder, value, i))
                sums[i] = builder.fadd(total, builder.fmul(scale, term))
            builder.store(context.make_tuple(builder, totals, sums), result)
            value = builder.gep(value, [args[5]], inbounds=True)
            more = builder.append_basic_block()
            builder.cbranch(builder.icmp_signed(">", args[6], args[6].type(k + 1)), more, done)
            builder.position_at_end(more)
        builder.branch(done)
        builder.position_at_end(done)
        return builder.load(result)

    arguments = totals, factors, first_factor, values, first_value, types.int64, types.int64
    return totals(*arguments), generate


def emit_prefetch(builder: Any, pointer: Any, level: int) -> None:
    """Fetch into the L1 or the L2 cache."""
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    address, locality = builder.bitcast(pointer, cgutils.voidptr_t), _INT32(4 - level)
    builder.call(function, [address, _INT32(0), locality, _INT32(1)])


def _prefetcher(level: int) -> Any:
    @intrinsic
    def fetch(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            emit_prefetch(builder, _address(context, builder, signature.args, args), level)

        return types.void(array, index), generate

    return fetch


prefetch_to_l1, prefetch_to_l2 = _prefetcher(1), _prefetcher(2)


@intrinsic
def zeros(_: Any, array: Any) -> Any:
    """Return a vector of zeros, as wide as the array's vectors."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_value_type(signature.return_type)(None)

    return item_type(array)(array), generate


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Make code that applies `emit` to its arguments, with scalars repeated in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs, width = zip(args, signature.args, strict=True), signature.return_type.width
        return emit(builder, *(_as_vector(context, builder, *pair, width) for pair in pairs))

    return generate


def _binary(emit: Callable[..., Any]) -> Any:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return a(a, b), _lanewise(emit)

    return apply


@intrinsic
def if_same(_: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """Choose by equal bits: more of a core's units compare integers than floats, and sooner."""

    def emit(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        same = builder.icmp_signed("==", as_integers(builder, a), as_integers(builder, b))
        return builder.select(same, yes, no)

    return a(a, b, yes, no), _lanewise(emit)


@intrinsic
def if_less(_: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), yes, no)

    return a(a, b, yes, no), _lanewise(emit)


def emit_clip_positive(builder: Any, *floats: Any) -> Any:
    """Clip x between bounds that are not negative, for which floats order as integers do."""
    x, low, high = (as_integers(builder, value) for value in floats)
    x = builder.select(builder.icmp_signed(">", x, low), x, low)
    x = builder.select(builder.icmp_signed("<", x, high), x, high)
    return builder.bitcast(x, floats[0].type)


@intrinsic
def clip_positive(_: Any, x: Any, low: Any, high: Any) -> Any:
    return x(x, low, high), _lanewise(emit_clip_positive)


@intrinsic
def lane_of(_: Any, value: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_element(*args)

    return types.float32(value, types.int64), generate


minimum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _define_operator(symbol: Callable[..., Any], emit: Callable[..., Any]) -> None:
    # Lower-level than `overload`, which would compile a function for each pair of types.
    type_callable(symbol)(lambda _: lambda a, b: _vector_among(a, b))
    for pair in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
        lower_builtin(symbol, *pair)(_lanewise(emit))


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.sub, ir.IRBuilder.fsub)
_define_operator(operator.mul, ir.IRBuilder.fmul)
