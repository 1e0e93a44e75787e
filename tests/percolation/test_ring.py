import numpy as np
import pytest

from dmmviz.experiments.sweeps.blocking import run_job
from dmmviz.fits.hysteresis import Shape, classify
from dmmviz.percolation import known
from dmmviz.percolation.ring import LatticeRampRequest, least_surviving_p
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.limits import Limits


def test_a_ring_of_one_site_survives_by_either_of_its_bonds():
    least = least_surviving_p(1, 3, range(4000))
    assert np.mean(least <= 0.5) == pytest.approx(0.75**3, abs=0.025)


def test_the_activity_fades_near_the_threshold_and_retraces_itself():
    ramp = run_job(LatticeRampRequest().job(Limits())).latest
    verdict = classify(ramp)
    assert verdict.shape == Shape.GRADUAL and verdict.gap < 0.1
    assert (verdict.outward, verdict.back) == pytest.approx([known.THRESHOLD] * 2, abs=0.006)
    assert ramp.outward[0] > 0.8 and ramp.outward[-1] < 0.01


def test_without_the_source_an_empty_ring_stays_empty():
    fed, unfed = (
        run_to_end(LatticeRampRequest((0.8, 0.3), levels=600, source=source))
        for source in (1e-4, 0)
    )
    assert unfed.back == (0, 0)
    assert fed.back[-1] == pytest.approx(unfed.outward[0], abs=0.02)
