import numpy as np
import pytest

import dmmviz
from dmmviz.experiments.recordings import watching
from dmmviz.experiments.recordings.deadline import deadline_of, level_of, onset_of
from dmmviz.experiments.recordings.stuck import StuckRequest
from dmmviz.experiments.recordings.traces import TraceRequest
from dmmviz.machine.ghosts import ghosts
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup


def traces(dt, instances=2, **settings):
    works = TraceRequest(Setup.of(**settings), dt, instances).job(Limits()).works
    return [trace for work in works for trace in run_to_end(work)]


# From a separate float64 implementation, at N = 1,000.
@pytest.mark.parametrize(
    ("integrator", "dt", "time", "level"),
    [("euler", 0.45, 65, 11.2), ("trapezoid", 0.8, 44, 14.5), ("rk4", 1.2, 44, 22.9)],
)
@pytest.mark.parametrize("n", [1000, 5000])
def test_level_and_deadline_do_not_depend_on_n(integrator, dt, time, level, n):
    found = traces(dt, n=n, integrator=integrator)
    assert deadline_of(found).mean == pytest.approx(time, rel=0.05)
    assert level_of(found).mean == pytest.approx(level, rel=0.05)


@pytest.mark.parametrize("ours", [{}, {"reach": 2, "voltage_noise": 0.2}])
def test_a_trace_is_the_sweeps_trial(ours):
    (point,) = dmmviz.sweep(200, dt=0.42, instances=2, starts=8, **ours).points
    found = traces(0.42, n=200, **ours)
    assert [trace.outcome for trace in found] == point.outcomes.ravel().tolist()
    solved = next(trace for trace in found if trace.outcome == Outcome.SOLVED)
    run = dmmviz.trajectory(200, dt=0.42, instance=solved.instance, start=solved.start, **ours)
    assert solved.times[-1] == run.times[-1]
    assert solved.loads[1] == pytest.approx(run.times[1] * run.long_memory[1], rel=1e-5)
    assert solved.overlaps[[0, 1, -1]].tolist() == run.overlap[[0, 1, -1]].tolist()


def test_a_trial_that_ends_long_before_the_next_frame_keeps_its_onset():
    found = traces(0.3, instances=3, n=300, alpha_r=4.5)
    absorbed = [trace for trace in found if trace.outcome == Outcome.ABSORBED]
    assert max(trace.times[-1] for trace in found) > 0.3 * 2400  # frames are then 24 steps apart
    # A watched trial ends once it has thrown its voltages for 48 steps.
    assert absorbed and all(48 <= round((t.times[-1] - t.onset) / 0.3) < 100 for t in absorbed)


def test_there_is_no_deadline_where_trials_solve_after_it():
    found = traces(0.3, instances=3, n=200, alpha_r=4.3)
    latest = max(trace.times[-1] for trace in found if trace.outcome == Outcome.SOLVED)
    assert onset_of(found).is_sharp and latest > onset_of(found).mean
    assert deadline_of(found) is None


def test_the_trials_do_not_depend_on_the_number_of_lanes(monkeypatch):
    def watch():
        stuck = run_to_end(StuckRequest(Setup.of(n=100, integrator="rk4")))
        return traces(0.45, n=100, voltage_noise=0.2), stuck.shares

    with_eight = watch()
    monkeypatch.setattr(watching, "LANES", 4)
    assert len(watching.start_groups()) == 2 and len(with_eight[0]) == 16
    np.testing.assert_equal(watch(), with_eight)


@pytest.mark.parametrize(
    ("name", "low", "high"), [("euler", 0, 0), ("trapezoid", 0.45, 0.65), ("rk4", 0.4, 0.6)]
)
def test_only_higher_orders_hold_voltages_still(name, low, high):
    stuck = run_to_end(StuckRequest(Setup.of(n=1000, integrator=name)))
    assert len(stuck.shares) == 8 and low <= np.mean(stuck.shares) <= high


@pytest.mark.parametrize("dt", [0.5, 1.9, 2.2, 3.0])
def test_the_trapezoid_rule_gains_its_two_ghosts_past_two(dt):
    exact = [(2 + dt + side * np.sqrt(dt**2 - 4)) / (2 * dt) for side in (-1, 1) if dt > 2]
    assert ghosts(INTEGRATORS["trapezoid"], dt) == pytest.approx(exact, abs=1e-5)
    assert len(ghosts(INTEGRATORS["euler"], dt)) == 0
