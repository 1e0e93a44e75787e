"""The paper's r(p, D) beside a plain curve, each with two parameters and fitted in the same way.

A good fit is evidence for a model only if a curve with no theory behind it does worse. The plain
curve is Φ(−ln(Δt/median)/width), where Φ is the normal distribution function.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from dmmviz.fits.monotone import deviance_residuals
from dmmviz.fits.percolation_fit import LOG_D_BOUNDS, PercolationFit, held_ratio
from dmmviz.fits.sigmoid import Floats, NoFitError, SigmoidFit

Method = Literal["least squares", "likelihood"]
Curve = Callable[[ArrayLike], Floats]

_ROUNDING = 1e-15  # a share that rounds to 0 or 1 would make a deviance infinite


@dataclass(frozen=True, eq=False)
class Rival:
    """A fitted curve and how far it misses the points. Call it with Δt for the share solved."""

    curve: Curve
    rms_miss: float  # the root-mean-square miss in the share solved
    deviance: float  # binomial, as if starts were independent; chance gives about 1 a point

    def __call__(self, dt: ArrayLike) -> Floats:
        return self.curve(dt)


class Rivals(NamedTuple):
    """The two fits to the same points."""

    percolation: Rival
    plain: Rival
    points: int


def _plain_curve(dt: ArrayLike, log_median: float, log_width: float) -> Floats:
    return special.ndtr((log_median - np.log(dt)) / math.exp(log_width))


def fit_rivals(
    dts: Floats,
    shares: Floats,
    trials: Floats,
    guides: tuple[PercolationFit, SigmoidFit],
    method: Method = "least squares",
) -> Rivals:
    """Fit both curves to the shares solved, from the sweep's own two fits as first guesses."""

    def misses(curve: Curve) -> Floats:
        return shares - curve(dts)

    def surprises(curve: Curve) -> Floats:
        log_odds = special.logit(curve(dts).clip(_ROUNDING, 1 - _ROUNDING))
        return deviance_residuals(log_odds, shares, trials)

    residuals = {"least squares": misses, "likelihood": surprises}[method]

    def fit(
        curve_of: Callable[[float, float], Curve], guess: Sequence[float], span: Sequence[float]
    ) -> Rival:
        bounds = np.transpose([(-np.inf, np.inf), span])
        best = optimize.least_squares(lambda x: residuals(curve_of(*x)), guess, bounds=bounds)
        if not best.success:
            raise NoFitError("One of the two curves cannot be fitted to these points.")
        curve = curve_of(*best.x)
        rms_miss = math.sqrt(np.mean(misses(curve) ** 2))
        return Rival(curve, rms_miss, float(np.sum(surprises(curve) ** 2)))

    paper, sigmoid = guides
    percolation = fit(
        lambda scale, log_D: partial(
            held_ratio, paper.n, b=scale * paper.b.value, D=math.exp(log_D)
        ),
        [1, math.log(paper.D.value)],
        LOG_D_BOUNDS,
    )
    plain = fit(
        lambda centre, width: partial(_plain_curve, log_median=centre, log_width=width),
        [math.log(sigmoid.dt_c), math.log(1.7 / (sigmoid.steepness * sigmoid.dt_c))],
        (-np.inf, np.inf),
    )
    return Rivals(percolation, plain, len(dts))
