import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dmmviz import permeable_ratio
from dmmviz.fits.errors import Estimate, fraction_interval, percentile
from dmmviz.fits.percolation_fit import fit_percolation
from dmmviz.fits.power_law import fit_power_law
from dmmviz.fits.sigmoid import NoFitError, fit_sigmoid, logistic


def counts(fractions, trials=1e6):
    fractions = np.asarray(fractions, dtype=float)[:, None]
    return fractions * trials, np.full_like(fractions, trials)


@given(st.floats(0.02, 5), st.floats(5, 60))
def test_the_sigmoid_is_recovered_at_any_scale(dt_c, sharpness):
    dts = dt_c * (1 + np.linspace(-3, 4, 8) / sharpness)
    fit = fit_sigmoid(dts, *counts(logistic(sharpness * (1 - dts / dt_c))))
    assert (fit.dt_c, fit.steepness) == pytest.approx((dt_c, sharpness / dt_c), rel=1e-5)
    assert fit(fit.dt_95) == pytest.approx(0.95)


def test_the_error_of_dt_c_covers_correlated_starts():
    random, dts = np.random.default_rng(0), np.linspace(0.3, 0.7, 8)
    scores = []
    for _ in range(150):
        own_dt_c = 0.5 + 0.06 * random.standard_normal(40)
        solved = random.binomial(10, logistic(25 * (own_dt_c - dts[:, None])))
        fit = fit_sigmoid(dts, solved, np.full(solved.shape, 10))
        scores.append((fit.dt_c - 0.5) / fit.dt_c_error)
    assert np.std(scores) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("fractions", "sentence"),
    [
        ([1, 1, 0.9, 0.8], "No transition up to Δt = 0.4"),
        ([0.2, 0.1, 0, 0], "No transition from Δt = 0.1 on"),
        ([1, 0.9, 0.7, 0.45], "falls only to 0.45, .* Try a Δt above 0.4"),
        ([0.55, 0.3, 0.1, 0], "is 0.55 at most, .* Try a Δt below 0.1"),
        ([1, 1, 0, 0], "between Δt = 0.2 and 0.3"),
        ([0.1, 0.3, 0.7, 0.9], "do not fall"),
        ([0.5, 0.5, 0.5, 0.5], "do not fall"),
    ],
)
def test_data_without_a_transition_give_a_sentence(fractions, sentence):
    with pytest.raises(NoFitError, match=sentence):
        fit_sigmoid([0.1, 0.2, 0.3, 0.4], *counts(fractions))


@pytest.mark.parametrize(("n", "b", "D"), [(20, 0.11, 30), (100, 0.0267, 220), (10**4, 4e-4, 3e4)])
def test_the_percolation_fit_recovers_b_and_D(n, b, D):
    dts = np.geomspace(0.8, 2.2, 12) / (n * b)
    data = counts(permeable_ratio((np.e + 5 * (1 / (n * dts) - b)) / D, D))
    fit = fit_percolation(n, dts, *data, fit_sigmoid(dts, *data))
    assert (fit.b.value, fit.D.value) == pytest.approx((b, D), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "n", "dt_c", "b", "D"),
    [
        ("euler", 100, 0.50, 0.0267, 220),
        ("euler", 1000, 0.37, 0.0034, 2000),
        ("rk4", 1000, 0.94, None, None),
    ],
)
def test_fits_of_the_reference_points(reference, name, n, dt_c, b, D):
    rows = [
        row for row in reference("basin.csv") if (row["integrator"], int(row["n"])) == (name, n)
    ]
    dts, fractions, trials = np.array(
        [[r["dt"], r["solved_fraction"], r["trials"]] for r in rows], float
    ).T
    data = (fractions * trials)[:, None], trials[:, None]
    sigmoid = fit_sigmoid(dts, *data)
    assert sigmoid.dt_c == pytest.approx(dt_c, rel=0.03)
    if b:
        fit = fit_percolation(n, dts, *data, sigmoid)
        assert fit.b.value == pytest.approx(b, rel=0.03)
        assert fit.D.value == pytest.approx(D, rel=0.1)


def test_a_power_law_is_recovered_and_scatter_widens_its_error():
    sizes = [100, 1000, 10_000]
    exact = fit_power_law(sizes, [Estimate(3 * n**0.4, 0.03 * n**0.4) for n in sizes])
    assert (exact.prefactor, exact.exponent.value) == pytest.approx((3, 0.4))
    assert exact.exponent.error == pytest.approx(0.01 / np.log(10) / np.sqrt(2))
    bent = fit_power_law(sizes, [Estimate(y, 0.01) for y in (10, 40, 50)])
    assert bent.exponent.error > 0.1
    with pytest.raises(NoFitError):
        fit_power_law([100, 1000], [Estimate(1, 0), Estimate(np.inf, 0)])


def test_percentiles_count_unsolved_trials():
    steps = np.array([*range(1, 81), *[np.inf] * 20], dtype=float).reshape(5, 20).T
    assert percentile(steps, 50).value == 50
    assert 0 < percentile(steps, 50).error < 5
    assert percentile(steps, 90).value == np.inf


def test_error_bars_widen_with_correlation_and_never_vanish():
    tens = np.full(20, 10)
    independent = np.ptp(fraction_interval(np.full(20, 5), tens))
    assert independent == pytest.approx(2 * np.sqrt(0.25 / 200), rel=0.01)
    assert np.ptp(fraction_interval(np.array([0, 10] * 10), tens)) > 3 * independent
    low, high = fraction_interval(tens, tens)
    assert 0.99 < low < high == 1


def test_estimates_are_rounded_to_their_error():
    assert str(Estimate(0.42371, 0.0061)) == "0.424 ± 0.006"
    assert str(Estimate(-0.1254, 0.012)) == "−0.125 ± 0.012"


def test_two_points_outside_the_fall_give_no_fit():
    with pytest.raises(NoFitError, match=r"lies between Δt = 0.3 and 0.75"):
        fit_sigmoid([0.3, 0.75], *counts([0.98, 0.03]))


def test_the_points_own_95_covers_the_truth_where_the_sigmoids_does_not():
    random, dts, scores = np.random.default_rng(1), np.geomspace(0.29, 0.9, 10), []
    truth = 0.5 * np.exp(0.22 * stats.norm.ppf(0.05))  # the measured curves are nearly log-normal
    for _ in range(100):
        chances = stats.norm.sf(np.log(dts / 0.5) / 0.22)[:, None]
        solved = random.binomial(10, chances, (10, 100))
        fit = fit_sigmoid(dts, solved, np.full(solved.shape, 10))
        estimates = Estimate(fit.dt_95, fit.dt_95_error), fit.measured_95
        scores.append([(value - truth) / error for value, error in estimates])
    sigmoids, measured = np.transpose(scores)
    assert sigmoids.mean() < -3 and abs(measured.mean()) < 0.5 and 0.6 < measured.std() < 1.2
    assert "the sigmoid's dt_95" in repr(fit)


def test_points_that_stay_below_95_have_no_measured_value():
    assert fit_sigmoid([0.4, 0.5, 0.6], *counts([0.9, 0.5, 0.2])).dt_95_measured is None
