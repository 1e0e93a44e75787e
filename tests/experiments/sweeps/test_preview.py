import numpy as np
import pytest

from dmmviz.experiments.studies.prediction import guess_transition
from dmmviz.experiments.studies.results import SHIPPED, read_results
from dmmviz.experiments.sweeps import rounds
from dmmviz.experiments.sweeps.blocking import run_sweep
from dmmviz.experiments.sweeps.preview import Guess, PreviewRequest, absorption_edge
from dmmviz.fits.rough_fit import rough_fit
from dmmviz.fits.sigmoid import logistic
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.state.settings import Settings


@pytest.mark.parametrize(("trials", "sharpness"), [(2, 25), (4, 18), (4, 8)])
def test_the_rough_errors_cover_the_truth_as_often_as_they_should(trials, sharpness):
    random, dts, misses = np.random.default_rng(0), np.geomspace(0.25, 0.36, 8), []
    for _ in range(300):
        truth = random.uniform(0.28, 0.32)
        hits = random.binomial(trials, logistic(sharpness * (1 - dts / truth)))
        if fit := rough_fit(dts, hits, [trials] * 8):
            misses.append(abs(fit.critical.value - truth) / fit.critical.error)
    assert len(misses) > 270 and 0.58 < np.mean(np.array(misses) < 1) < 0.85
    assert np.mean(np.array(misses) < 2) > 0.9


@pytest.mark.parametrize("hits", [[2, 2, 2], [0, 0, 0], [0, 1, 2]])
def test_no_rough_fit_without_a_fall(hits):
    fit = rough_fit([0.2, 0.3, 0.4], hits, [2, 2, 2])
    assert fit is None or fit.critical.error > 0.08


@pytest.mark.parametrize("guess", [0.12, 0.32, 0.7])
def test_a_first_look_finds_the_transition_whatever_the_guess(guess):
    request = PreviewRequest(Setup.of(n=3000, instances=4, starts=1), Guess(guess, 1.2))
    critical = absorption_edge(run_sweep(request).snapshot().sweep.points).fit.critical
    assert critical.value == pytest.approx(0.32, abs=3 * critical.error) and critical.error < 0.03


def test_shipped_sweeps_guide_only_their_own_machine():
    results = read_results(SHIPPED)
    assert guess_transition(results, Setup.of(n=5000)) == pytest.approx((0.305, 1.2), abs=0.005)
    assert guess_transition(results, Setup.of(n=5000, zeta=0.01)).spread > 1.5
    assert PreviewRequest.before(Setup.of(n=300), Guess(0.4, 1.2)) is None


@pytest.mark.parametrize("starts", [1, 3])
def test_one_instance_is_shared_between_cores_and_gives_the_same_trials(monkeypatch, starts):
    setup, dts = Setup.of(n=60, instances=1, starts=starts), np.linspace(0.3, 0.8, 20)
    monkeypatch.setattr(rounds, "_QUICK_SECONDS", 0)
    found = {}
    for cores in (1, 4):
        monkeypatch.setattr(rounds, "usable_cores", lambda cores=cores: cores)
        tasks = rounds.tasks_for(setup, dts)
        points = rounds.gather(tasks, [run_to_end(task) for task in tasks])
        found[len(tasks)] = [(p.dt, p.steps.tolist(), p.outcomes.tolist()) for p in points]
    assert list(found) == [1, 4] and found[1] == found[4]


@pytest.mark.parametrize(
    ("chosen", "counts"),
    [
        ({}, (50, 8)),
        ({"n": 100_000}, (4, 2)),
        ({"n": 100_000, "instances": 7}, (7, 8)),
        ({"n": 100_000, "starts": 3}, (50, 3)),
    ],
)
def test_counts_follow_n_until_one_is_set(chosen, counts):
    sampling = Settings(**chosen).setup().sampling
    assert (sampling.instances, sampling.starts) == counts
