"""What the survival of clusters says about the threshold, with no use of the known values.

On log–log axes the share alive runs straight only at the threshold. So we compare how steeply it
falls over two decades of levels: from 10 to 100, and from 100 to 1,000.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from dmmviz.fits.errors import Estimate, central_spread, resample_weights
from dmmviz.fits.sigmoid import Floats, NoFitError
from dmmviz.percolation.survival import LEVELS, Survival

_DECADES = np.searchsorted(LEVELS, [10, 100, 1000])
_BEND = 1.3  # the ratio of the two slopes, either way, up to which a curve is straight
_FLAT = 0.02  # a slope that loses under a twentieth of the clusters in a decade
_GRID = np.linspace(0, 1, 5001, dtype=np.float32)
_FEWEST_CLUSTERS = 1000
_BLOCKS = 200  # of clusters, which the bootstrap draws whole


class Trend(Enum):
    """The shape of the share alive against the level, on log–log axes."""

    FALLS_OFF = "falls off"
    STRAIGHT = "runs straight"
    LEVELS_OUT = "levels out"


class Critical(NamedTuple):
    """The p at which the share alive runs straight, and the δ of its fall as level^−δ there."""

    threshold: Estimate
    exponent: Estimate


def _slopes(alive: Floats) -> Floats:
    """Turn counts at the three levels, along the first axis, into the falls in the two decades."""
    return -np.diff(np.log10(alive), axis=0)


def _trend(alive: Floats) -> Trend:
    if not alive[-1]:
        return Trend.FALLS_OFF
    early, late = _slopes(alive)
    if late < max(_FLAT, early / _BEND):
        return Trend.LEVELS_OUT
    return Trend.FALLS_OFF if late > _BEND * early else Trend.STRAIGHT


def trend_at(survival: Survival, p: float) -> Trend:
    return _trend(survival.share_alive(p)[_DECADES])


def _count_alive(least_p: NDArray[np.float32], ps: NDArray[np.float32]) -> Floats:
    """Count the clusters of least_p[level, cluster] that are alive, by [level, p]."""
    return np.array([np.searchsorted(row, ps, "right") for row in np.sort(least_p)], dtype=float)


def _straight_window(least_p: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the stretch of the grid in which the curve runs straight."""
    alive = _count_alive(least_p, _GRID)
    is_open = (alive[-1] > 0) & (alive[-1] < alive[-2])  # the others plainly do not
    straight = [i for i in np.flatnonzero(is_open) if _trend(alive[:, i]) == Trend.STRAIGHT]
    if len(straight) < 3:
        raise NoFitError("The share of clusters alive runs straight at no p.")
    return _GRID[straight[0] : straight[-1] + 1]


def measure_critical(survival: Survival) -> Critical:
    """Find the p at which the two slopes are equal, and their value there.

    Errors come from resampling the clusters. Raise NoFitError if there are too few of them.
    """
    if survival.clusters < _FEWEST_CLUSTERS:
        raise NoFitError(f"Measuring the threshold takes at least {_FEWEST_CLUSTERS:,} clusters.")
    least_p = survival.least_p[_DECADES]
    ps = _straight_window(least_p)
    blocks = [_count_alive(block, ps) for block in np.array_split(least_p, _BLOCKS, axis=1)]
    weights = np.vstack([np.ones(_BLOCKS), resample_weights(_BLOCKS)])
    early, late = _slopes(np.einsum("rb,blp->lpr", weights, blocks))

    # Parabolas in p smooth the counts. Straight lines would put the threshold 0.00015 higher.
    centre = float(ps.mean())
    bend, slope = (
        polynomial.polyfit(ps.astype(np.float64) - centre, values, 2)
        for values in (late - early, (late + early) / 2)
    )
    # The root of each resample's parabola that lies nearest the centre.
    root = np.sqrt(np.maximum(bend[1] ** 2 - 4 * bend[0] * bend[2], 0))
    crossings = 2 * bend[0] / (root - bend[1])
    estimates = centre + crossings, polynomial.polyval(crossings, slope, tensor=False)
    return Critical(*(Estimate(float(row[0]), central_spread(row[1:])) for row in estimates))
