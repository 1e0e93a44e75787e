"""The paper's sigmoid, A = 1/(1 + exp(steepness·(Δt - Δt_c))), fitted by maximum likelihood."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmmviz.fits.crossing import measured_crossing
from dmmviz.fits.errors import Estimate, central_spread, resample_weights

Floats = NDArray[np.float64]

# A transition counts as bracketed by a point at least this high, and a later one this low.
_HIGH, _LOW = 0.6, 0.4
# One point must lie within the fall. The tails alone misplace it, since they are not a sigmoid's.
_FALL = 0.1, 0.9
# Keeps a resample finite if successes and failures do not overlap; too weak to show otherwise.
_RIDGE = 1e-6
_MISFIT = 0.08  # of A, beyond its scatter; sound sweeps over Δt stay within this


class NoFitError(ValueError):
    """The data do not support a fit. The message is a sentence for the user."""


def logistic(x: ArrayLike) -> Floats:
    return 0.5 + 0.5 * np.tanh(np.asarray(x, dtype=np.float64) / 2)


@dataclass(frozen=True, repr=False)
class SigmoidFit:
    """The fitted share solved against Δt. Call it with a Δt for the curve's value.

    `dt_95` is where the sigmoid reaches 0.95, as the paper's protocol needs it. It is too low,
    since the true curve stays near 1 for longer than a sigmoid does. `dt_95_measured` is where the
    points themselves cross 0.95, or None if they all lie below that.
    """

    dt_c: float
    dt_c_error: float
    steepness: float  # the paper's -c
    steepness_error: float
    dt_95: float
    dt_95_error: float
    dt_95_measured: float | None = None
    dt_95_measured_error: float | None = None

    def __call__(self, dt: ArrayLike) -> Floats:
        return logistic(self.steepness * (self.dt_c - np.asarray(dt)))

    @property
    def critical(self) -> Estimate:
        return Estimate(self.dt_c, self.dt_c_error)

    @property
    def measured_95(self) -> Estimate | None:
        if self.dt_95_measured is None or self.dt_95_measured_error is None:
            return None
        return Estimate(self.dt_95_measured, self.dt_95_measured_error)

    def __repr__(self) -> str:
        steepness = Estimate(self.steepness, self.steepness_error)
        return (
            f"<sigmoid with dt_c = {self.critical} and steepness = {steepness}; the sigmoid's "
            f"dt_95 = {Estimate(self.dt_95, self.dt_95_error)}, and the points' "
            f"dt_95_measured = {self.measured_95}>"
        )


def logistic_regression(
    x: Floats, hits: Floats, trials: Floats, ridge: float = _RIDGE
) -> tuple[Floats, Floats]:
    """Fit (intercept, slope) and its covariance, for each row of `hits` and `trials`.

    The likelihood is concave, so damped Newton steps need no first guess.
    """
    design = np.stack([np.ones_like(x), x], axis=1)
    outer = design[:, :, None] * design[:, None, :]
    coefficients = np.zeros((len(hits), 2))
    for _ in range(60):
        chance = logistic(coefficients @ design.T)
        gradient = (hits - trials * chance) @ design - ridge * coefficients
        information = np.tensordot(trials * chance * (1 - chance), outer, 1) + ridge * np.eye(2)
        step = np.linalg.solve(information, gradient[:, :, None])[:, :, 0]
        size = np.abs(step).max(axis=1, keepdims=True)
        reach = 1 + np.abs(coefficients).max(axis=1, keepdims=True)
        coefficients += step / np.maximum(1, size / reach)
        if size.max() < 1e-8:
            break
    return coefficients, np.linalg.inv(information)


def _require_bracket(dts: Floats, fractions: Floats) -> None:
    high, low = dts[fractions >= _HIGH], dts[fractions <= _LOW]
    if len(high) == len(dts):
        raise NoFitError(f"No transition up to Δt = {dts.max():g}: trials still solve there.")
    if len(low) == len(dts):
        raise NoFitError(f"No transition from Δt = {dts.min():g} on: many trials already fail.")
    if len(high) and not len(low):
        raise NoFitError(
            f"No fit: the share solved falls only to {fractions.min():.3g}, and a fit needs a "
            f"point at {_LOW} or below. Try a Δt above {dts.max():g}."
        )
    if len(low) and not len(high):
        raise NoFitError(
            f"No fit: the share solved is {fractions.max():.3g} at most, and a fit needs a "
            f"point at {_HIGH} or above. Try a Δt below {dts.min():g}."
        )
    if not len(high) or high.min() > low.max():
        raise NoFitError("These points do not fall from mostly solved to mostly unsolved.")
    has_point_in_fall = ((fractions >= _FALL[0]) & (fractions <= _FALL[1])).any()
    if not has_point_in_fall or ((fractions > 0) & (fractions < 1)).sum() < 2:
        raise NoFitError(
            f"The transition lies between Δt = {high.max():g} and {low.min():g}; "
            "too few points are inside it to fit."
        )


def fit_sigmoid(dts: ArrayLike, solved: ArrayLike, trials: ArrayLike) -> SigmoidFit:
    """Fit counts indexed [point, instance]. Raise NoFitError unless they bracket a transition.

    Errors come from resampling instances, and are never below those of independent trials.
    """
    dts, solved, trials = (np.asarray(a, dtype=np.float64) for a in (dts, solved, trials))
    fractions = solved.sum(axis=1) / trials.sum(axis=1)
    _require_bracket(dts, fractions)

    scale = dts[np.argmin(np.abs(fractions - 0.5))]
    weights = np.vstack([np.ones(solved.shape[1]), resample_weights(solved.shape[1])])
    coefficients, covariances = logistic_regression(
        dts / scale - 1, weights @ solved.T, weights @ trials.T
    )
    intercepts, slopes = coefficients.T
    if slopes[0] >= 0:
        raise NoFitError("These points do not fall from mostly solved to mostly unsolved.")
    slopes = np.minimum(slopes, -1e-9)

    def estimate(values: Floats, gradient: list[float]) -> Estimate:
        independent = math.sqrt(np.array(gradient) @ covariances[0] @ gradient)
        return Estimate(float(values[0]), max(central_spread(values[1:]), independent))

    def crossing(fraction: float) -> Estimate:
        offsets = (math.log(fraction / (1 - fraction)) - intercepts) / slopes
        return estimate(scale * (1 + offsets), [scale / slopes[0], scale * offsets[0] / slopes[0]])

    steepness = estimate(-slopes / scale, [0, 1 / scale])
    measured = measured_crossing(dts, solved, trials, 0.95) or (None, None)
    fit = SigmoidFit(*crossing(0.5), *steepness, *crossing(0.95), *measured)
    if not dts.min() <= fit.dt_c <= dts.max():
        raise NoFitError("A sigmoid does not describe these points.")
    return fit


def misses(curve: Floats, fractions: Floats, trials: Floats) -> bool:
    """Whether a fitted curve lies further from some point than that point's scatter explains."""
    variance = np.maximum(curve * (1 - curve), fractions * (1 - fractions)) / trials
    return bool((np.abs(curve - fractions) > _MISFIT + 3 * np.sqrt(variance)).any())


@dataclass(frozen=True)
class MidpointFit:
    """The same sigmoid along another setting. Its steepness is negative where A rises."""

    midpoint: float
    midpoint_error: float
    steepness: float
    steepness_error: float

    def __call__(self, value: ArrayLike) -> Floats:
        return logistic(self.steepness * (self.midpoint - np.asarray(value)))

    @property
    def critical(self) -> Estimate:
        return Estimate(self.midpoint, self.midpoint_error)


def fit_midpoint(values: Floats, solved: Floats, trials: Floats) -> MidpointFit:
    """Fit as `fit_sigmoid` does along ascending `values`, and check that the curve suits them."""
    fractions = solved.sum(axis=1) / trials.sum(axis=1)
    begin, end = values[[0, -1] if fractions[0] > fractions[-1] else [-1, 0]].tolist()
    width = (end - begin) or 1.0
    refusal = NoFitError("No fit: these points do not trace one step between solved and unsolved.")
    try:
        along = fit_sigmoid(1 + (values - begin) / width, solved, trials)
    except NoFitError:
        raise refusal from None
    midpoint = begin + (along.dt_c - 1) * width, along.dt_c_error * abs(width)
    fit = MidpointFit(*midpoint, along.steepness / width, along.steepness_error / abs(width))
    scatter = np.sqrt(fit(values) * (1 - fit(values)) / trials.sum(axis=1))
    if (np.abs(fit(values) - fractions) > _MISFIT + 3 * scatter).any():
        raise refusal
    return fit
