"""Every recording runs the setup's own machine, and ends a trial where a sweep does."""

import numpy as np
import pytest

import dmmviz
from dmmviz.experiments.recordings.accuracy import PathRequest
from dmmviz.experiments.recordings.pair import PairRequest
from dmmviz.experiments.recordings.plane import Plane
from dmmviz.experiments.recordings.ramp import RampRequest
from dmmviz.experiments.recordings.stuck import StuckRequest
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.setup import Setup
from tests.machines import leaky


@pytest.mark.parametrize("settings", [{"n": 300}, {"n": 30}, {"n": 100, "start_overlap": 0.2}])
def test_a_pair_ends_at_the_steps_of_a_sweep(settings):
    pair = run_to_end(PairRequest(Plane(Setup.of(**settings)), dts=(0.2, 0.6)))
    sweep = dmmviz.sweep(dt=[0.2, 0.6], instances=1, starts=1, **settings)
    for run, point in zip(pair.runs, sweep.points, strict=True):
        assert (run.outcome, run.frames[-1].step) == (point.outcomes[0, 0], point.steps[0, 0])


def test_the_reference_path_follows_the_rule():
    paths = run_to_end(PathRequest(Setup.of(n=20, rule=leaky, top=0, max_steps=3), 0.02))  # no push
    assert [run.distances for run in paths.runs.values()] == [(0, 0, 0)] * 3


def test_the_ramp_runs_the_rule_with_its_constants():
    def shares(top):
        setup = Setup.of(n=30, rule=leaky, top=top)
        return run_to_end(RampRequest(setup, steps=10, dts=(0.5, 1.0))).outward

    assert max(shares(0)) == 0 < min(shares(1e6))


def test_stuck_voltages_are_judged_by_the_rule(monkeypatch):
    setup, rules = Setup.of(n=100, rule=leaky, leak=0), []
    monkeypatch.setattr(
        "dmmviz.experiments.recordings.stuck.stuck_share",
        lambda equations, *_: rules.append(equations.rule),
    )
    run_to_end(StuckRequest(setup))
    assert set(rules) == {setup.machine.rule}


def test_a_trajectory_takes_the_fine_step_of_a_reference():
    run = dmmviz.trajectory(20, integrator="rk4", dt=0.0005, max_steps=10)
    assert np.isclose(run.times[-1], 0.005)
