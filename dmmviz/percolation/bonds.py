"""The lattice's random bonds, and two ways to find the least p that connects a site.

Two bonds leave site i of a level: to sites i and i + 1 of the next. Each has a number in (0, 1],
and is open at any p from that number on. So a site is connected from the least p, over all paths
to it, of the largest number on the path. The numbers are hashes of the lattice's key and the site,
so that any order of visiting meets the same ones.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from dmmviz.compiling import cached
from dmmviz.formulas.streams import Purpose, Stream
from dmmviz.machine.kernel import noise
from dmmviz.machine.kernel.noise import step_key
from dmmviz.machine.kernel.passes import internal

LeastP = NDArray[np.float32]

_BITS = 24  # of a bond's number, which a float32 holds exactly
_UNIT = np.float32(2.0**-_BITS)
_BOND_MASK = 2**_BITS - 1
_SITE_BITS = 16
_SITE_MASK = 2**_SITE_BITS - 1
_PLACE_BITS = 32  # a place is a level and a site in one number
_PLACE_MASK = 2**_PLACE_BITS - 1


class Use(IntEnum):
    """What a lattice is for. Each use has bonds of its own."""

    CLUSTERS = 0
    RINGS = 1
    RAMP = 2


def lattice_keys(use: Use, numbers: range) -> NDArray[np.uint64]:
    """Return the keys of the lattices with this use and these consecutive numbers."""
    stream = Stream(Purpose.CONES, 0, use)
    stream.skip(numbers.start)
    return np.array(stream.keys(len(numbers)), dtype=np.uint64)


@internal
def _bonds_from(key: np.uint64, place: int) -> tuple[np.int64, np.int64]:
    """Return the numbers of the two bonds that leave a place, in units of 2⁻²⁴."""
    bits = np.int64(step_key(key, place))
    return (bits & _BOND_MASK) + 1, (bits >> 32 & _BOND_MASK) + 1


def _connect(key: np.uint64, first_level: int, least: LeastP) -> None:
    """Fill least[level, site] from its first row. The last site's neighbour is the first."""
    width = least.shape[1]
    for row in range(len(least) - 1):
        origin = (first_level + row) << _SITE_BITS
        sideways = _bonds_from(key, origin + width - 1)[1]
        from_side = max(least[row, width - 1], np.float32(sideways) * _UNIT)
        for site in range(width):
            straight, sideways = _bonds_from(key, origin + site)
            here = least[row, site]
            least[row + 1, site] = min(from_side, max(here, np.float32(straight) * _UNIT))
            from_side = max(here, np.float32(sideways) * _UNIT)


@internal
def _push(heap: NDArray[np.int64], size: int, entry: int) -> None:
    """Add to a binary heap. numba's own `heapq` takes far longer to compile."""
    hole = size
    while hole > 0 and entry < heap[(hole - 1) >> 1]:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = entry


@internal
def _pop(heap: NDArray[np.int64], size: int) -> int:
    lowest, last = heap[0], heap[size - 1]
    hole, child = 0, 1
    while child < size - 1:
        child += heap[child + 1] < heap[child]
        if last <= heap[child]:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = last
    return lowest


def _invade(
    key: np.uint64,
    least: LeastP,
    is_reached: NDArray[np.bool_],
    stack: NDArray[np.int64],
    heap: NDArray[np.int64],
) -> None:
    """Fill least[level] with the least p at which the cluster of the tip reaches each level.

    It follows open bonds depth first, and keeps the closed ones in a heap. Only when it is stuck
    does it raise p, just enough to open one. So it visits a small part of the cone.
    `is_reached` must come in false, and the stack and the heap need room for every bond.
    """
    # Not plain literals, for each of which numba would compile the helpers once more.
    p = closed = np.int64(0)
    stack[0], waiting, deepest = 0, 1, -1
    while deepest < len(least) - 1:
        if waiting:
            waiting -= 1
            place = stack[waiting]
        else:
            entry = _pop(heap, closed)
            closed -= 1
            p, place = entry >> _PLACE_BITS, entry & _PLACE_MASK
        level, site = place >> _SITE_BITS, place & _SITE_MASK
        if is_reached[level, site]:
            continue
        is_reached[level, site] = True
        if level > deepest:
            deepest, least[level] = level, p * _UNIT
        target = place + (1 << _SITE_BITS)
        for bond in _bonds_from(key, place):
            if bond <= p:
                stack[waiting] = target
                waiting += 1
            else:
                _push(heap, closed, bond << _PLACE_BITS | target)  # so it sorts by the bond
                closed += 1
            target += 1


connect = cached(_connect, watching=[noise], _nrt=False)
invade = cached(_invade, watching=[noise], _nrt=False)
