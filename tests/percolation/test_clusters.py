import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmmviz.experiments.sweeps.blocking import run_job
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.percolation import known
from dmmviz.percolation.cluster import ClusterRequest
from dmmviz.percolation.survival import LEVELS, Survival, SurvivalRequest
from dmmviz.percolation.threshold import Trend, measure_critical, trend_at
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.limits import Limits


@pytest.fixture(scope="module")
def survival():
    return run_job(SurvivalRequest().job(Limits())).latest


@pytest.mark.parametrize("number", range(0, 10_000, 499))
def test_the_invasion_agrees_with_the_pass_over_every_site(survival, number):
    least = run_to_end(ClusterRequest(number))
    assert survival.least_p[:, number].tolist() == least.min(axis=1)[LEVELS].tolist()


@given(st.integers(0, 10**6), st.integers(1, 40))
def test_a_cluster_fills_its_cone_from_the_tip(number, depth):
    least = run_to_end(ClusterRequest(number, depth))
    assert np.array_equal(least <= 1, np.tri(depth + 1)) and (least <= 0).sum() == 1
    assert (least[1:] >= np.minimum(least, np.roll(least, 1, axis=1))[:-1]).all()
    assert np.array_equal(least, run_to_end(ClusterRequest(number, 40))[: depth + 1, : depth + 1])
    assert not least.flags.writeable


@pytest.mark.parametrize("p", [0, 0.2, 0.5, 0.6447, 0.9, 1])
def test_the_first_levels_follow_the_exact_chances(survival, p):
    # Each of the two sites of level 1 has two bonds of its own to level 2.
    either = 1 - (1 - p) ** 2
    exact = np.array([either, 1 - (1 - p * either) ** 2])
    scatter = np.sqrt(exact * (1 - exact) / survival.clusters)
    assert (np.abs(survival.share_alive(p)[:2] - exact) <= 3 * scatter).all()


def test_the_threshold_and_the_exponent_are_the_known_ones(survival):
    threshold, exponent = measure_critical(survival)
    assert abs(threshold.value - known.THRESHOLD) < 3 * threshold.error < 0.001
    assert abs(exponent.value - known.SURVIVAL_EXPONENT) < 3 * exponent.error < 0.02


def test_the_threshold_comes_from_the_data(survival):
    # With every bond's number squared, the same clusters appear at p².
    plain, squared = map(measure_critical, (survival, Survival(survival.least_p**2)))
    assert squared.threshold.value == pytest.approx(plain.threshold.value**2, abs=1e-4)


def test_the_errors_match_the_scatter_between_samples(survival):
    parts = np.array([measure_critical(Survival(p)) for p in np.hsplit(survival.least_p, 10)])
    ratios = parts[:, :, 0].std(axis=0, ddof=1) / parts[:, :, 1].mean(axis=0)
    assert ratios == pytest.approx([1, 1], abs=0.5)
    with pytest.raises(NoFitError, match="at least 1,000 clusters"):
        measure_critical(Survival(survival.least_p[:, :250]))


@pytest.mark.parametrize(("clusters", "reach"), [(250, 0.006), (10_000, 0.003)])
def test_the_curve_falls_off_then_runs_straight_then_levels_out(survival, clusters, reach):
    sample, ps = Survival(survival.least_p[:, :clusters]), np.arange(1001) / 1000
    trends = np.array([list(Trend).index(trend_at(sample, p)) for p in ps])
    assert (np.diff(trends) >= 0).all() and set(trends) == {0, 1, 2}
    assert ps[trends == 1] == pytest.approx(known.THRESHOLD, abs=reach)


@given(st.floats(0, 1))
def test_each_cluster_dies_once_or_reaches_the_end(survival, p):
    deaths = survival.deaths(p)
    assert deaths.shares.min() >= 0 and deaths.first[1:].tolist() == (deaths.last[:-1] + 1).tolist()
    assert deaths.shares.sum() + survival.share_alive(p)[-1] == pytest.approx(1)


def test_clusters_die_at_every_depth_only_near_the_threshold(survival):
    assert survival.deaths(known.THRESHOLD).shares.min() > 0.03
    assert survival.deaths(0.55).shares[-1] == survival.deaths(0.75).shares[-1] == 0
    levels = [survival.death_level(p, 0.9) for p in (0, 0.5, known.THRESHOLD, 1)]
    assert levels[0] == 1 and levels[1] < 30 and levels[2] > 200 and levels[3] is None


def test_early_reports_are_the_first_clusters(survival):
    (report,) = filter(None, SurvivalRequest(300).slices())
    assert np.array_equal(report.least_p, survival.least_p[:, :250])
    assert not report.least_p.flags.writeable and {10, 100, 1000} <= set(LEVELS)
    assert survival.least_p.nbytes == SurvivalRequest().result_bytes


def test_the_showcase_is_a_stump_and_then_a_thin_cluster_that_gets_through():
    least = run_to_end(ClusterRequest())
    assert 30 < (least <= 0.58).any(axis=1).sum() < 150
    assert 0 < (least[-1] <= 0.645).sum() < 50 < 500 < (least[-1] <= 0.9).sum()


@pytest.mark.parametrize(
    "make",
    [lambda: ClusterRequest(-1), lambda: ClusterRequest(0, 1001), lambda: SurvivalRequest(0)],
)
def test_impossible_requests_are_refused(make):
    with pytest.raises(ValueError, match="needs"):
        make()
