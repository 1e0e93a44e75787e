"""The lattice closed into a ring that starts with every site connected, or *active*."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from dmmviz.fits.hysteresis import Ramp
from dmmviz.formulas.streams import Purpose, Stream
from dmmviz.percolation.bonds import LeastP, Use, connect, lattice_keys
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.trials.limits import Limits

_RAMP_PS = tuple(np.linspace(0.72, 0.57, 26).round(3).tolist())
_RAMP_SITES = 1000
_BLOCK = 100  # levels between two feeds from the source
_BLOCKS_PER_SLICE = 20
_SECONDS_PER_SITE = 3e-9


def least_surviving_p(sites: int, levels: int, rings: range) -> LeastP:
    """Return, for each of these rings, the least p at which it is still active after `levels`."""
    least = np.zeros((levels + 1, sites), dtype=np.float32)
    found = np.empty(len(rings), dtype=np.float32)
    for index, key in enumerate(lattice_keys(Use.RINGS, rings)):
        connect(key, 0, least)
        found[index] = least[-1].min()
    return found


@dataclass(frozen=True)
class LatticeRampRequest(Request[Ramp]):
    """Asks for the `Ramp` of a ring's share of active sites, as p is lowered and raised again.

    An empty ring would stay empty for good. So a weak source switches sites on at random, which
    also rounds off the foot of the curve. The job's `latest` has the points done so far.
    """

    ps: tuple[float, ...] = _RAMP_PS
    levels: int = 4000  # at each p, of which the second half is measured
    source: float = 1e-4  # sites switched on, for each site and level
    number: int = 0  # of the lattice

    @property
    def memory(self) -> int:
        return 7 * (_BLOCK + 1) * _RAMP_SITES

    @property
    def result_bytes(self) -> int:
        return 100 * len(self.ps)

    def job(self, limits: Limits) -> Job:
        return Job([self], 2 * len(self.ps) * self.levels * _RAMP_SITES * _SECONDS_PER_SITE)

    def slices(self) -> Generator[Ramp | None, None, Ramp]:
        (key,) = lattice_keys(Use.RAMP, range(self.number, self.number + 1))
        feed = Stream(Purpose.CONES, 0, Use.RAMP, self.number)
        least = np.empty((_BLOCK + 1, _RAMP_SITES), dtype=np.float32)
        is_active = np.ones(_RAMP_SITES, dtype=np.bool_)
        ramp, level, blocks = Ramp(self.ps), 0, max(1, self.levels // _BLOCK)
        while not ramp.is_complete:
            shares = []
            for block in range(1, blocks + 1):
                is_active |= feed.uniform(_RAMP_SITES) < self.source * _BLOCK
                least[0] = np.where(is_active, 0, np.inf)
                connect(key, level, least)
                level += _BLOCK
                actives = least[1:] <= np.float32(ramp.next_setting)
                is_active = actives[-1]
                shares.append(np.count_nonzero(actives) / actives.size)
                if block % _BLOCKS_PER_SLICE == 0:
                    yield None
            ramp = ramp.with_share(float(np.mean(shares[blocks // 2 :])))
            yield ramp
        return ramp
