"""Bond percolation on a real cone: simulated in two dimensions, and counted exactly in any.

Level k of the 2-D cone has sites 0 to k; the base is level T and the apex level 0. Bond arrays
are indexed [..., level, site, side]: side 0 leads to `site - 1` one level down, side 1 to `site`.
"""

from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.sat.streams import Purpose, Stream

Bonds = NDArray[np.bool_]


class PathCounts(NamedTuple):
    arriving: NDArray[np.float64]  # paths from the base, by [..., level, site]
    dead_ends: NDArray[np.bool_]  # sites that a path reaches and none leaves

    @property
    def permeable(self) -> NDArray[np.float64]:
        return self.arriving[..., 0, 0]

    @property
    def absorbing(self) -> NDArray[np.float64]:
        return (self.arriving * self.dead_ends).sum(axis=(-2, -1))


def existing_bonds(levels: int) -> Bonds:
    level, site = np.indices((levels + 1, levels + 1))
    return np.stack([(site > 0) & (site <= level), site < level], axis=-1)


def draw_cones(levels: int, p: float, count: int, seed: int) -> Bonds:
    """The open bonds of `count` cones. With one seed, a larger p only opens more."""
    exists = existing_bonds(levels)
    bonds = np.zeros((count, *exists.shape), dtype=np.bool_)
    draws = Stream(Purpose.CONES, seed).uniform(count * int(exists.sum()))
    bonds[:, exists] = draws.reshape(count, -1) < p
    return bonds


def count_paths(bonds: Bonds) -> PathCounts:
    """One path starts at each site of the base, and splits wherever both bonds are open."""
    arriving = np.zeros(bonds.shape[:-1])
    arriving[..., -1, :] = 1
    for level in range(bonds.shape[-3] - 1, 0, -1):
        here = arriving[..., level, :]
        arriving[..., level - 1, :] = here * bonds[..., level, :, 1]
        arriving[..., level - 1, :-1] += (here * bonds[..., level, :, 0])[..., 1:]
    dead_ends = (arriving > 0) & ~(bonds[..., 0] | bonds[..., 1])
    dead_ends[..., 0, :] = False
    return PathCounts(arriving, dead_ends)


def bonds_to_apex(bonds: Bonds) -> Bonds:
    """The open bonds of one cone from whose lower end the apex can be reached."""
    useful = np.zeros_like(bonds)
    connected = np.arange(len(bonds)) == 0
    for level in range(1, len(bonds)):
        useful[level] = bonds[level] & np.stack([np.roll(connected, 1), connected], axis=-1)
        connected = useful[level].any(axis=-1)
    return useful


def expected_paths(levels: int, p: float, D: int = 2) -> tuple[float, float]:
    """Exact mean numbers of permeable and of absorbing paths on the simplex lattice.

    Level k has C(D, j)·C(k - 1, j - 1) sites with j bonds downward, and (D·p)^(T - k) paths
    arrive at each on average.
    """
    absorbing = sum(
        comb(D, j) * comb(k - 1, j - 1) * (1 - p) ** j * (D * p) ** (levels - k)
        for k in range(1, levels + 1)
        for j in range(1, min(D, k) + 1)
    )
    return (D * p) ** levels, absorbing
