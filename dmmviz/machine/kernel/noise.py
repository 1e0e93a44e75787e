"""The kernel's random kicks ξ: each is a hash of its trial, its step and what it kicks.

No state is carried, so a trial's noise depends on no lane, width, thread or CPU. A ξ is a sum of
bytes of a hash, centred and bent by a cubic so that its first five moments are the normal ones. A
voltage gets all four bytes, since the tails decide how often it flips. The two memories of a clause
get two each, which halves their cost.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from dmmviz.machine.kernel.vector import as_integers, repeated

_SPREAD = 0x9E3779B9  # 2³² over the golden ratio: neighbours differ in many bits
_MIXERS = 0x7FEB352D, 0x846CA68B  # of Chris Wellons's hash lowbias32
# By the number of bytes: the coefficients of x and x³.
_BENDS = {4: (6.4210406e-3, 5.7739543e-9), 2: (8.0688978e-03, 5.5754923e-08)}


@njit(no_cfunc_wrapper=True, _nrt=False)
def step_key(trial_key: np.uint64, step: int) -> np.uint64:
    """Derive a step's key from its trial's: output number `step` of SplitMix64."""
    key = trial_key + np.uint64(step) * np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return key ^ (key >> np.uint64(31))


def draws(trial_key: int, step: int, n: int, m: int) -> tuple[np.ndarray, np.ndarray]:
    """Draw a step's ξ for each voltage and memory, in plain NumPy, as the kernel does.

    Steps count from 1.
    """
    high, low = map(np.uint32, divmod(int(step_key(np.uint64(trial_key), step)), 2**32))
    x = np.arange(n + m, dtype=np.uint32) * np.uint32(_SPREAD) + low
    x = (x ^ (x >> 16)) * np.uint32(_MIXERS[0]) + high
    x = (x ^ (x >> 15)) * np.uint32(_MIXERS[1])
    octets = (x ^ (x >> 16)).astype("<u4").view(np.uint8)

    def bent(groups: np.ndarray) -> np.ndarray:
        centred, (linear, cubic) = (groups - 127.5).sum(axis=-1), _BENDS[groups.shape[-1]]
        return centred * (linear + cubic * centred**2)

    return bent(octets[: 4 * n].reshape(n, 4)), bent(octets[4 * n :].reshape(m, 2, 2))


def _pair_sums(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, Any]:
    """Make one ξ from the two lower bytes of a hash, and one from the two upper ones."""
    low, high = (as_integers(builder, bits) for bits in args[:2])
    width = low.type.count

    def every(number: int) -> ir.Constant:
        return low.type([number] * width)

    def folded(x: Any, shift: int) -> Any:
        return builder.xor(x, builder.lshr(x, every(shift)))

    index = context.cast(builder, args[2], signature.args[2], types.uint32)
    x = builder.add(repeated(builder, builder.mul(index, index.type(_SPREAD)), width), low)
    x = builder.add(builder.mul(folded(x, 16), every(_MIXERS[0])), high)
    x = folded(builder.mul(folded(x, 15), every(_MIXERS[1])), 16)
    even, odd = (builder.and_(y, every(0x00FF00FF)) for y in (x, builder.lshr(x, every(8))))
    sums = builder.add(even, odd)
    return builder.and_(sums, every(0xFFFF)), builder.lshr(sums, every(16))


def _bent(builder: Any, total: Any, count: int) -> Any:
    width = total.type.count
    floats = ir.VectorType(ir.FloatType(), width)
    linear, cubic = (floats([coefficient] * width) for coefficient in _BENDS[count])
    centred = builder.sitofp(builder.sub(total, total.type([255 * count // 2] * width)), floats)
    square = builder.fmul(centred, centred)
    return builder.fmul(centred, builder.fadd(builder.fmul(square, cubic), linear))


@intrinsic
def voltage_kick(_: Any, low: Any, high: Any, index: Any) -> Any:
    """Draw ξ from hash number `index` in each lane, given the two halves of its step key."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _bent(builder, builder.add(*_pair_sums(context, builder, signature, args)), 4)

    return low(low, high, index), generate


@intrinsic
def memory_kicks(_: Any, low: Any, high: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kicks = [_bent(builder, sums, 2) for sums in _pair_sums(context, builder, signature, args)]
        return context.make_tuple(builder, signature.return_type, kicks)

    return types.UniTuple(low, 2)(low, high, index), generate
