"""exp, log, tanh and real powers that give the same bits on every CPU, as a C library's do not.

They take float32 values that were widened to float64, and use only single IEEE operations and the
bits of a float. Rounded back to float32, a result is within one unit of its last place. At 0, below
it, on overflow and for NaN they answer as NumPy does.

Each function is written once, for NumPy's arrays and for the kernel's vectors alike. Those bring
their own operators, `view` and `where`. The order of operations is part of what a seed means.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

Where = Callable[[Any, Any, Any], Any]

_LN2 = 0.6931471805599453
_FRACTION_BITS, _BIAS = 52, 1023
_ROUNDER = 1.5 * 2**_FRACTION_BITS  # a sum with it is whole, and has that number in its last bits
_LARGEST_EXPONENT = 120.0  # whose exp overflows in float32, and not in float64
_LARGEST_POWER = 2.0**32  # from which on every float32 is even, and gives 0, 1 or an overflow
_EXPM1_SERIES = [1 / math.factorial(k) for k in range(1, 8)]
_LOG_SERIES = [2 / k for k in range(1, 13, 2)]


def _bits_of(number: float) -> int:
    return int(np.float64(number).view(np.uint64))


def _polynomial(x: Any, coefficients: list[Any]) -> Any:
    """Sum in pairs, by Estrin's scheme. In Horner's, each operation would wait for the last."""
    if len(coefficients) == 1:
        return coefficients[0]
    even, odd = coefficients[::2], coefficients[1::2]
    pairs = [x * high + low for low, high in zip(even, odd, strict=False)]
    return _polynomial(x * x, pairs + even[len(odd) :])


def _bounded(where: Where, x: Any, bound: float) -> Any:
    """Clip x to ±bound, and let NaN through."""
    x = where(x < -bound, -bound, x)
    return where(x > bound, bound, x)


def _exp_in_parts(where: Where, x: Any) -> tuple[Any, Any]:
    """Return 2ᵏ and exp(x) - 2ᵏ, for the whole k that is nearest to x / ln 2."""
    x = _bounded(where, x, _LARGEST_EXPONENT)
    biased = x * (1 / _LN2) + (_ROUNDER + _BIAS)
    rest = x - (biased - (_ROUNDER + _BIAS)) * _LN2
    scale = (biased.view(np.uint64) << _FRACTION_BITS).view(np.float64)
    return scale, scale * rest * _polynomial(rest, _EXPM1_SERIES)


def exp(where: Where, x: Any) -> Any:
    scale, excess = _exp_in_parts(where, x)
    return scale + excess


def tanh(where: Where, x: Any) -> Any:
    scale, excess = _exp_in_parts(where, x + x)
    expm1 = (scale - 1.0) + excess  # which keeps its digits near x = 0
    return expm1 / (expm1 + 2.0)


def log(where: Where, x: Any) -> Any:
    """Split x into 2ᵏ·m with m from √½ to √2, and sum log m = 2·artanh((m - 1) / (m + 1))."""
    lowest = _bits_of(math.sqrt(0.5))
    bits = x.view(np.uint64) + (_bits_of(1.0) - lowest)
    k = ((bits >> _FRACTION_BITS) + _bits_of(_ROUNDER)).view(np.float64) - (_ROUNDER + _BIAS)
    m = ((bits & 2**_FRACTION_BITS - 1) + lowest).view(np.float64)
    ratio = (m - 1.0) / (m + 1.0)
    result = k * _LN2 + ratio * _polynomial(ratio * ratio, _LOG_SERIES)
    result = where(x < math.inf, result, x)
    return where(x > 0.0, result, where(x == 0.0, -math.inf, math.nan))


def _is_whole(x: Any) -> Any:
    return (x + _ROUNDER) - _ROUNDER == x


def power(where: Where, base: Any, exponent: Any) -> Any:
    """A negative base has a power only for a whole exponent."""
    exponent = _bounded(where, exponent, _LARGEST_POWER)
    size = exp(where, exponent * log(where, where(base < 0.0, base * -1.0, base)))
    sign = where(_is_whole(exponent * 0.5), 1.0, where(_is_whole(exponent), -1.0, math.nan))
    return where(exponent == 0.0, 1.0, where(base < 0.0, size * sign, size))


FUNCTIONS: dict[str, Callable[..., Any]] = {"exp": exp, "log": log, "tanh": tanh, "power": power}


def with_numpy(name: str, *operands: Any) -> Any:
    """Apply one of the FUNCTIONS as the kernel does. The result has the operands' precision."""
    wide = [np.asarray(operand, np.float32).astype(np.float64) for operand in operands]
    result = FUNCTIONS[name](np.where, *map(np.atleast_1d, wide))
    shape = np.broadcast_shapes(*map(np.shape, operands))
    return result.astype(np.float32).astype(np.result_type(*operands)).reshape(shape)
