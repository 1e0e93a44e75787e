"""A(Δt) fitted by r(p, D) through the paper's ansatz δ = D·p - e = a·(1/(N·Δt) - b)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from dmmviz.fits.errors import Estimate, central_spread, resample_weights
from dmmviz.fits.sigmoid import NoFitError, SigmoidFit
from dmmviz.percolation.permeability import Floats, lowest_valid_p, permeable_ratio

A_COEFFICIENT = 5.0
LOG_D_BOUNDS = (math.log(4), math.log(1e9))


def _delta(n: int, dt: ArrayLike, b: float) -> Floats:
    return A_COEFFICIENT * (1 / (n * np.asarray(dt)) - b)


def _probability(n: int, dt: ArrayLike, b: float, D: float) -> Floats:
    return (np.e + _delta(n, dt, b)) / D


def held_ratio(n: int, dt: ArrayLike, b: float, D: float) -> Floats:
    """Return r, held at its last valid value so that the false branch can never attract a fit."""
    return permeable_ratio(np.clip(_probability(n, dt, b, D), lowest_valid_p(D), 1), D)


@dataclass(frozen=True)
class PercolationFit:
    """The fitted threshold b and dimension D of one sweep at size N."""

    n: int
    b: Estimate
    D: Estimate

    def delta(self, dt: ArrayLike) -> Floats:
        return _delta(self.n, dt, self.b.value)

    def dt(self, delta: ArrayLike) -> Floats:
        """Return the Δt that gives this δ, which is NaN where no Δt does."""
        inverse = self.n * (np.asarray(delta) / A_COEFFICIENT + self.b.value)
        return 1 / np.where(inverse > 0, inverse, np.nan)

    def probability(self, dt: ArrayLike) -> Floats:
        return _probability(self.n, dt, self.b.value, self.D.value)

    def __call__(self, dt: ArrayLike) -> Floats:
        """Return the fitted share solved, which is NaN where the formula is not valid."""
        return permeable_ratio(self.probability(dt), self.D.value)


def fit_percolation(
    n: int, dts: Floats, solved: Floats, trials: Floats, guide: SigmoidFit
) -> PercolationFit:
    """Fit b and ln D to counts by [point, instance], by least squares from their sigmoid."""
    fractions = solved.sum(axis=1) / trials.sum(axis=1)
    b_unit = 1 / (n * guide.dt_c)

    def residuals(parameters: Floats) -> Floats:
        return held_ratio(n, dts, parameters[0] * b_unit, math.exp(parameters[1])) - fractions

    # Near the transition ln(odds) ≈ -2.4 - D·δ/e, which the sigmoid's centre and slope fix.
    sharpness = guide.steepness * guide.dt_c
    log_D = np.clip(math.log(np.e * sharpness / (A_COEFFICIENT * b_unit)), 2, 20)
    best = optimize.least_squares(
        residuals,
        [1 + 2.4 / sharpness, log_D],
        # Rounding in r grows with D, and the tiny step of a one-sided difference would carry it
        # into the errors' fifth digit.
        jac="3-point",
        bounds=np.transpose([(0, np.inf), LOG_D_BOUNDS]),
    )
    if not best.success or best.active_mask.any():
        raise NoFitError("The percolation formula does not describe these points.")

    # The bootstrap over instances, carried through the fit to first order.
    response = np.linalg.pinv(best.jac)
    weights = resample_weights(solved.shape[1])
    resampled = (weights @ solved.T) / np.maximum(weights @ trials.T, 1)
    spreads = [central_spread(row) for row in response @ resampled.T]
    independent = np.sqrt(response**2 @ (fractions * (1 - fractions) / trials.sum(axis=1)))
    b_error, log_D_error = np.maximum(spreads, independent).tolist()
    D = math.exp(best.x[1])
    return PercolationFit(
        n, Estimate(float(best.x[0]) * b_unit, b_error * b_unit), Estimate(D, D * log_D_error)
    )
