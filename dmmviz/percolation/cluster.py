"""One cluster, grown from the tip of the cone, for every p at once."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from dmmviz.percolation.bonds import LeastP, Use, connect, lattice_keys
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.trials.limits import Limits

DEPTH = 1000  # the last level; the tip is level 0
SHOWCASE = 8874  # picked for its picture, which deepens evenly with p and branches at p_c


@dataclass(frozen=True)
class ClusterRequest(Request[LeastP]):
    """Asks for the least p that connects each site of a cluster to its tip.

    The result is a read-only array by [level, site], so `result <= p` is the cluster at p.
    Level k has sites 0 to k, and the rest of its row is infinite.
    """

    number: int = SHOWCASE
    depth: int = DEPTH

    def __post_init__(self) -> None:
        if self.number < 0 or not 1 <= self.depth <= DEPTH:
            raise ValueError(f"A cluster needs a number from 0 on, and 1 to {DEPTH:,} levels.")

    @property
    def memory(self) -> int:
        return 4 * (self.depth + 1) ** 2

    @property
    def result_bytes(self) -> int:
        return self.memory

    def job(self, limits: Limits) -> Job:
        return Job([self])

    def slices(self) -> Generator[None, None, LeastP]:
        least = np.full((self.depth + 1, self.depth + 1), np.inf, dtype=np.float32)
        least[0, 0] = 0
        yield
        (key,) = lattice_keys(Use.CLUSTERS, range(self.number, self.number + 1))
        connect(key, 0, least)
        least.flags.writeable = False
        return least


def bond_numbers(number: int, depth: int) -> LeastP:
    """Return the p from which each bond of a cluster's lattice is open, as cone.py indexes bonds.

    That is by [level, site, side] of its far end. Bonds outside the cone are infinite.
    """
    (key,) = lattice_keys(Use.CLUSTERS, range(number, number + 1))
    numbers = np.full((depth + 1, depth + 1, 2), np.inf, dtype=np.float32)
    for level in range(depth):
        # With every second site connected, each site of the next level is reached by one bond.
        for first in (0, 1):
            sites = np.arange(first, level + 1, 2)
            least = np.full((2, depth + 1), np.inf, dtype=np.float32)
            least[0, sites] = 0
            connect(key, level, least)
            numbers[level + 1, sites, 1] = least[1, sites]
            numbers[level + 1, sites + 1, 0] = least[1, sites + 1]
    return numbers
