import numpy as np
import pytest

import dmmviz
from dmmviz.experiments.recordings.pair import MAX_FRAMES, SHOWN_VARIABLES, PairRequest
from dmmviz.experiments.recordings.plane import Plane, PlaneRequest, plane_axis
from dmmviz.formulas.formula import Formula
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup


@pytest.mark.parametrize("name", INTEGRATORS)
@pytest.mark.parametrize("n", [20, 200])
def test_by_default_one_run_solves_and_one_is_absorbed(name, n):
    first, second = run_to_end(PairRequest(Plane(Setup.of(n=n, integrator=name)))).runs
    assert (first.outcome, second.outcome) == (Outcome.SOLVED, Outcome.ABSORBED)
    assert first.frames[-1].unsatisfied == 0 < second.frames[-1].unsatisfied
    assert first.frames[0].overlap == second.frames[0].overlap and first.frames[0].long_memory == 1


def test_a_recorded_run_is_the_sweeps_trial():
    request = PairRequest(
        Plane(Setup.of(n=100), instance=2, start=3), dts=(0.2, 0.01), has_reference=True
    )
    run, as_the_reference = run_to_end(request).runs
    assert (
        run.frames[-1].step
        == dmmviz.sweep(100, dt=0.2, instances=3, starts=4).points[0].steps[2, 3]
    )
    whole = dmmviz.trajectory(100, dt=0.2, instance=2, start=3)
    assert run.column("overlap").tolist() == whole.overlap.tolist()
    assert run.frames[0].distance == 0
    assert as_the_reference.frames[3].distance < run.frames[3].distance / 10


def test_recording_is_bounded_and_still_shows_a_period_two_cycle():
    setup = Setup.of(n=150, early_stop=False, max_steps=4000)
    run = run_to_end(PairRequest(Plane(setup), dts=(0.2, 1.0))).runs[1]
    assert run.frames[-1].step == 4000 and len(run.frames) <= MAX_FRAMES
    voltages = run.column("voltages")
    assert voltages.shape[1] == SHOWN_VARIABLES
    assert np.abs(voltages[-2] - voltages[-3]).mean() > 1.8


def test_a_users_formula_is_compared_with_the_solution_of_whichever_run_solved():
    formula = Formula(150, Setup.of(n=150).instance(0).clauses)
    setup = Setup.of(formula, early_stop=False, max_steps=2000)  # long enough to be thinned
    absorbed, solved = run_to_end(PairRequest(Plane(setup), dts=(1.0, 0.2))).runs
    whole = dmmviz.trajectory(cnf=formula.clauses.tolist(), dt=0.2)
    assert solved.column("overlap").tolist() == whole.overlap.tolist()
    assert absorbed.frames[0].overlap == whole.overlap[0] and abs(absorbed.frames[-1].overlap) < 0.3


def patches(plane, dt):
    request, limits = PlaneRequest(plane, dt), Limits(max_trials=200)
    return request.side(limits), [run_to_end(work) for work in request.job(limits).works]


def test_the_basin_erodes_as_dt_grows():
    plane = Plane(Setup.of(n=100))
    shares = [
        np.mean(
            np.concatenate([patch.outcomes for patch in patches(plane, dt)[1]]) == Outcome.SOLVED
        )
        for dt in (0.2, 0.55, 1.0)
    ]
    assert shares[0] > 0.95 and shares[0] > shares[1] > shares[2]


def test_a_cell_plays_as_the_same_trial():
    plane = Plane(Setup.of(n=100))
    side, (patch, *_) = patches(plane, 0.5)
    for cell, outcome, steps in list(zip(*patch, strict=True))[:5]:
        position = plane_axis(side)[cell % side], plane_axis(side)[cell // side]
        run = run_to_end(PairRequest(plane, position, (0.2, 0.5))).runs[1]
        assert (run.outcome, run.frames[-1].step) == (outcome, steps)
