"""Error bars for trials that come in groups: starts on one instance are correlated."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

RESAMPLES = 200


class Estimate(NamedTuple):
    """A value with its standard error."""

    value: float
    error: float

    def __str__(self) -> str:
        """Round both to the error's first digit, or to its second if the first is a 1."""
        if not (math.isfinite(self.error) and self.error > 0):
            return f"{self.value:.3g}"
        decimals = max(0, -math.floor(math.log10(self.error / 1.95)))
        return f"{self.value:z.{decimals}f} ± {self.error:.{decimals}f}".replace("-", "−")


@lru_cache(maxsize=4)
def resample_weights(groups: int) -> NDArray[np.float64]:
    """Return how often each bootstrap resample draws each group. The draws are seeded."""
    draws = np.random.PCG64(groups).random_raw((RESAMPLES, groups)) % np.uint64(groups)
    cells = draws.astype(np.int64) + groups * np.arange(RESAMPLES)[:, None]
    counts = np.bincount(cells.ravel(), minlength=RESAMPLES * groups)
    return counts.reshape(RESAMPLES, groups).astype(np.float64)


def fraction_interval(hits: NDArray[np.int64], trials: NDArray[np.int64]) -> tuple[float, float]:
    """Return Wilson's one-sigma interval, widened by the excess scatter between groups."""
    total = float(trials.sum())
    fraction = float(hits.sum()) / total
    variance = fraction * (1 - fraction) / total
    if (groups := len(trials)) > 1 and variance > 0:
        between = float(((hits - fraction * trials) ** 2).sum()) / total**2 * groups / (groups - 1)
        total /= max(1.0, between / variance)
    centre = (fraction + 0.5 / total) / (1 + 1 / total)
    half = math.sqrt(fraction * (1 - fraction) / total + 0.25 / total**2) / (1 + 1 / total)
    return max(0.0, min(fraction, centre - half)), min(1.0, max(fraction, centre + half))


def central_spread(resampled: NDArray[np.float64]) -> float:
    """Return half the width of the central 68%: a standard error that outliers do not spoil."""
    low, high = np.quantile(resampled, [0.1587, 0.8413], method="nearest")
    return float(high - low) / 2 if np.isfinite(high) else math.inf


def percentile(values: NDArray[np.float64], percent: float) -> Estimate:
    """Return a percentile of values[group, trial], with its bootstrap error. NaN is no trial.

    Infinite values count, so the result is infinite if too few are finite.
    """
    present = ~np.isnan(values)
    order = np.argsort(values[present], kind="stable")
    ordered, groups = values[present][order], np.nonzero(present)[0][order]

    def under(weights: NDArray[np.float64]) -> float:
        reached = np.cumsum(weights[groups])
        return float(ordered[np.searchsorted(reached, reached[-1] * percent / 100 - 1e-9)])

    resampled = np.array([under(weights) for weights in resample_weights(len(values))])
    return Estimate(under(np.ones(len(values))), central_spread(resampled))
