"""The kernel's random kicks ξ: each is a hash of its trial, its step and what it kicks.

No state is carried, so a trial's noise depends on no lane, width, thread or CPU. A ξ is the sum of
the four bytes of a hash, centred and bent by a cubic so that its first five moments are the normal
ones; |ξ| < 4.05. Unbent, its tails are too thin: they move the threshold in voltage noise.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from dmmviz.dynamics.vector import as_integers, repeated

_SPREAD = 0x9E3779B9  # 2³² over the golden ratio: neighbours differ in many bits
_MIXERS = 0x7FEB352D, 0x846CA68B  # of Chris Wellons's hash lowbias32
_MEAN, _LINEAR, _CUBIC = 4 * 255 // 2, 6.4210406e-3, 5.7739543e-9


@njit(no_cfunc_wrapper=True, _nrt=False)
def step_key(trial_key: np.uint64, step: int) -> np.uint64:
    """Output number `step` of SplitMix64."""
    key = trial_key + np.uint64(step) * np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return key ^ (key >> np.uint64(31))


def draws(trial_key: int, step: int, count: int) -> np.ndarray:
    """The first ξ of a step, counted from 1: the readable twin of `near_normal`."""
    high, low = map(np.uint32, divmod(int(step_key(np.uint64(trial_key), step)), 2**32))
    x = np.arange(count, dtype=np.uint32) * np.uint32(_SPREAD) + low
    x = (x ^ (x >> 16)) * np.uint32(_MIXERS[0]) + high
    x = (x ^ (x >> 15)) * np.uint32(_MIXERS[1])
    x ^= x >> 16
    centred = x.view(np.uint8).reshape(count, 4).sum(axis=1, dtype=np.int64) - _MEAN
    return centred * (_LINEAR + _CUBIC * centred**2)


@intrinsic
def near_normal(_: Any, low: Any, high: Any, index: Any) -> Any:
    """ξ number `index` in each lane, given the bits of the halves of the lanes' step keys."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        floats, width = args[0].type, signature.return_type.width

        def every(number: int) -> ir.Constant:
            return ir.VectorType(ir.IntType(32), width)([number] * width)

        def folded(x: Any, shift: int) -> Any:
            return builder.xor(x, builder.lshr(x, every(shift)))

        def halves_added(x: Any, shift: int, mask: int) -> Any:
            upper = builder.and_(builder.lshr(x, every(shift)), every(mask))
            return builder.add(builder.and_(x, every(mask)), upper)

        low, high = (as_integers(builder, bits) for bits in args[:2])
        index = context.cast(builder, args[2], signature.args[2], types.uint32)
        x = builder.add(repeated(builder, builder.mul(index, index.type(_SPREAD)), width), low)
        x = builder.add(builder.mul(folded(x, 16), every(_MIXERS[0])), high)
        x = folded(builder.mul(folded(x, 15), every(_MIXERS[1])), 16)
        total = halves_added(halves_added(x, 8, 0x00FF00FF), 16, 0xFFFF)
        centred = builder.sitofp(builder.sub(total, every(_MEAN)), floats)
        bend = builder.fmul(builder.fmul(centred, centred), floats([_CUBIC] * width))
        return builder.fmul(centred, builder.fadd(bend, floats([_LINEAR] * width)))

    return low(low, high, index), generate
