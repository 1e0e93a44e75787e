"""Finite-size collapse: curves at several sizes N, fitted by A = F((x − threshold)·N^exponent).

F is smooth and monotone, and otherwise free. It is fitted anew for each threshold and exponent, so
these two numbers alone must bring all sizes onto one curve.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from dmmviz.fits.errors import Estimate, fraction_interval, resample_weights
from dmmviz.fits.monotone import (
    RisingCurve,
    basis,
    deviance_residuals,
    empirical_log_odds,
    fit_rising,
)
from dmmviz.fits.sigmoid import Floats, NoFitError

FEWEST_SIZES = 3  # any two curves of one shape collapse
GOOD_MISFIT = 2.0  # and below; chance alone gives about 1
_MOST_SLOPES = 5  # the freedom of F's shape
_LARGEST_EXPONENT = 4.0
_NUDGE = 1e-5


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """The counts at one size, by [point, instance], at the `values` of a setting.

    Without instances, each point has one column.
    """

    n: float
    values: Floats
    solved: Floats
    trials: Floats

    @property
    def totals(self) -> Floats:
        return self.trials.sum(axis=1)

    @property
    def shares(self) -> Floats:
        return self.solved.sum(axis=1) / self.totals

    @property
    def intervals(self) -> Floats:
        """The low and the high end of each share's interval of one standard error."""
        by_point = zip(self.solved.astype(np.int64), self.trials.astype(np.int64), strict=True)
        return np.transpose([fraction_interval(s[t > 0], t[t > 0]) for s, t in by_point])

    @property
    def inner_points(self) -> int:
        """The number of points inside the transition: some trials solved, and some did not."""
        return int(np.count_nonzero(self.shares * (1 - self.shares)))

    @property
    def freedom(self) -> float:
        """The deviance that chance gives: 1 for an inner point, and ½ for one next to those."""
        is_inner = np.pad((self.shares * (1 - self.shares))[np.argsort(self.values)] > 0, 1)
        return float(np.where(is_inner[1:-1], 1, (is_inner[:-2] | is_inner[2:]) / 2).sum())

    @property
    def effective_trials(self) -> Floats:
        """The independent trials that each point is worth, since an instance's starts are alike."""
        instances = np.count_nonzero(self.trials, axis=1)
        misses = self.solved - self.shares[:, None] * self.trials
        scatter = (misses**2).sum(axis=1) * instances / np.maximum(instances - 1, 1)
        binomial = (self.totals * self.shares * (1 - self.shares))[instances > 1].sum()
        return self.totals / (max(1.0, scatter.sum() / binomial) if binomial else 1.0)

    def resampled_shares(self) -> Floats:
        """Return [resample, point]: the shares with the instances drawn anew."""
        weights = resample_weights(self.trials.shape[1])
        trials = weights @ self.trials.T
        return np.where(trials > 0, weights @ self.solved.T / np.maximum(trials, 1), self.shares)


@dataclass(frozen=True, eq=False)
class MasterCurve:
    """The best F for one threshold and exponent. Call it with (x − threshold)·N^exponent.

    `misfit` is the points' deviance for each degree of freedom, a reduced χ²: about 1 if they
    miss F by their own errors alone.
    """

    centre: float
    spread: float  # negative if F falls
    rising: RisingCurve
    misfit: float

    def log_odds(self, scaled: ArrayLike) -> Floats:
        return self.rising.log_odds((np.asarray(scaled) - self.centre) / self.spread)

    def __call__(self, scaled: ArrayLike) -> Floats:
        return special.expit(self.log_odds(scaled))


def scaled(x: ArrayLike, n: ArrayLike, threshold: float, exponent: float) -> Floats:
    """Return (x − threshold)·N^exponent."""
    return (np.asarray(x) - threshold) * np.asarray(n, dtype=np.float64) ** exponent


def _centre_and_spread(values: Floats, weights: Floats) -> tuple[float, float]:
    centre = float(np.average(values, weights=weights))
    return centre, math.sqrt(np.average((values - centre) ** 2, weights=weights))


class _Shift(NamedTuple):
    """The fit's own two parameters. Unlike the threshold, they stay finite at an exponent of 0."""

    drift: float  # (x − threshold)·exponent at the largest size, in units of its curve's width
    exponent: float


class CurveFamily:
    """One curve for each of several sizes, ready to be collapsed by hand or by a fit."""

    def __init__(self, curves: Sequence[SizeCurve]) -> None:
        """Raise NoFitError unless enough sizes show their transition."""
        self.curves = tuple(sorted(curves, key=lambda curve: curve.n))
        _require_sizes(self.curves)
        self._x, self._n, self._shares, self._trials = np.hstack(
            [
                (c.values, np.full(len(c.values), c.n), c.shares, c.effective_trials)
                for c in self.curves
            ]
        )
        # Points where all or none solve say little about F's shape, so they place no knots.
        self._weights = self._shares * (1 - self._shares)
        inner = sum(curve.inner_points for curve in self.curves)
        self._slopes = min(max(inner // 3 - 1, 1), _MOST_SLOPES)
        self._freedom = sum(curve.freedom for curve in self.curves) - self._slopes - 3
        # The fit holds the sharpest curve still, since the least shift would throw that one off.
        self._anchor_n = max(curve.n for curve in self.curves if curve.inner_points >= 2)
        anchor_weights = self._weights * (self._n == self._anchor_n)
        self._anchor_x, self._x_spread = _centre_and_spread(self._x, anchor_weights)
        trend = sum(np.cov(c.values, c.shares, bias=True)[0, 1] for c in self.curves)
        self._direction = 1 if trend > 0 else -1

    def _frame(self, positions: Floats) -> tuple[float, float]:
        """Return the centre and the signed spread that make F rise over points of spread 1."""
        centre, spread = _centre_and_spread(positions, self._weights)
        return centre, self._direction * spread

    def _fit_along(self, positions: Floats) -> tuple[MasterCurve, Floats]:
        """Fit F to the points at these positions. Return it with their residuals."""
        centre, spread = self._frame(positions)
        standard = (positions - centre) / spread
        rising = fit_rising(standard, self._shares, self._trials, self._slopes)
        residuals = deviance_residuals(rising.log_odds(standard), self._shares, self._trials)
        misfit = float(residuals @ residuals) / self._freedom
        return MasterCurve(centre, spread, rising, misfit), residuals

    def master_curve(self, threshold: float, exponent: float) -> MasterCurve:
        """Fit F alone, to score a threshold and an exponent that were chosen by hand."""
        return self._fit_along(scaled(self._x, self._n, threshold, exponent))[0]

    def _positions(self, shift: _Shift) -> Floats:
        """Return (x − threshold)·N^exponent, up to an offset and a factor, which F absorbs."""
        log_n = np.log(self._n / self._anchor_n)
        stretched = (self._x - self._anchor_x) / self._x_spread * np.exp(shift.exponent * log_n)
        return stretched + shift.drift * log_n * special.exprel(shift.exponent * log_n)

    def _residuals(self, shift: Sequence[float]) -> Floats:
        return self._fit_along(self._positions(_Shift(*shift)))[1]

    def _first_guess(self) -> _Shift:
        """Try a range of exponents, each with the drift that suits straight log-odds."""
        log_odds = empirical_log_odds(self._shares, self._trials)
        scales = np.sqrt(self._trials * self._weights)
        guesses = []
        for exponent in np.linspace(-0.5, 2.5, 13).tolist():
            still, moved = (self._positions(_Shift(d, exponent)) for d in (0, 1))
            design = np.column_stack([np.ones(len(still)), still, moved - still])
            _, slope, rate = np.linalg.lstsq(design * scales[:, None], log_odds * scales)[0]
            guesses.append(_Shift(rate / slope if slope else 0.0, exponent))
        return min(guesses, key=lambda guess: float(np.linalg.norm(self._residuals(guess))))

    def fit(self) -> "Collapse":
        """Fit the threshold and the exponent by maximum likelihood. Raise NoFitError if none do."""
        bounds = [-np.inf, -_LARGEST_EXPONENT], [np.inf, _LARGEST_EXPONENT]
        best = optimize.least_squares(self._residuals, self._first_guess(), bounds=bounds)
        drift, exponent = best.x.tolist()
        if abs(exponent) < 1e-3:
            raise NoFitError("These curves do not sharpen with N, so they point to no threshold.")
        threshold = self._anchor_x - drift * self._x_spread / exponent
        master = self.master_curve(threshold, exponent)
        if not master.rising.weights[1:].any():
            raise NoFitError("These points do not trace one step between solved and unsolved.")
        covariance = self._covariance(threshold, exponent, master)
        errors = np.sqrt(np.diag(covariance)[:2]).tolist()
        estimates = Estimate(threshold, errors[0]), Estimate(exponent, errors[1])
        return Collapse(self, *estimates, master, covariance)

    def gradients(
        self, x: Floats, n: Floats, threshold: float, exponent: float, master: MasterCurve
    ) -> Floats:
        """Return the log-odds' rates by [point, parameter]: threshold, exponent, F's weights."""

        def log_odds(threshold: float, exponent: float) -> Floats:
            # F's knots move with the points, as they do in the fit.
            centre, spread = self._frame(scaled(self._x, self._n, threshold, exponent))
            return master.rising.log_odds((scaled(x, n, threshold, exponent) - centre) / spread)

        parameters, nudges = np.array([threshold, exponent]), np.diag([self._x_spread, 1]) * _NUDGE
        rates = [
            (log_odds(*parameters + nudge) - log_odds(*parameters - nudge)) / (2 * nudge.sum())
            for nudge in nudges
        ]
        standard = (scaled(x, n, threshold, exponent) - master.centre) / master.spread
        return np.column_stack([*rates, basis(standard, self._slopes)])

    def _covariance(self, threshold: float, exponent: float, master: MasterCurve) -> Floats:
        """Carry the scatter of the shares through the fit, to first order."""
        shares = master(scaled(self._x, self._n, threshold, exponent))
        errors = np.sqrt((shares * (1 - shares)).clip(1e-12) / self._trials)
        design = self.gradients(self._x, self._n, threshold, exponent, master)
        design *= (errors * self._trials)[:, None]
        units = np.linalg.norm(design, axis=0).clip(1e-300)  # x may come in any unit
        responses = np.linalg.pinv(design / units, rtol=1e-12) / units[:, None] / errors

        # Each size has instances of its own, so their scatters add.
        ends = np.cumsum([len(curve.values) for curve in self.curves])[:-1]
        covariance, floor = np.zeros((2, len(units), len(units)))
        for curve, response, fitted in zip(
            self.curves, np.hsplit(responses, ends), np.split(shares, ends), strict=True
        ):
            independent = response * (fitted * (1 - fitted) / curve.totals) @ response.T
            floor += independent
            if (instances := curve.trials.shape[1]) > 1:
                resampled = np.cov(response @ curve.resampled_shares().T)
                covariance += resampled * instances / (instances - 1)
            else:
                covariance += independent
        # Instances that happen to agree must not make a fit surer than independent trials would.
        if (np.diag(covariance) <= np.diag(floor))[:2].all():
            covariance = floor
        return covariance * max(1.0, master.misfit)


def _require_sizes(curves: Sequence[SizeCurve]) -> None:
    need = f"A collapse needs at least {FEWEST_SIZES} sizes"
    if len(curves) < FEWEST_SIZES:
        have = f"only N = {list_sizes(curves)}" if curves else "none"
        raise NoFitError(f"{need}, but the data have {have}.")
    lacking = [curve for curve in curves if curve.inner_points < 2]
    if len(curves) - len(lacking) < FEWEST_SIZES:
        raise NoFitError(
            f"{need} that each have two points inside the transition, where some trials solve and "
            f"some do not. The data lack them at N = {list_sizes(lacking)}."
        )


def list_sizes(curves: Sequence[SizeCurve]) -> str:
    *others, last = (f"{curve.n:,.10g}" for curve in curves)
    return f"{', '.join(others)} and {last}" if others else last


@dataclass(frozen=True, eq=False)
class Collapse:
    """The best collapse of a family. Its errors grow with the root of a misfit above 1."""

    family: CurveFamily
    threshold: Estimate
    exponent: Estimate
    master: MasterCurve
    covariance: Floats  # of the threshold, the exponent and F's weights

    def half_way(self, n: float) -> Estimate:
        """Predict the x at which half solve at size `n`. It is NaN if F never passes ½."""
        threshold, exponent, master = self.threshold.value, self.exponent.value, self.master
        ends = master.centre + np.array([-100, 100]) * master.spread
        if np.prod(master.log_odds(ends)) >= 0:
            return Estimate(math.nan, math.nan)
        position = optimize.brentq(master.log_odds, *ends, xtol=1e-12 * abs(master.spread))
        nudge, stretch = _NUDGE * master.spread, float(n) ** exponent
        rate = stretch * master.log_odds(position + nudge) / nudge
        x = threshold + position / stretch
        (gradient,) = self.family.gradients(
            np.array([x]), np.array([n]), threshold, exponent, master
        )
        return Estimate(x, math.sqrt(gradient @ self.covariance @ gradient) / abs(float(rate)))
