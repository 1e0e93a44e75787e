"""How deep many clusters reach, for every p at once."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.percolation.bonds import LeastP, Use, invade, lattice_keys
from dmmviz.percolation.cluster import DEPTH
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.trials.limits import Limits


def _log_spaced_levels(per_decade: int) -> NDArray[np.int64]:
    count = 1 + per_decade * round(np.log10(DEPTH))
    levels = np.unique(np.geomspace(1, DEPTH, count).round().astype(np.int64))
    levels.flags.writeable = False
    return levels


LEVELS = _log_spaced_levels(24)
_BIN_ENDS = _log_spaced_levels(3)

_BONDS = DEPTH * (DEPTH + 3)
_CLUSTERS_PER_SLICE = 50
_FIRST_REPORT, _REPORT_EVERY = 250, 1000  # clusters
_SECONDS_PER_CLUSTER = 2e-4


class Deaths(NamedTuple):
    """Where clusters die, in bins of levels that are about equally wide on a log axis.

    A cluster dies at the first level that it does not reach.
    """

    first: NDArray[np.int64]  # each bin's first level
    last: NDArray[np.int64]  # and its last
    shares: NDArray[np.float64]  # of all clusters; what is missing to 1 reaches the last level


@dataclass(frozen=True, eq=False)
class Survival:
    """The least p at which each cluster is alive at each of `LEVELS`, by [level, cluster]."""

    least_p: LeastP

    @property
    def clusters(self) -> int:
        return self.least_p.shape[1]

    def share_alive(self, p: float) -> NDArray[np.float64]:
        """Return the share of clusters that reach each of `LEVELS`."""
        is_alive = self.least_p <= np.float32(p)
        return np.array([np.count_nonzero(row) for row in is_alive]) / self.clusters

    def deaths(self, p: float) -> Deaths:
        alive = np.append(1, self.share_alive(p)[np.searchsorted(LEVELS, _BIN_ENDS)])
        return Deaths(np.append(1, _BIN_ENDS[:-1] + 1), _BIN_ENDS, alive[:-1] - alive[1:])

    def death_level(self, p: float, share: float) -> int | None:
        """Return the first of `LEVELS` by which this share of the deaths has happened.

        It is None if no cluster dies.
        """
        dead = 1 - self.share_alive(p)
        return int(LEVELS[np.searchsorted(dead, share * dead[-1])]) if dead[-1] else None


@dataclass(frozen=True)
class SurvivalRequest(Request[Survival]):
    """Asks for the `Survival` of the first clusters. The job's `latest` has those done so far."""

    clusters: int = 10_000

    def __post_init__(self) -> None:
        if self.clusters < 1:
            raise ValueError(f"Survival needs at least one cluster, not {self.clusters}.")

    @property
    def memory(self) -> int:
        return 18 * _BONDS + self.result_bytes

    @property
    def result_bytes(self) -> int:
        return 4 * len(LEVELS) * self.clusters

    def job(self, limits: Limits) -> Job:
        return Job([self], _SECONDS_PER_CLUSTER * self.clusters)

    def slices(self) -> Generator[Survival | None, None, Survival]:
        table = np.empty((len(LEVELS), self.clusters), dtype=np.float32)
        least = np.empty(DEPTH + 1, dtype=np.float32)
        is_reached = np.empty((DEPTH + 1, DEPTH + 1), dtype=np.bool_)
        stack, heap = np.empty((2, _BONDS), dtype=np.int64)

        def first(count: int) -> Survival:
            finished = table[:, :count]  # no copy, since these columns never change again
            finished.flags.writeable = False
            return Survival(finished)

        for done, key in enumerate(lattice_keys(Use.CLUSTERS, range(self.clusters)), 1):
            is_reached.fill(False)
            invade(key, least, is_reached, stack, heap)
            table[:, done - 1] = least[LEVELS]
            if done == _FIRST_REPORT or done % _REPORT_EVERY == 0:
                yield first(done)
            elif done % _CLUSTERS_PER_SLICE == 0:
                yield None
        return first(self.clusters)
