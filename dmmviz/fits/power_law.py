"""y = prefactor·N^exponent, fitted as a line on log-log axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmmviz.fits.errors import Estimate
from dmmviz.fits.sigmoid import NoFitError


@dataclass(frozen=True)
class PowerLaw:
    prefactor: float
    exponent: Estimate

    def __call__(self, n: ArrayLike) -> NDArray[np.float64]:
        return self.prefactor * np.asarray(n, dtype=np.float64) ** self.exponent.value


def fit_power_law(sizes: Sequence[float], values: Sequence[Estimate]) -> PowerLaw:
    """Fit a power law, or raise NoFitError if fewer than two sizes have a value.

    Sizes weigh the same, or the best-sampled small ones would set the exponent alone.
    The error is the larger of what the points' errors and their scatter about the line give.
    """
    usable = [(n, *y) for n, y in zip(sizes, values, strict=True) if 0 < y.value < math.inf]
    if len({row[0] for row in usable}) < 2:
        raise NoFitError("A power law needs at least two sizes.")
    n, y, errors = np.array(usable).T
    x = np.log(n) - np.log(n).mean()
    leverage = x / (x @ x)
    exponent = float(leverage @ np.log(y))
    residuals = np.log(y) - np.log(y).mean() - exponent * x
    propagated = np.linalg.norm(leverage * np.where(np.isfinite(errors), errors / y, 1.0))
    scatter = math.sqrt(residuals @ residuals / (len(x) - 2) / (x @ x)) if len(x) > 2 else 0.0
    prefactor = math.exp(np.log(y).mean() - exponent * np.log(n).mean())
    return PowerLaw(prefactor, Estimate(exponent, max(float(propagated), scatter)))
