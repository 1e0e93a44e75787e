from functools import partial

import numpy as np
import pytest
from scipy.integrate import RK45

import dmmviz
from dmmviz.experiments.studies.spec import StudyError, read_spec

SMALL = {"n": 40, "instances": 2, "starts": 3}


def heun(equations, state, dt):
    first = equations.flow(state)
    second = equations.flow(equations.clip(state + dt * first))
    state += dt * (first + second) / 2  # in place, and not clipped
    return state


def euler(equations, state, dt, parts=1):
    for _ in range(parts):
        state = equations.clip(state + dt / parts * equations.flow(state))
    return state


def test_it_follows_the_kernels_path_from_the_same_start():
    shared = {"dt": 0.1, "instance": 2, "start": 1, "max_steps": 5, "zeta": 0.3}
    own, kernels = (dmmviz.trajectory(40, 8, method, **shared) for method in (heun, "trapezoid"))
    assert own.outcome == "out_of_steps" and own.times.tolist() == kernels.times.tolist()
    np.testing.assert_allclose(own.voltages, kernels.voltages, atol=1e-4)
    np.testing.assert_allclose(own.final_memories, kernels.final_memories, atol=1e-3)


def test_its_trials_end_as_the_kernels_do():
    shared = SMALL | {"dt": [0.1, 2], "early_stop": "always", "start_overlap": 0.3}
    own, kernels = (dmmviz.sweep(integrator=method, **shared) for method in (euler, "euler"))
    for point, expected in zip(own.points, kernels.points, strict=True):
        assert (point.outcomes == expected.outcomes).all()
        assert (point.steps == expected.steps).mean() > 0.5  # float32 parts from float64 in time
    assert own.points[0].solved and own.points[1].absorbed
    assert "step function euler" in repr(own) and own.plot() is not None


def test_its_evaluations_are_counted():
    result = dmmviz.sweep(integrator=partial(euler, parts=3), dt=0.6, **SMALL)
    (row,) = result.to_dict()["points"]
    assert row["evaluations_per_solution"] == 3 * result.points[0].steps_per_solution


def test_a_rule_that_reads_dt_gets_the_trials_own():
    rule = "push = own*a*b\nshort_rate = 0\nlong_rate = 1/dt"
    run = dmmviz.trajectory(40, 8, partial(euler, parts=2), dt=0.25, rule=rule, max_steps=3)
    assert run.long_memory.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"integrator": RK45}, r"RK45 must take \(equations, state, dt\)"),
        ({"integrator": lambda equations, state, dt: None}, "must return the next state.*not None"),
        ({"integrator": lambda equations, state, dt: state[:40]}, r"of shape \(40,\)"),
        ({"integrator": lambda equations, state, dt: state * np.nan}, "NaN or infinity at dt"),
        ({"integrator": heun, "reach": 1}, "reach changes the step"),
        ({"integrator": heun, "over": "voltage_noise", "values": [1]}, "noise changes the step"),
    ],
)
def test_a_mistake_is_named(asked, message):
    with pytest.raises(ValueError, match=message):
        dmmviz.sweep(dt=0.1, **SMALL, **asked)


def test_nothing_else_takes_one(tmp_path):
    with pytest.raises(ValueError, match="integrator must be one of"):
        dmmviz.solve([[1, 2]], integrator=heun)
    (spec := tmp_path / "spec.toml").write_text('n = 40\nalpha_r = 8\nintegrator = "my.py:heun"')
    with pytest.raises(StudyError, match="integrator must be one of"):
        read_spec(spec)
