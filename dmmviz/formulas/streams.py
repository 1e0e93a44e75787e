"""Random numbers that a seed fixes for good.

NumPy keeps the raw output of its bit generators the same from version to version, but not that
of its distributions. Links and stored studies depend on the numbers, so we use the raw output.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray


class Purpose(IntEnum):
    """What a stream is drawn for. Each purpose gets numbers of its own from a seed."""

    INSTANCE = 0
    STARTS = 1
    PLANE = 2
    CONES = 3
    NOISE = 100
    WALK = 101


class Stream:
    """The random numbers of one purpose, seed and key."""

    def __init__(self, purpose: Purpose, seed: int, *key: int) -> None:
        self._bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(purpose, *key)))

    def skip(self, count: int) -> None:
        self._bits.advance(count)

    def keys(self, count: int) -> list[int]:
        """Draw `count` whole numbers of 64 bits."""
        return self._bits.random_raw(count).tolist()

    def uniform(self, count: int) -> NDArray[np.float64]:
        """Draw `count` numbers in [0, 1)."""
        return (self._bits.random_raw(count) >> np.uint64(11)).astype(np.float64) * 2.0**-53

    def below(self, bound: int, count: int) -> NDArray[np.int32]:
        return (self.uniform(count) * bound).astype(np.int32)
