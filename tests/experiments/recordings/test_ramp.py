import numpy as np
import pytest

from dmmviz.experiments.recordings import watching
from dmmviz.experiments.recordings.ramp import RampRequest, thrown_share, unplanted_instance
from dmmviz.experiments.sweeps.blocking import run_job
from dmmviz.fits.hysteresis import Shape, classify
from dmmviz.machine.equations import Equations
from dmmviz.machine.kernel.batch import Batch, Trial
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.limits import LimitError, Limits
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import start_voltages


@pytest.mark.parametrize(
    ("integrator", "shape", "up", "down"),
    [
        ("euler", Shape.LOOP, (0.41, 0.475), (0.24, 0.275)),
        ("trapezoid", Shape.JUMP, (0.44, 0.52), (0.44, 0.52)),
        ("rk4", Shape.GRADUAL, (0.8, 1.0), (0.8, 1.0)),
    ],
)
def test_only_euler_has_a_loop(integrator, shape, up, down):
    request = RampRequest(Setup.of(n=200, integrator=integrator))
    verdict = classify(run_job(request.job(Limits())).latest)
    assert verdict.shape == shape
    assert up[0] < verdict.outward < up[1] and down[0] < verdict.back < down[1]


def test_the_thrown_share_passes_one_half_when_the_kernel_says_so():
    setup = Setup.of(n=100)
    equations = Equations(unplanted_instance(setup, 0))
    starts = start_voltages(setup, 0, range(1))
    batch = Batch(equations.formula, setup.machine.method, starts, [Trial(0, 0.6, 1000)])
    batch.advance(0)
    while thrown_share(equations, batch, 0, 0.6) < 0.5:
        batch.advance(1)
        assert batch.absorption_scores[0] == 0 and not batch.done
    batch.advance(1)
    assert batch.absorption_scores[0] == 1


def test_random_signs_leave_an_eighth_of_the_clauses_false_under_the_planted_solution():
    setup = Setup.of(n=1000)
    false = unplanted_instance(setup, 0).count_unsatisfied(setup.hidden_solution(0))
    assert false == pytest.approx(1000, abs=100)


def test_a_formula_that_has_a_solution_after_all_is_replaced(monkeypatch):
    asked, make = [], Setup.instance
    monkeypatch.setattr(Setup, "instance", lambda s, index: asked.append(index) or make(s, index))
    ramp = run_to_end(RampRequest(Setup.of(n=20, seed=1907)))
    assert asked == [0, 1] and classify(ramp).shape == Shape.LOOP


def test_it_reports_each_point_whatever_the_number_of_lanes(monkeypatch):
    request = RampRequest(Setup.of(n=60), steps=50, dts=(0.2, 0.4, 0.6))
    reports = list(filter(None, request.slices()))
    assert [len(report.outward + report.back) for report in reports] == [1, 2, 3, 4, 5, 6]
    monkeypatch.setattr(watching, "LANES", 4)
    assert run_to_end(request) == reports[-1]


def test_settings_that_play_no_part_make_the_same_request():
    plain = RampRequest(Setup.of(n=np.int64(300)))
    assert {
        plain,
        RampRequest(Setup.of(n=300, alpha_r=5, reach=2, start_overlap=0.5, starts=1)),
    } == {plain}
    with pytest.raises(LimitError, match="200 variables"):
        plain.job(Limits(max_n=200))
