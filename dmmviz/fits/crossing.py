"""Where measured shares fall through a level, with no curve fitted to all of them."""

import math

import numpy as np
from numpy.typing import NDArray

from dmmviz.fits.errors import Estimate, central_spread, resample_weights


def _log_odds(share: NDArray[np.float64] | float) -> NDArray[np.float64]:
    return np.log(share) - np.log1p(-np.asarray(share))


def measured_crossing(
    values: NDArray[np.float64],
    solved: NDArray[np.float64],
    trials: NDArray[np.float64],
    level: float,
) -> Estimate | None:
    """Interpolate the log-odds between the two points around `level`. None if there are no two.

    Counts are indexed [point, instance]. The error joins the scatter, from resampling instances,
    with half of the distance to a straight line's answer, which grows where points are far apart.
    """
    weights = np.vstack([np.ones(solved.shape[1]), resample_weights(solved.shape[1])])
    counts = np.maximum(weights @ trials.T, 1)
    shares = np.clip(weights @ solved.T, 0.5, counts - 0.5) / counts  # so that odds are finite
    # Sorting makes each resample's shares fall steadily, so that they cross the level once.
    shares, values = np.sort(shares, axis=1)[:, ::-1], np.sort(values)
    above = (shares >= level).sum(axis=1)
    if not 0 < above[0] < len(values):
        return None
    rows, left = np.arange(len(shares)), (above - 1).clip(0, len(values) - 2)
    high, low, gaps = shares[rows, left], shares[rows, left + 1], np.diff(values)[left]
    slopes = np.maximum(_log_odds(high) - _log_odds(low), 1e-9) / gaps
    crossings = values[left] + (_log_odds(high) - _log_odds(level)) / slopes
    independent = 1 / (slopes[0] * math.sqrt(counts[0].mean() * level * (1 - level)))
    scatter = max(central_spread(crossings[1:]), independent)
    straight = values[left[0]] + gaps[0] * (high[0] - level) / (high[0] - low[0])
    return Estimate(float(crossings[0]), math.hypot(scatter, (crossings[0] - straight) / 2))
