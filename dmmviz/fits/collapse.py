"""Finite-size collapse: curves at several sizes N, fitted by A = F((x − threshold)·N^exponent).

F is smooth and monotone, and otherwise free, so the threshold and the exponent alone must bring all
sizes onto one curve. The fit works with a *shift*, the pair (drift, exponent). The drift is
(x − threshold)·exponent at the middle of one curve, the anchor, in units of that curve's width.
Unlike the threshold, it stays finite at an exponent of 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special

from dmmviz.fits.collapse_verdict import CLEAR, GOOD_MISFIT, Evidence, Verdict, judge
from dmmviz.fits.errors import Estimate
from dmmviz.fits.monotone import RisingCurve, Shares, basis, fit_rising
from dmmviz.fits.sigmoid import Floats, NoFitError
from dmmviz.fits.size_curve import SizeCurve, require_sizes

__all__ = ["GOOD_MISFIT", "LARGEST_EXPONENT", "Collapse", "CurveFamily", "MasterCurve", "scaled"]

LARGEST_EXPONENT = 4.0
_GUESSED_EXPONENTS = np.linspace(-0.5, 3, 36)
_MOST_KNOTS = 24
_ROUNDS = 5  # of choosing F's knots, and then fitting the shift


def scaled(x: ArrayLike, n: ArrayLike, threshold: float, exponent: float) -> Floats:
    """Return (x − threshold)·N^exponent."""
    return (np.asarray(x) - threshold) * np.asarray(n, dtype=np.float64) ** exponent


@dataclass(frozen=True, eq=False)
class MasterCurve:
    """The best F for one threshold and exponent. Call it with (x − threshold)·N^exponent."""

    centre: float
    spread: float  # negative if F falls
    rising: RisingCurve
    deviance: float
    freedom: float

    @property
    def misfit(self) -> float:
        """A reduced χ²: about 1 if the points miss F by their own errors alone."""
        return self.deviance / self.freedom

    def __call__(self, scaled: ArrayLike) -> Floats:
        return special.expit(self.rising.log_odds((np.asarray(scaled) - self.centre) / self.spread))


class _Aligned(NamedTuple):
    """A shift, and the F that suits it."""

    shift: Floats
    rising: RisingCurve
    deviance: float
    freedom: float

    @property
    def misfit(self) -> float:
        return self.deviance / self.freedom


class CurveFamily:
    """One curve for each of several sizes, ready to be collapsed by hand or by a fit."""

    def __init__(self, curves: Sequence[SizeCurve]) -> None:
        """Raise NoFitError unless enough sizes show their transition."""
        self.curves = tuple(sorted(curves, key=lambda curve: curve.n))
        require_sizes(self.curves)
        self._x, self._n, shares, trials = np.hstack(
            [
                (c.values, np.full(len(c.values), c.n), c.shares, c.effective_trials)
                for c in self.curves
            ]
        )
        self._shares = Shares(shares, trials, sum(curve.freedom for curve in self.curves))
        inner = sum(curve.inner_points for curve in self.curves)
        self._most_knots = min(max(inner // 2 - 1, 2), _MOST_KNOTS)
        trend = sum(np.cov(c.values, c.shares, bias=True)[0, 1] for c in self.curves)
        self._direction = 1 if trend > 0 else -1

        # The fit holds the sharpest curve still, since the least shift would throw that one off.
        anchor = [curve for curve in self.curves if curve.inner_points >= 2][-1]
        low, middle, high = self._crossings(anchor, np.array([0.15, 0.5, 0.85]), _span(anchor))
        self._anchor_n, self._anchor_x = anchor.n, float(middle)
        self._width = float(high - low) or self._direction * float(np.ptp(anchor.values))

    def _crossings(self, curve: SizeCurve, parts: Floats, span: Sequence[float]) -> Floats:
        """Return the x at which a curve has covered these `parts` of a `span` of shares."""
        x = self._direction * curve.values
        steps = np.sort(Shares(curve.shares, curve.totals, 0).staircase(x))
        levels = span[0] + parts * (span[1] - span[0])
        return self._direction * np.interp(levels, steps, np.sort(x))

    def _positions(self, shift: Floats, x: Floats, n: Floats) -> tuple[Floats, Floats]:
        """Return (x − threshold)·N^exponent in the anchor's units, and its rates with the shift."""
        drift, exponent = shift[0], min(max(shift[1], -LARGEST_EXPONENT), LARGEST_EXPONENT)
        log_n = np.log(n / self._anchor_n)
        power = exponent * log_n
        stretched = (x - self._anchor_x) / self._width * np.exp(power)
        moved = log_n * special.exprel(power)
        exprel_rate = special.hyp1f1(2, 3, power) / 2
        rates = np.column_stack([moved, log_n * (stretched + drift * log_n * exprel_rate)])
        return stretched + drift * moved, rates

    def _shift_of(self, threshold: float, exponent: float) -> Floats:
        return np.array([(self._anchor_x - threshold) / self._width, 1]) * exponent

    def _scored(self, shift: Floats, rising: RisingCurve, fitted: int) -> _Aligned:
        positions, _ = self._positions(shift, self._x, self._n)
        freedom = self._shares.freedom - fitted - 1 - int(np.count_nonzero(rising.weights[1:]))
        return _Aligned(shift, rising, self._shares.deviance(rising.log_odds(positions)), freedom)

    def _fit_f(self, shift: Floats) -> _Aligned:
        positions, _ = self._positions(shift, self._x, self._n)
        return self._scored(shift, fit_rising(positions, self._shares, self._most_knots), 0)

    def _fit_shift(self, start: _Aligned, moves: Floats) -> _Aligned:
        """Fit F's weights, and move the shift along the columns of `moves`. The knots stay."""
        knots, count = start.rising.knots, moves.shape[1]

        def model(parameters: Floats) -> tuple[Floats, Floats]:
            shift, weights = start.shift + moves @ parameters[:count], parameters[count:]
            positions, rates = self._positions(shift, self._x, self._n)
            terms, slopes = basis(positions, knots), RisingCurve(knots, weights).slope(positions)
            return terms @ weights, np.hstack([slopes[:, None] * rates @ moves, terms])

        guess = np.append(np.zeros(count), start.rising.weights)
        best = self._shares.most_likely(model, guess, len(knots), 1e-5)
        shift = start.shift + moves @ best[:count]
        shift[1] = shift[1].clip(-LARGEST_EXPONENT, LARGEST_EXPONENT)
        return self._scored(shift, RisingCurve(knots, best[count:]), count)

    def _guesses(self, exponents: Sequence[float]) -> list[Floats]:
        """Give each exponent the drift that brings the curves together at three shares."""
        curves = [curve for curve in self.curves if curve.inner_points >= 2]
        lows, highs = np.transpose([_span(curve) for curve in curves])
        parts, common = np.array([0.25, 0.5, 0.75]), (lows.max(), highs.min())
        x = np.concatenate([self._crossings(curve, parts, common) for curve in curves])
        n = np.repeat([curve.n for curve in curves], len(parts))
        guesses = []
        for exponent in exponents:
            still, rates = self._positions(np.array([0, exponent]), x, n)
            still, moved = still.reshape(-1, len(parts)), rates[:, 0].reshape(-1, len(parts))
            moved = moved - moved.mean(axis=0)
            guesses.append(np.array([-(still * moved).sum() / (moved**2).sum(), exponent]))
        return guesses

    def _roughness(self, shift: Floats) -> float:
        """Return the deviance from the best staircase: quick, and free of any shape."""
        steps = self._shares.staircase(self._positions(shift, self._x, self._n)[0])
        return self._shares.deviance(special.logit(steps.clip(1e-12, 1 - 1e-12)))

    def _align(self, guesses: Sequence[Floats], moves: Floats) -> _Aligned:
        """From the best guess, choose F's knots and fit the shift in turn, until neither gains."""
        best = self._fit_shift(self._fit_f(min(guesses, key=self._roughness)), moves)
        for _ in range(_ROUNDS):
            start = self._fit_f(best.shift)
            found = self._fit_shift(start, moves)
            gain = best.deviance - found.deviance + 2 * (found.freedom - best.freedom)
            if gain > 0:
                best = found
            if gain < 2 * max(1.0, best.misfit):
                break
        return best

    @cached_property
    def _free(self) -> tuple[_Aligned, Floats]:
        """The best collapse with nothing held, and the covariance of its shift."""
        best = self._align(self._guesses(_GUESSED_EXPONENTS.tolist()), np.eye(2))
        return best, self._covariance(best, np.eye(2))

    @cached_property
    def _unscaled_misfit(self) -> float:
        return self._fit_f(np.zeros(2)).misfit

    def _master(self, aligned: _Aligned, threshold: float) -> MasterCurve:
        stretch = self._anchor_n ** float(aligned.shift[1])
        return MasterCurve(
            (self._anchor_x - threshold) * stretch, self._width * stretch, *aligned[1:]
        )

    def master_curve(self, threshold: float, exponent: float) -> MasterCurve:
        """Fit F alone, for a threshold and an exponent that were chosen by hand."""
        return self._master(self._fit_f(self._shift_of(threshold, exponent)), threshold)

    def fit(self, threshold: float | None = None, exponent: float | None = None) -> "Collapse":
        """Fit by maximum likelihood whichever of the two numbers is not given.

        Raise NoFitError if the curves point to no threshold at all.
        """
        free, free_covariance = self._free
        if threshold is not None and exponent is not None:
            moves, best = np.zeros((2, 0)), self._fit_f(self._shift_of(threshold, exponent))
        elif threshold is not None:
            moves = self._shift_of(threshold, 1)[:, None]
            exponents = [*_GUESSED_EXPONENTS, free.shift[1]]
            best = self._align([self._shift_of(threshold, e) for e in exponents], moves)
        elif exponent is not None:
            moves, guess = np.eye(2, 1), np.array([free.shift[0], exponent])
            best = self._align([*self._guesses([exponent]), guess], moves)
        else:
            moves, best = np.eye(2), free
        if not free.rising.weights[1:].any():
            raise NoFitError("These points do not trace one step between solved and unsolved.")
        covariance = free_covariance if best is free else self._covariance(best, moves)

        drift, power = best.shift.tolist()
        if threshold is not None:
            place = Estimate(threshold, 0.0)
        elif abs(power) < 1e-3:
            raise NoFitError("These curves do not sharpen with N, so they point to no threshold.")
        else:
            rates = np.array([-1, drift / power]) * self._width / power
            error = _root(rates @ covariance[:2, :2] @ rates)
            place = Estimate(self._anchor_x - drift * self._width / power, error)
        sharpening = Estimate(power, _root(covariance[1, 1]))

        # How far the free fit lies from what is held, in its own errors.
        across = np.linalg.svd(moves)[0][:, moves.shape[1] :] if moves.size else np.eye(2)
        offset, scatter = (best.shift - free.shift) @ across, free_covariance[:2, :2]
        distance = offset @ np.linalg.pinv(across.T @ scatter @ across) @ offset
        loss = (best.deviance - free.deviance) / max(1.0, free.misfit)
        evidence = Evidence(
            best.misfit,
            best.freedom,
            float(np.median(np.concatenate([curve.totals for curve in self.curves]))),
            self._unscaled_misfit,
            Estimate(float(free.shift[1]), _root(free_covariance[1, 1])),
            held=len(offset),
            held_chi_square=min(float(distance), loss),
        )
        has_threshold = threshold is not None or abs(power) > CLEAR * sharpening.error
        master = self._master(best, place.value)
        return Collapse(self, place, sharpening, has_threshold, master, judge(evidence), covariance)

    def _rates(self, shift: Floats, rising: RisingCurve, x: Floats, n: Floats) -> Floats:
        """Return the log-odds' rates by [point, parameter].

        The parameters are the shift, an offset and a stretch of F's knots, and F's weights.
        """
        positions, rates = self._positions(shift, x, n)
        rates = np.column_stack([rates, np.ones(len(x)), positions])
        return np.hstack([rising.slope(positions)[:, None] * rates, basis(positions, rising.knots)])

    def _covariance(self, fit: _Aligned, moves: Floats) -> Floats:
        """Carry the scatter of the shares through the fit, to first order."""
        shares = special.expit(fit.rising.log_odds(self._positions(fit.shift, self._x, self._n)[0]))
        errors = np.sqrt((shares * (1 - shares) + 1e-200) / self._shares.trials)
        design = self._rates(fit.shift, fit.rising, self._x, self._n)
        fitted = linalg.block_diag(moves, np.eye(design.shape[1] - 2))
        design = design @ fitted * (errors * self._shares.trials)[:, None]
        units = np.linalg.norm(design, axis=0).clip(1e-100)
        responses = fitted @ (np.linalg.pinv(design / units, rtol=1e-9) / units[:, None]) / errors

        # Each size has instances of its own, so their scatters add.
        ends = np.cumsum([len(curve.values) for curve in self.curves])[:-1]
        covariance, floor = np.zeros((2, len(fitted), len(fitted)))
        for curve, response, chances in zip(
            self.curves, np.hsplit(responses, ends), np.split(shares, ends), strict=True
        ):
            independent = response * (chances * (1 - chances) / curve.totals) @ response.T
            floor += independent
            if (instances := curve.trials.shape[1]) > 1:
                resampled = np.cov(response @ curve.resampled_shares.T)
                covariance += resampled * instances / (instances - 1)
            else:
                covariance += independent
        # Instances that happen to agree must not make a fit surer than independent trials would.
        if (np.diag(covariance) <= np.diag(floor))[:2].all():
            covariance = floor
        return covariance * max(1.0, fit.misfit)

    def half_way(self, fit: "Collapse", n: float) -> Estimate:
        """Predict the x at which half solve at size `n`. It is NaN if F never passes ½."""
        threshold, exponent, master = fit.threshold.value, fit.exponent.value, fit.master
        rising = master.rising
        ends = rising.knots[[0, -1]] + np.array([-100, 100])
        if np.prod(rising.log_odds(ends)) >= 0:
            return Estimate(math.nan, math.nan)
        position, stretch = (
            np.array([optimize.brentq(rising.log_odds, *ends)]),
            float(n) ** exponent,
        )
        x = threshold + (master.centre + position * master.spread) / stretch
        (rates,) = self._rates(self._shift_of(threshold, exponent), rising, x, np.array([n]))
        steepness = abs(rising.slope(position)[0] * stretch / master.spread)
        return Estimate(float(x[0]), _root(rates @ fit.covariance @ rates) / float(steepness))


def _span(curve: SizeCurve) -> tuple[float, float]:
    return curve.shares.min(), curve.shares.max()


def _root(variance: float | Floats) -> float:
    return math.sqrt(max(0.0, float(variance)))  # rounding can leave it just below 0


@dataclass(frozen=True, eq=False)
class Collapse:
    """The best collapse of a family. Its errors grow with the root of a misfit above 1.

    A number that was held has the error 0. Without `has_threshold`, the exponent may be 0 and the
    threshold anywhere: its value then serves to draw the points, and is not to be shown.
    """

    family: CurveFamily
    threshold: Estimate
    exponent: Estimate
    has_threshold: bool
    master: MasterCurve
    verdict: Verdict
    covariance: Floats  # of the parameters of `CurveFamily._rates`

    @property
    def summary(self) -> str:
        """The two numbers in a sentence, as far as the data give them."""
        threshold, exponent = (
            str(number) if number.error else f"held at {number.value:g}".replace("-", "−")
            for number in (self.threshold, self.exponent)
        )
        if self.has_threshold:
            return f"Threshold {threshold}; exponent {exponent}."
        return f"The exponent, {exponent}, may be 0, so the data give no threshold."

    def half_way(self, n: float) -> Estimate:
        """Predict the x at which half solve at size `n`. It is NaN if F never passes ½."""
        return self.family.half_way(self, n)
