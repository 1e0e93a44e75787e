import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from dmmviz.fits.collapse import GOOD_MISFIT, CurveFamily
from dmmviz.fits.monotone import Shares, fit_rising
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.fits.size_curve import SizeCurve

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


@pytest.mark.slow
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


@settings(max_examples=30)
@given(st.floats(-0.5, 1), st.floats(-0.5, 2))
def test_no_choice_by_hand_beats_the_fit_and_f_never_turns(fit, threshold, exponent):
    master = fit.family.master_curve(threshold, exponent)
    assert master.deviance >= fit.master.deviance - 4  # F may differ by a knot
    positions = master.centre + np.linspace(-60, 60, 2000) * abs(master.spread)
    assert (np.diff(master(positions)) <= 1e-12).all()


def test_values_chosen_by_hand_get_a_verdict(fit):
    best = fit.family.fit(fit.threshold.value, fit.exponent.value)
    assert best.master.deviance == pytest.approx(fit.master.deviance, abs=0.1)
    assert best.verdict.answer == fit.verdict.answer == "yes"
    apart = fit.family.fit(-1, 1)
    assert apart.verdict.answer == "no" and apart.master.misfit > 20 * fit.master.misfit
    assert fit.family.fit(0, 0).verdict.answer == "no"


@pytest.mark.parametrize(("name", "truth"), [("threshold", 0.2), ("exponent", 0.3)])
def test_a_held_number_passes_if_true_and_fails_six_errors_off(fit, name, truth):
    held = fit.family.fit(**{name: truth})
    assert getattr(held, name) == (truth, 0) and held.verdict.answer == "yes"
    assert held.threshold.error + held.exponent.error > 0
    assert held.threshold.error < fit.threshold.error and held.exponent.error < fit.exponent.error
    assert (held.threshold.value, held.exponent.value) == pytest.approx((0.2, 0.3), abs=0.01)
    value, error = getattr(fit, name)
    assert fit.family.fit(**{name: value + 6 * error}).verdict.answer == "no"


@pytest.mark.parametrize("seed", range(5))
def test_forty_trials_at_close_sizes_cannot_tell_and_give_no_threshold(seed):
    random, z = np.random.default_rng(seed), np.linspace(-2, 3.5, 10)
    curves = [
        exact_curve(n, 0.2 + (z + 6) * n**-0.3, random.binomial(40, skewed(z)) / 40, 40)
        for n in (100, 130, 160)
    ]
    fit = CurveFamily(curves).fit()
    assert fit.verdict.answer == "cannot tell" and "Add trials" in fit.verdict.reason
    assert not fit.has_threshold and "no threshold" in fit.summary
    assert fit.family.fit(0.2, 0.3).verdict.answer == "cannot tell"


def test_two_trials_a_point_get_no_blame():
    random, z = np.random.default_rng(0), np.linspace(-2, 3.5, 30)
    curves = [exact_curve(n, z * n**-0.5, random.binomial(2, skewed(z)) / 2, 2) for n in SIZES]
    assert CurveFamily(curves).fit().verdict.answer == "cannot tell"


def test_two_points_a_size_cannot_tell():
    z = np.array([0.5, 2.5])
    fit = CurveFamily([exact_curve(n, z * n**-0.5, skewed(z)) for n in SIZES[:3]]).fit()
    assert fit.verdict.answer == "cannot tell" and "Too few points" in fit.verdict.reason


def test_a_curve_that_levels_off_at_a_half():
    random, p = np.random.default_rng(1), np.linspace(0.01, 0.3, 21)
    curves = []
    for n in (5, 9, 13, 17, 21):
        chances = 1 - special.ndtr(7 * (p - 0.103) * n ** (2 / 3) - 0.6) / 2
        curves.append(exact_curve(n, p, random.binomial(10_000, chances) / 1e4))
    fit = CurveFamily(curves).fit()
    assert abs(fit.exponent.value - 2 / 3) < 2 * fit.exponent.error < 0.02
    assert fit.verdict.answer == "yes"


def test_a_chain_of_bonds_far_into_its_tail():
    p = 1 - np.logspace(-6, -1, 101)
    curves = [exact_curve(n, p, (p**n).round(4)) for n in 4 ** np.arange(5, 11)]
    fit = CurveFamily(curves).fit()
    assert (fit.threshold.value, fit.exponent.value) == pytest.approx((1, 1), abs=0.003)
    assert fit.verdict.answer == "yes"


def test_curves_that_do_not_collapse_get_a_high_misfit():
    z = np.linspace(-2, 3.5, 9)
    curves = [
        exact_curve(n, centre + z * n**-0.5, skewed(z), 300)
        for n, centre in zip(SIZES, (0.5, 0.6, 0.45, 0.55), strict=True)
    ]
    fit = CurveFamily(curves).fit()
    assert fit.master.misfit > 5 * GOOD_MISFIT and fit.verdict.answer == "no"


def test_curves_that_are_all_the_same_have_no_threshold():
    z = np.linspace(-2, 3.5, 9)
    with pytest.raises(NoFitError, match="do not sharpen"):
        CurveFamily([exact_curve(n, z, skewed(z)) for n in SIZES]).fit()


def test_the_rising_curve_is_flat_where_the_points_fall():
    x = np.linspace(-2, 2, 9)
    curve = fit_rising(x, Shares(np.linspace(0.9, 0.3, 9), np.full(9, 100.0), 9), most_knots=5)
    assert special.expit(curve.log_odds(x)) == pytest.approx(0.6)
