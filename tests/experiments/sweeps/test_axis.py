import json

import numpy as np
import pytest

import dmmviz as package
from dmmviz.experiments.sweeps.axis import SWEEPABLE
from dmmviz.fits.sigmoid import NoFitError, fit_midpoint, logistic
from dmmviz.machine.kernel import width

SMALL = {"n": 50, "dt": 0.5, "instances": 3, "starts": 5, "max_steps": 300}


@pytest.mark.parametrize("name", sorted(SWEEPABLE.keys() - {"dt"}))
def test_each_point_equals_a_sweep_with_that_value(name):
    usual = (
        SMALL.get(name) or SWEEPABLE[name].default or (2 if name in ("reach", "long_cap") else 0.5)
    )
    values = [usual * 4 // 5 if name == "n" else usual * 0.6, usual]
    result = package.sweep(**SMALL, over=name, values=values[::-1])
    assert [row[name] for row in result.to_dict()["points"]] == values
    assert not np.array_equal(*(point.steps for point in result.points))
    for value, point in zip(values, result.points, strict=True):
        alone = package.sweep(**SMALL | {name: value}).points[0]
        assert np.array_equal(point.steps, alone.steps)
        assert np.array_equal(point.outcomes, alone.outcomes)


def test_values_of_a_constant_share_the_lanes(dmmviz, monkeypatch):
    monkeypatch.setattr(width, "_room_for_wide", lambda: 0)  # eight lanes, on any CPU
    flags = "--n 200 --dt 0.42 --instances 4 --over alpha --values 1,2,3,4,5,6,7,9,12 --json"
    result = json.loads(dmmviz("sweep", *flags.split())[1])
    assert result["over"] == "alpha" and result["lane_use"] > 0.85
    assert 4 < result["fit"]["midpoint"] < 7 and "dt_c" not in result["fit"]


def test_values_over_dt_are_the_time_steps(dmmviz):
    small = ("sweep", "--n", 50, "--instances", 4)
    assert dmmviz(*small, "--values", "0.3,0.6")[1] == dmmviz(*small, "--dt", "0.3,0.6")[1]


@pytest.mark.parametrize("steepness", [4, -4])
def test_a_step_is_fitted_in_either_direction_and_a_dip_is_not(steepness):
    values, trials = np.linspace(0, 3, 9), np.full((9, 1), 1000.0)
    fractions = logistic(steepness * (1.2 - values))
    fit = fit_midpoint(values, trials * fractions[:, None], trials)
    assert (fit.midpoint, fit.steepness) == pytest.approx((1.2, steepness), rel=1e-4)
    fractions[np.argmax(fractions)] = 0.65
    with pytest.raises(NoFitError):
        fit_midpoint(values, trials * fractions[:, None], trials)


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--over colour --values 1 --dt 0.3", "--over"),
        ("--over zeta --dt 0.3", "--values"),
        ("--over zeta --values 0.1,2 --dt 0.3", "--values"),
        ("--over zeta --values 0.1,,0.2 --dt 0.3", "--values"),
        ("--over zeta --values 0.1", "--dt"),
        ("--over zeta --values 0.1 --dt 0.3,0.4", "--dt"),
        ("--values 0.1 --dt 0.3", "--values"),
    ],
)
def test_a_bad_axis_gets_one_line(dmmviz, flags, named):
    status, out, err = dmmviz("sweep", *flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and named in err


def test_no_midpoint_is_drawn_across_undecided_points_that_contradict_it():
    caps = [5, 10, 15, 18, 20, 25, 30]
    result = package.sweep(300, dt=0.6, over="long_cap", values=caps, instances=25, starts=4)
    assert result.points[2].is_censored and result.points[2].fraction > 0.8
    assert result.fit is None and "ran out of steps" in result.why_no_fit
