import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from dmmviz.fits.collapse import GOOD_MISFIT, CurveFamily, SizeCurve
from dmmviz.fits.monotone import fit_rising
from dmmviz.fits.sigmoid import NoFitError

SIZES = 100, 300, 1000, 3000


def exact_curve(n, values, shares, trials=1e4):
    return SizeCurve(n, values, shares[:, None] * trials, np.full((len(values), 1), trials))


def skewed(z):
    return np.exp(-np.exp(z - 2))


@settings(max_examples=25)
@given(st.floats(-3, 3), st.floats(0.1, 1.5), st.sampled_from([-1e4, -1, 1e-4, 1]))
def test_it_recovers_a_skewed_collapse_rising_or_falling_in_any_unit(threshold, exponent, unit):
    positions = [np.linspace(-2, 3.5, 9) + 0.1 * index for index in range(len(SIZES))]
    curves = [
        exact_curve(n, unit * (threshold + z * n**-exponent), skewed(z))
        for n, z in zip(SIZES, positions, strict=True)
    ]
    fit = CurveFamily(curves).fit()
    assert abs(fit.threshold.value - unit * threshold) < fit.threshold.error
    assert fit.exponent.value == pytest.approx(exponent, abs=0.002) and fit.master.misfit < 0.5
    half = unit * (threshold + (2 + np.log(np.log(2))) * 1e5**-exponent)
    assert abs(fit.half_way(1e5).value - half) < fit.half_way(1e5).error


def test_it_copes_with_widths_that_differ_by_five_powers_of_ten():
    z = np.linspace(-1, 4, 9)
    curves = [exact_curve(n, 0.5 + z * n**-1.12, skewed(z)) for n in (8, 20, 50, 10**6)]
    assert CurveFamily(curves).fit().exponent.value == pytest.approx(1.12, abs=0.002)


def sampled_family(random):
    """Curves whose starts share their instance's luck, at threshold 0.2 and exponent 0.3."""
    curves = []
    for n in SIZES:
        positions = np.geomspace(0.55, 1.7, 9) * random.uniform(0.95, 1.05)
        chances = special.ndtr(random.normal(0, 0.5, 40) - np.log(positions)[:, None] / 0.22)
        solved = random.binomial(10, chances).astype(float)
        curves.append(SizeCurve(n, 0.2 + positions * n**-0.3, solved, np.full_like(solved, 10)))
    return CurveFamily(curves)


def test_the_errors_cover_correlated_starts():
    random = np.random.default_rng(0)
    fits = [sampled_family(random).fit() for _ in range(60)]
    found = np.array([(fit.threshold, fit.exponent, fit.half_way(1e6)) for fit in fits])
    scores = (found[:, :, 0] - [0.2, 0.3, 0.2 + 1e6**-0.3]) / found[:, :, 1]
    assert np.sqrt(np.mean(scores**2, axis=0)) == pytest.approx([1, 1, 1], abs=0.25)
    assert max(fit.master.misfit for fit in fits) < GOOD_MISFIT


@pytest.fixture(scope="module")
def fit():
    return sampled_family(np.random.default_rng(1)).fit()


@given(st.floats(-0.5, 1), st.floats(-0.5, 2))
def test_no_choice_by_hand_beats_the_fit_and_f_never_turns(fit, threshold, exponent):
    master = fit.family.master_curve(threshold, exponent)
    assert master.misfit >= fit.master.misfit - 1e-6
    positions = master.centre + np.linspace(-6, 6, 200) * abs(master.spread)
    assert (np.diff(master(positions)) <= 1e-12).all()


def test_sizes_pulled_apart_score_badly(fit):
    assert (
        fit.family.master_curve(fit.threshold.value, fit.exponent.value).misfit == fit.master.misfit
    )
    assert fit.family.master_curve(-1, 1).misfit > 20 * fit.master.misfit


def test_curves_that_do_not_collapse_get_a_high_misfit():
    z = np.linspace(-2, 3.5, 9)
    curves = [
        exact_curve(n, centre + z * n**-0.5, skewed(z), 300)
        for n, centre in zip(SIZES, (0.5, 0.6, 0.45, 0.55), strict=True)
    ]
    assert CurveFamily(curves).fit().master.misfit > 5 * GOOD_MISFIT


def test_curves_that_are_all_the_same_have_no_threshold():
    z = np.linspace(-2, 3.5, 9)
    with pytest.raises(NoFitError, match="do not sharpen"):
        CurveFamily([exact_curve(n, z, skewed(z)) for n in SIZES]).fit()


def test_the_rising_curve_is_flat_where_the_points_fall():
    x = np.linspace(-2, 2, 9)
    curve = fit_rising(x, np.linspace(0.9, 0.3, 9), np.full(9, 100.0), slopes=5)
    assert special.expit(curve.log_odds(x)) == pytest.approx(0.6)
