from typing import get_args

import numpy as np
import pytest
from scipy import special, stats

from dmmviz import permeable_ratio
from dmmviz.experiments.studies.results import SHIPPED, read_results
from dmmviz.experiments.sweeps.comparisons import rivals_of
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.percolation_fit import fit_percolation
from dmmviz.fits.rivals import Method, fit_rivals
from dmmviz.fits.sigmoid import fit_sigmoid

DTS = np.geomspace(0.3, 0.8, 12)
SHAPES = {
    "percolation": permeable_ratio((np.e + 5 * (1 / (100 * DTS) - 0.0267)) / 220, 220),
    "plain": special.ndtr(-np.log(DTS / 0.5) / 0.2),
}


@pytest.fixture(scope="module")
def shipped():
    results = read_results(SHIPPED)
    return [r.sweep for r in results if r.cell.kind == "sweep" and not r.cell.is_held_out]


@pytest.mark.parametrize("method", get_args(Method))
@pytest.mark.parametrize(("truth", "other"), [("percolation", "plain"), ("plain", "percolation")])
def test_each_curve_wins_on_its_own_data(truth, other, method):
    trials = np.full((len(DTS), 1), 1000.0)
    counts = SHAPES[truth][:, None] * trials, trials
    sigmoid = fit_sigmoid(DTS, *counts)
    guides = fit_percolation(100, DTS, *counts, sigmoid), sigmoid
    rivals = fit_rivals(DTS, SHAPES[truth], trials[:, 0], guides, method)._asdict()
    assert rivals[truth](DTS) == pytest.approx(SHAPES[truth], abs=1e-4)
    assert rivals[other].rms_miss > 0.005 and rivals[other].deviance > 10 > rivals[truth].deviance


@pytest.mark.parametrize("method", get_args(Method))
def test_the_plain_curve_fits_every_shipped_sweep_better(shipped, method):
    assert len(shipped) == 27
    for percolation, plain, _ in (rivals_of(sweep, method) for sweep in shipped):
        assert plain.rms_miss < percolation.rms_miss and plain.deviance < percolation.deviance


def test_each_method_minimises_its_own_measure(shipped):
    sweep = shipped[0]
    squares, likelihood = (rivals_of(sweep, method) for method in get_args(Method))
    dts, solved, trials = np.transpose([(p.dt, p.solved, p.trials) for p in sweep.points])
    assert squares.percolation(dts) == pytest.approx(sweep.percolation_fit(dts), abs=1e-4)
    best = stats.binom.logpmf(solved, trials, solved / trials).sum()
    for by_squares, by_likelihood in zip(squares[:2], likelihood[:2], strict=True):
        assert by_squares.rms_miss < by_likelihood.rms_miss
        assert by_squares.deviance > by_likelihood.deviance
        reached = stats.binom.logpmf(solved, trials, by_squares(dts)).sum()
        assert by_squares.deviance == pytest.approx(2 * (best - reached))


def test_a_sweep_without_a_transition_has_no_rivals(shipped):
    assert rivals_of(Sweep(shipped[0].setup, shipped[0].points[:2])) is None
