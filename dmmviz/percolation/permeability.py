"""The paper's ratio r(p, D) of permeable paths, and the approximations that lead to it.

Each form is r = 1/(1 + odds), where the odds of absorption overflow unless kept as logarithms.
The number of levels is T = D - 1 throughout, and L = ln(D·p).
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, special

Floats = NDArray[np.float64]


def _log_half_erfc(z: Floats) -> Floats:
    return special.log_ndtr(-np.sqrt(2) * z)


def _log_prefactor(p: Floats, D: Any) -> Floats:
    """Return the logarithm of D·p·((1 - p)/L)^D."""
    L = np.log(D * p)
    return L + D * (np.log1p(-p) - np.log(L))


def _erfc_argument(p: Floats, D: Any) -> Floats:
    L = np.log(D * p)
    return np.sqrt(D) * (1 - L) / np.sqrt(2 * L)


def _log_odds_slope(p: Floats, D: Any) -> Floats:
    """Return d(ln odds)/dL of the closed form. It is negative where r rises with p."""
    L = np.log(D * p)
    hazard = 2 / np.sqrt(np.pi) / special.erfcx(_erfc_argument(p, D))
    return 1 - D * (p / (1 - p) + 1 / L) + hazard * np.sqrt(D / 8) * (1 + L) / L**1.5


def permeable_ratio(p: ArrayLike, D: ArrayLike) -> Any:
    """Return the paper's share of permeable paths, for scalars or arrays.

    r(p, D) = 1/(1 + ½·D·p·((1 - p)/L)^D·erfc(√D·(1 - L)/√(2L))), with L = ln(D·p).

    It is NaN outside the valid range: for p > 1, for D·p ≤ 1, and below D·p ≈ 1.5, where the
    formula turns back up as an artefact of its Gaussian approximation.

    >>> dmmviz.permeable_ratio([0.01, 0.026, 0.03], D=100).round(2).tolist()
    [nan, 0.15, 1.0]
    """
    p, D = np.asarray(p, dtype=np.float64), np.asarray(D, dtype=np.float64)
    with np.errstate(all="ignore"):
        ratio = special.expit(-_log_prefactor(p, D) - _log_half_erfc(_erfc_argument(p, D)))
        valid = (p > 0) & (p <= 1) & (D * p > 1) & (_log_odds_slope(p, D) <= 0)
    return np.where(valid, ratio, np.nan)[()]


def lowest_valid_p(D: float) -> float:
    """Return the p just above the minimum of the closed form, for D ≥ 3."""
    turn = optimize.brentq(lambda x: _log_odds_slope(x / D, D), 1.05, 2.5, xtol=1e-12)
    return (turn + 1e-6) / D


def near_transition_ratio(p: Floats, D: float) -> Floats:
    """Return r from the closed form, to first order in δ = D·p - e."""
    delta = D * p - np.e
    log_odds = 1 - np.e - delta - D * delta / np.e + _log_half_erfc(-np.sqrt(D / 2) * delta / np.e)
    return special.expit(-log_odds)


def incomplete_gamma_ratio(p: Floats, D: float) -> Floats:
    """Return r with the sum over levels replaced by an integral, for D·p > 1."""
    x = D * np.log(D * p)
    # Kummer's series stays finite below x = D, where the regularised function underflows.
    low = np.minimum(x, D)
    series = D * np.log(low) - low - special.gammaln(D + 1) + np.log(special.hyp1f1(1, D + 1, low))
    log_gamma = np.where(x < D, series, np.log(special.gammainc(D, np.maximum(x, D))))
    return special.expit(-_log_prefactor(p, D) - log_gamma)


def finite_sum_ratio(p: Floats, D: int) -> Floats:
    """Return r from the sum over levels, before any approximation but the count of sites."""
    L, levels = np.log(D * p), np.arange(2, D + 1)
    log_sum = special.logsumexp((D - 1) * np.log(levels) - np.multiply.outer(L, levels), axis=-1)
    return special.expit(-(D * np.log1p(-p) + L - special.gammaln(D) + log_sum))


def poisson_terms(k: Floats, x: float) -> Floats:
    return np.exp(k * np.log(x) - x - special.gammaln(k + 1))


def gaussian_terms(k: Floats, x: float) -> Floats:
    """Return the Gaussian that the paper puts in the place of `poisson_terms`."""
    return np.exp(-((k - x) ** 2) / (2 * x)) / np.sqrt(2 * np.pi * x)
