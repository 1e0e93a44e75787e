import numpy as np
import pytest

import dmmviz
from dmmviz.experiments.recordings import accuracy, watching
from dmmviz.experiments.recordings.accuracy import OrderRequest, PathRequest
from dmmviz.experiments.sweeps.blocking import run_job
from dmmviz.machine.equations import Equations
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.limits import LimitError, Limits
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import start_voltages


def in_float64(setup, integrator, dt, time, start=0):
    equations = Equations(setup.instance(0), setup.machine.constants)
    state = equations.start(start_voltages(setup, 0, range(start, start + 1))[0].astype(float))
    for _ in range(round(time / dt)):
        state = equations.step(state, dt, INTEGRATORS[integrator])
    return equations.split(state)[0]


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_the_distances_are_those_of_the_equations():
    setup = Setup.of(n=40, beta=12)
    paths = run_job(PathRequest(setup, 0.1).job(Limits())).latest
    reference = in_float64(setup, "rk4", paths.reference_step, 0.4)
    assert paths.times[3] == 0.4
    for name, run in paths.runs.items():
        exact = rms(in_float64(setup, name, 0.1, 0.4) - reference)
        assert run.distances[3] == pytest.approx(exact, rel=0.01)


def test_the_errors_are_those_of_the_equations_even_past_a_solution():
    setup = Setup.of(n=20, alpha_r=3, seed=17)
    (point,) = dmmviz.sweep(20, 3, dt=1 / 16, instances=1, starts=8, seed=17).points
    assert point.steps.min() < 8  # so some start solves before t = 0.5
    references = [in_float64(setup, "rk4", 1 / 512, 0.5, start) for start in range(8)]
    for name, found in run_to_end(OrderRequest(setup)).integrators.items():
        errors = [rms(in_float64(setup, name, 1 / 8, 0.5, k) - references[k]) for k in range(8)]
        assert found.errors[found.dts.index(1 / 8)] == pytest.approx(np.median(errors), rel=0.03)


def test_the_path_is_lost_long_before_the_solution_is_found():
    paths = run_to_end(PathRequest(Setup.of(n=300)))
    assert paths.reference_failed and max(paths.reference_errors) <= accuracy.REFERENCE_TOLERANCE
    for name, run in paths.runs.items():
        trial = dmmviz.trajectory(300, integrator=name, dt=0.1)
        assert (run.outcome, run.end_time) == (Outcome.SOLVED, trial.times[-1])
        assert len(run.distances) == len(paths.times) and run.distances[-1] > 0.5
        assert run.end_time > 5 * paths.holds_until


@pytest.mark.parametrize("seed", range(4))
def test_distances_end_with_a_trial_that_solves_at_once(seed):
    paths = run_to_end(PathRequest(Setup.of(n=20, alpha_r=3, seed=seed), 0.25))
    for run in paths.runs.values():
        assert len(run.distances) == min(round(run.end_time / 0.25), len(paths.times))
        assert run.outcome == Outcome.SOLVED


def test_reports_grow_into_the_result():
    request = PathRequest(Setup.of(n=50), 0.3)
    first, *_, last = filter(None, request.slices())
    assert first.times == (0.3,) and first.runs["rk4"].outcome == Outcome.PENDING
    assert last == run_to_end(request)


def test_all_three_are_first_order():
    orders = run_job(OrderRequest(Setup.of(n=200)).job(Limits())).latest
    for found in orders.integrators.values():
        assert found.order.value == pytest.approx(1, abs=0.25) and 0 < found.order.error < 0.1
        assert min(found.errors) > 5 * orders.reference_error > 0


def test_a_higher_order_would_show_and_errors_near_the_references_are_left_out():
    errors = np.outer(np.array(accuracy.ORDER_DTS) ** 2, np.linspace(1, 2, 8)) + 1e-5
    found = accuracy._convergence(errors, reference_error=1e-4)
    assert found.order.value == pytest.approx(2, abs=0.01) and min(found.dts) == 1 / 32
    assert accuracy._convergence(errors, reference_error=0.01).order is None


def test_the_orders_do_not_depend_on_the_number_of_lanes(monkeypatch):
    with_eight = run_to_end(request := OrderRequest(Setup.of(n=20)))
    monkeypatch.setattr(watching, "LANES", 4)
    assert run_to_end(request) == with_eight


@pytest.mark.parametrize("kind", [PathRequest, OrderRequest])
def test_requests_leave_out_reach_and_noise_and_obey_the_limits(kind):
    request = kind(Setup.of(n=300, integrator="trapezoid", reach=1, voltage_noise=1))
    assert request == kind(Setup.of(n=300)) != kind(Setup.of(n=300, beta=10))
    with pytest.raises(LimitError, match="200 variables"):
        request.job(Limits(max_n=200))
