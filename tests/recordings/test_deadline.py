import numpy as np
import pytest

import dmmviz
from dmmviz.dynamics.integrators import INTEGRATORS
from dmmviz.dynamics.outcome import Outcome
from dmmviz.recordings.deadline import ClimbRequest, deadline_of, level_of
from dmmviz.recordings.stuck import StuckRequest
from dmmviz.runtime.pool import run_to_end
from dmmviz.theory.ghosts import ghosts
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup
from dmmviz.ui.screens.why import breaking, sizes


def climbs(dt, **settings):
    works = ClimbRequest(Setup.of(**settings), dt, 2).job(Limits()).works
    return [climb for work in works for climb in run_to_end(work)]


# From a separate float64 implementation, at N = 1,000.
@pytest.mark.parametrize(
    ("integrator", "dt", "time", "level"),
    [("euler", 0.45, 65, 11.2), ("trapezoid", 0.8, 44, 14.5), ("rk4", 1.2, 44, 22.9)],
)
@pytest.mark.parametrize("n", [1000, 5000])
def test_level_and_deadline_do_not_depend_on_n(integrator, dt, time, level, n):
    found = climbs(dt, n=n, integrator=integrator)
    assert deadline_of(found).mean == pytest.approx(time, rel=0.05)
    assert level_of(found).mean == pytest.approx(level, rel=0.05)


@pytest.mark.parametrize("ours", [{}, {"reach": 2, "voltage_noise": 0.2}])
def test_a_climb_is_the_sweeps_trial(ours):
    (point,) = dmmviz.sweep(200, dt=0.42, instances=2, starts=8, **ours).points
    found = climbs(0.42, n=200, **ours)
    assert [climb.outcome for climb in found] == point.outcomes.ravel().tolist()
    solved = next(climb for climb in found if climb.outcome == Outcome.SOLVED)
    run = dmmviz.trajectory(200, dt=0.42, instance=solved.instance, start=solved.start, **ours)
    assert solved.times[-1] == run.times[-1]
    assert solved.loads[1] == pytest.approx(run.times[1] * run.long_memory[1], rel=1e-5)


def test_no_limit_is_claimed_where_none_shows():
    absorbed, rescued = climbs(0.6, n=300), climbs(0.6, n=300, reach=2)
    assert "absorbed at a load" in breaking.describe(absorbed)[0]
    assert breaking.describe(rescued)[0] == "0 of 16 trials absorbed"
    scattered = [c._replace(loads=c.loads * (1 + i % 3)) for i, c in enumerate(absorbed)]
    assert "share no level" in breaking.describe(scattered)[1]

    timed, later = {100: rescued, 300: rescued}, climbs(0.45, n=1000)
    assert "stays" in sizes.describe(timed, {100: absorbed, 300: absorbed})
    assert "varies" in sizes.describe(timed, {100: absorbed, 300: later})
    assert "Too few" in sizes.describe(timed, timed)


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
