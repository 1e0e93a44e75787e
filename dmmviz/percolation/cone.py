"""Bond percolation on a real cone: simulated in two dimensions, and counted exactly in any.

Level k of the 2-D cone has sites 0 to k; the base is level T and the apex level 0. Bond arrays
are indexed [..., level, site, side]: side 0 leads to `site - 1` one level down, side 1 to `site`.
"""

from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.streams import Purpose, Stream

Bonds = NDArray[np.bool_]


class PathCounts(NamedTuple):
    """Where the paths of a cone go. Permeable ones reach the apex, absorbing ones a dead end."""

    arriving: NDArray[np.float64]  # paths from the base, by [..., level, site]
    dead_ends: NDArray[np.bool_]  # sites that a path reaches and none leaves

    @property
    def permeable(self) -> NDArray[np.float64]:
        return self.arriving[..., 0, 0]

    @property
    def absorbing(self) -> NDArray[np.float64]:
        return (self.arriving * self.dead_ends).sum(axis=(-2, -1))


def existing_bonds(levels: int) -> Bonds:
    """Return the bonds that a cone has, open or closed. A site on its edge has only one."""
    level, site = np.indices((levels + 1, levels + 1))
    return np.stack([(site > 0) & (site <= level), site < level], axis=-1)


def draw_cones(levels: int, p: float, count: int, seed: int) -> Bonds:
    """Draw the open bonds of `count` cones. With one seed, a larger p only opens more."""
    exists = existing_bonds(levels)
    bonds = np.zeros((count, *exists.shape), dtype=np.bool_)
    draws = Stream(Purpose.CONES, seed).uniform(count * int(exists.sum()))
    bonds[:, exists] = draws.reshape(count, -1) < p
    return bonds


def count_paths(bonds: Bonds) -> PathCounts:
    """Count the paths. One starts at each site of the base, and splits where two bonds are open."""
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
    """Return the open bonds of one cone from whose lower end the apex can be reached."""
    useful = np.zeros_like(bonds)
    connected = np.arange(len(bonds)) == 0
    for level in range(1, len(bonds)):
        useful[level] = bonds[level] & np.stack([np.roll(connected, 1), connected], axis=-1)
        connected = useful[level].any(axis=-1)
    return useful


def connected_starts(bonds: Bonds) -> Bonds:
    """Return whether a path leads to the apex, for each site of one cone's base."""
    return np.asarray(bonds_to_apex(bonds)[-1].any(axis=-1))


def bonds_by_kind(bonds: Bonds) -> dict[str, Bonds]:
    """Sort the bonds of one cone by what becomes of the paths that take them."""
    reached = bonds & (count_paths(bonds).arriving > 0)[:, :, None]
    useful = bonds_to_apex(bonds)
    return {
        "to the apex": reached & useful,
        "to a dead end": reached & ~useful,
        "open, unreached": bonds & ~reached,
        "closed": existing_bonds(len(bonds) - 1) & ~bonds,
    }


def longest_path(bonds: Bonds) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the levels and sites of a path that gets as near the apex as any, from its end up."""
    reached = count_paths(bonds).arriving > 0
    end, site = np.argwhere(reached)[0]
    sites = [site]
    for level in range(end + 1, len(bonds)):
        # Of the two sites above, take the one nearer the middle, so that the path winds.
        above = [s for s in (site, site + 1) if reached[level, s] and bonds[level, s, site + 1 - s]]
        site = above[np.argmin(np.abs(site_position(level, np.array(above))))]
        sites.append(site)
    return np.arange(end, len(bonds)), np.array(sites)


def site_position(level: Any, site: Any) -> Any:
    """Return how far to the right of the apex a site is drawn. Neighbours are 1 apart."""
    return site - level / 2


def bond_ends(chosen: Bonds) -> dict[str, NDArray[np.float64]]:
    """Return where the chosen bonds of one cone are drawn: from (x0, y0) down to (x1, y1)."""
    level, site, side = np.nonzero(chosen)
    x = site_position(level, site)
    return {"x0": x, "y0": level * 1.0, "x1": x + side - 0.5, "y1": level - 1.0}


def expected_paths(levels: int, p: float, D: int = 2) -> tuple[float, float]:
    """Return the exact mean numbers of permeable and of absorbing paths on the simplex lattice.

    Level k has C(D, j)·C(k - 1, j - 1) sites with j bonds downward, and (D·p)^(T - k) paths
    arrive at each on average.
    """
    absorbing = sum(
        comb(D, j) * comb(k - 1, j - 1) * (1 - p) ** j * (D * p) ** (levels - k)
        for k in range(1, levels + 1)
        for j in range(1, min(D, k) + 1)
    )
    return (D * p) ** levels, absorbing
