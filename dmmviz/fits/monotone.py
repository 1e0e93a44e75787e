"""A smooth curve of free shape that only rises, fitted to shares of trials.

Its log-odds are a quadratic spline. Their slope is straight between knots, never negative, and
constant past the outer knots. So the curve may run to 0 and 1, or level off anywhere between.
The data choose the knots: one after another goes where it helps most, while that beats chance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from dmmviz.fits.sigmoid import Floats

_FIRST_KNOTS = 3
_KNOT_COST = 4.0  # the deviance that a further knot must save; one at a given place saves 1 by luck
_PATIENCE = 3  # knots tried in vain, since a bend and its counter-bend only help together
_OUTER_GAP = 1.0  # assumed past either end, on the axis where gaps are halved
_RIDGE = 1e-4  # keeps a rise finite at a sheer step; too weak to show otherwise
_ITERATIONS = 60
_HALVINGS = 20


def deviance_residuals(log_odds: Floats, shares: Floats, trials: Floats) -> Floats:
    """Return each point's miss in standard errors. Their squares sum to the binomial deviance."""
    entropy = special.entr(shares) + special.entr(1 - shares)
    surprise = np.logaddexp(0, log_odds) - shares * log_odds - entropy
    return np.sign(shares - special.expit(log_odds)) * np.sqrt(2 * trials * surprise.clip(0))


def _ramp_integrals(x: Floats, starts: Floats, ends: Floats) -> Floats:
    """Return [point, ramp]: the integral up to x of a ramp from 0 at its start to 1 at its end."""
    x = x[:, None]
    inside = np.minimum(np.maximum(x, starts), ends) - starts
    return inside**2 / (2 * (ends - starts)) + np.maximum(x - ends, 0)


def _areas(knots: Floats) -> Floats:
    padded = np.concatenate([knots[:1], knots, knots[-1:]])
    return (padded[2:] - padded[:-2]) / 2


def basis(x: Floats, knots: Floats) -> Floats:
    """Return [point, term]: a constant, and for each knot a rise by 1 that is steepest there."""
    ramps = _ramp_integrals(x, knots[:-1], knots[1:])
    terms = np.empty((len(x), len(knots) + 1))
    terms[:, 0], terms[:, 1], terms[:, 2:] = 1, x - knots[0], ramps
    terms[:, 1:-1] -= ramps
    terms[:, 1:] /= _areas(knots)
    return terms


def _least_squares(design: Floats, targets: Floats, free: int) -> tuple[Floats, float]:
    """Return the best parameters and their miss. Only the first `free` ones may be negative."""
    points, count = design.shape
    matrix = np.zeros((points + count - free, count + free))
    matrix[:points, :count], matrix[:points, count:] = design, -design[:, :free]
    np.fill_diagonal(matrix[points:, free:], _RIDGE**0.5)
    units = np.sqrt((matrix * matrix).sum(axis=0)) + 1e-100
    found, miss = optimize.nnls(
        matrix / units, np.concatenate([targets, np.zeros(count - free)]), maxiter=10_000
    )
    found /= units
    found[:free] -= found[count:]
    return found[:count], miss


@dataclass(frozen=True, eq=False)
class RisingCurve:
    knots: Floats
    weights: Floats  # of the terms of `basis`; only the first may be negative

    def log_odds(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=np.float64)
        return (basis(x.ravel(), self.knots) @ self.weights).reshape(x.shape)

    def slope(self, x: Floats) -> Floats:
        """Return the slope of the log-odds."""
        return np.interp(x, self.knots, self.weights[1:] / _areas(self.knots))

    def with_knot(self, knot: float) -> "RisingCurve":
        """Return the same curve, with one more knot."""
        knots = np.sort(np.append(self.knots, knot))
        rises = self.slope(knots) * _areas(knots)
        return RisingCurve(knots, np.append(self.log_odds(knots[0]), rises))


@dataclass(frozen=True, eq=False)
class Shares:
    """Measured shares, each with the number of independent trials that it is worth."""

    values: Floats
    trials: Floats
    freedom: float  # the deviance that chance gives them, before anything is fitted

    @cached_property
    def _entropy(self) -> float:
        return float(self.trials @ (special.entr(self.values) + special.entr(1 - self.values)))

    def deviance(self, log_odds: Floats) -> float:
        surprise = self.trials @ (np.logaddexp(0, log_odds) - self.values * log_odds)
        return max(0.0, 2 * (float(surprise) - self._entropy))

    def staircase(self, x: Floats) -> Floats:
        """Return the shares that never fall with x and are closest to the measured ones."""
        order, steps = np.argsort(x, kind="stable"), np.empty(len(x))
        steps[order] = optimize.isotonic_regression(
            self.values[order], weights=self.trials[order]
        ).x
        return steps.clip(0, 1)

    def linearized(self, log_odds: Floats) -> tuple[Floats, Floats]:
        """Return the scale of each point's log-odds in Newton's step, and its miss on it."""
        chances = special.expit(log_odds)
        misses = self.values - chances
        # Far out on the wrong side the curvature vanishes, and the step would overshoot.
        variances = np.maximum(chances * (1 - chances), np.abs(misses) / (4 + np.abs(log_odds)))
        scales = np.sqrt(self.trials * variances + 1e-200)
        return scales, self.trials * misses / scales

    def most_likely(
        self,
        model: Callable[[Floats], tuple[Floats, Floats]],
        guess: Floats,
        rises: int,
        tolerance: float,
    ) -> Floats:
        """Fit by Newton's steps, each a non-negative least-squares problem.

        `model` turns parameters into log-odds and their rates by [point, parameter]. The last
        `rises` parameters cannot be negative. It ends when a step saves less than `tolerance`.
        """
        free = len(guess) - rises

        def cost(log_odds: Floats, parameters: Floats) -> float:
            return self.deviance(log_odds) + _RIDGE * float(parameters[free:] @ parameters[free:])

        best, (log_odds, rates) = guess, model(guess)
        lowest = cost(log_odds, best)
        for _ in range(_ITERATIONS):
            scales, misses = self.linearized(log_odds)
            design = rates * scales[:, None]
            step = _least_squares(design, design @ best + misses, free)[0] - best
            for _ in range(_HALVINGS):
                log_odds, rates = model(best + step)
                if (reached := cost(log_odds, best + step)) <= lowest + tolerance:
                    break
                step /= 2
            else:
                break
            best, gain, lowest = best + step, lowest - reached, reached
            if gain < tolerance:
                break
        return best


def _refitted(curve: RisingCurve, x: Floats, shares: Shares) -> RisingCurve:
    """Fit the weights. The likelihood is concave in them, so there is one best curve."""
    terms = basis(x, curve.knots)
    weights = shares.most_likely(
        lambda w: (terms @ w, terms), curve.weights, len(curve.knots), 0.05
    )
    return RisingCurve(curve.knots, weights)


def _first_curve(x: Floats, shares: Shares, count: int) -> RisingCurve:
    """Spread a few knots over the part where the share changes."""
    ordered, steps = np.sort(x), np.sort(shares.staircase(x))
    change = np.arcsin(np.sqrt(steps)) + np.linspace(0, 1e-6, len(x))  # errors are even in this
    levels = change[0] + np.ptp(change) * np.linspace(0.1, 0.9, count)
    knots = np.interp(levels, change, ordered)
    knots += np.arange(count) * 1e-9 * np.ptp(x)  # points may share one x
    mean = np.average(shares.values, weights=shares.trials)
    return RisingCurve(knots, np.append(special.logit(mean), np.zeros(count)))


def _with_best_knot(curve: RisingCurve, x: Floats, shares: Shares, first: Floats) -> RisingCurve:
    """Try a knot in each gap and past either end, and keep the one whose Newton's step gains most.

    The gaps are halved on an axis that is logarithmic far from the `first` knots.
    """
    centre, width = first.mean(), np.ptp(first) / 2
    spaced = np.arcsinh((curve.knots - centre) / width)
    spaced = np.concatenate([spaced[:1] - _OUTER_GAP, spaced, spaced[-1:] + _OUTER_GAP])
    places = centre + width * np.sinh((spaced[1:] + spaced[:-1]) / 2)
    log_odds = curve.log_odds(x)
    scales, misses = shares.linearized(log_odds)

    def miss_with(place: float) -> float:
        terms = basis(x, np.sort(np.append(curve.knots, place)))
        return _least_squares(terms * scales[:, None], log_odds * scales + misses, free=1)[1]

    return _refitted(curve.with_knot(min(places, key=miss_with)), x, shares)


def fit_rising(x: Floats, shares: Shares, most_knots: int) -> RisingCurve:
    """Fit by maximum likelihood, with as many knots as the data call for, from 2 on."""
    first = _first_curve(x, shares, min(_FIRST_KNOTS, most_knots))
    best = curve = _refitted(first, x, shares)
    lowest = shares.deviance(best.log_odds(x))
    while len(curve.knots) < min(most_knots, len(best.knots) + _PATIENCE):
        curve = _with_best_knot(curve, x, shares, first.knots)
        deviance = shares.deviance(curve.log_odds(x))
        # Points that no curve can meet must not draw ever more knots.
        scatter = max(1.0, deviance / (shares.freedom - len(curve.knots) - 1))
        if lowest - deviance > _KNOT_COST * scatter * (len(curve.knots) - len(best.knots)):
            best, lowest = curve, deviance
    return best
