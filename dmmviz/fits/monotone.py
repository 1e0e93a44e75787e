"""A smooth curve of free shape that only rises, from a share of 0 to a share of 1.

Its log-odds are a spline whose slope is a sum of B-splines with weights that are not negative.
Past the spline's ends they run on straight. The likelihood is concave in the weights, so a fit
has one best curve and needs no first guess.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, optimize, special

from dmmviz.fits.sigmoid import Floats

_REACH = 3.0  # of the spline to either side of 0; callers scale their points to a spread of 1
_LARGEST_LOG_ODDS = 30.0
_RIDGE = 1e-4  # keeps a weight finite at a sheer step; too weak to show otherwise
_ITERATIONS = 50


def deviance_residuals(log_odds: Floats, shares: Floats, trials: Floats) -> Floats:
    """Return each point's miss in standard errors. Their squares sum to the binomial deviance."""
    entropy = special.entr(shares) + special.entr(1 - shares)
    surprise = np.logaddexp(0, log_odds) - shares * log_odds - entropy
    return np.sign(shares - special.expit(log_odds)) * np.sqrt(2 * trials * surprise.clip(0))


def empirical_log_odds(shares: Floats, trials: Floats) -> Floats:
    """Return the log-odds of measured shares, kept finite by half a trial of either kind."""
    return special.logit((shares * trials + 0.5) / (trials + 1))


@cache
def _splines(slopes: int) -> tuple[interpolate.BSpline, interpolate.BSpline]:
    degree = min(2, slopes - 1)
    knots = np.pad(np.linspace(-_REACH, _REACH, slopes - degree + 1), degree, mode="edge")
    rates = interpolate.BSpline(knots, np.eye(slopes), degree)
    return rates.antiderivative(), rates


def basis(x: Floats, slopes: int) -> Floats:
    """Return [point, term]: the constant −1, and `slopes` rising functions that start at 0."""
    rises, rates = _splines(slopes)
    inside = x.clip(-_REACH, _REACH)
    terms = rises(inside) + rates(inside) * (x - inside)[:, None]
    return np.column_stack([-np.ones(len(x)), terms])


@dataclass(frozen=True, eq=False)
class RisingCurve:
    weights: Floats  # of the terms of `basis`; only the first may be negative

    def log_odds(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=np.float64)
        return (basis(x.ravel(), len(self.weights) - 1) @ self.weights).reshape(x.shape)


def fit_rising(x: Floats, shares: Floats, trials: Floats, slopes: int) -> RisingCurve:
    """Fit by maximum likelihood: Newton's steps, each a non-negative least-squares problem."""
    design = basis(x, slopes)
    both_signs = np.column_stack([design, -design[:, 0]])  # frees the constant from its bound
    ridge = np.sqrt(_RIDGE) * np.eye(slopes, slopes + 2, 1)

    def newton_step(log_odds: Floats) -> Floats:
        chances = special.expit(log_odds.clip(-_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS))
        variances = chances * (1 - chances)
        scales, targets = np.sqrt(trials * variances), log_odds + (shares - chances) / variances
        matrix = np.vstack([both_signs * scales[:, None], ridge])
        found, _ = optimize.nnls(matrix, np.pad(targets * scales, (0, slopes)), maxiter=1000)
        return np.append(found[0] - found[-1], found[1:-1])

    def deviance(weights: Floats) -> float:
        residuals = deviance_residuals(design @ weights, shares, trials)
        return float(residuals @ residuals + _RIDGE * weights[1:] @ weights[1:])

    weights = newton_step(empirical_log_odds(shares, trials))
    lowest = deviance(weights)
    for _ in range(_ITERATIONS):
        step = newton_step(design @ weights) - weights
        while (reached := deviance(weights + step)) > lowest and np.abs(step).max() > 1e-9:
            step /= 2
        weights, gain, lowest = weights + step, lowest - reached, reached
        if gain < 1e-9 * (1 + lowest):
            break
    return RisingCurve(weights)
