import os
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dmmviz
from dmmviz import compiling
from dmmviz.benchmark.baseline import ScalarSolver
from dmmviz.formulas.formula import Formula
from dmmviz.formulas.planted import hidden_assignment, planted_instance
from dmmviz.machine.equations import Constants, Equations
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel import width
from dmmviz.machine.kernel.batch import Batch, Trial
from dmmviz.machine.kernel.loop import Kind, kernel_for
from dmmviz.machine.outcome import AbsorptionRule, Outcome
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import start_voltages

every_integrator = pytest.mark.parametrize("integrator", INTEGRATORS.values(), ids=INTEGRATORS)


def batch_of(equations, integrator, starts, dt, budget=1000, rule=None):
    starts = np.atleast_2d(starts).astype(np.float32)
    _, dts, budgets = np.broadcast_arrays(starts[:, 0], dt, budget)
    shared = equations.constants, rule or AbsorptionRule()
    trials = [Trial(i, dts[i], budgets[i], *shared) for i in range(len(starts))]
    return Batch(equations.formula, integrator, starts, trials)


def finished(batch):
    while not batch.done:
        batch.advance()
    return batch


def state_of(batch, lane=0):
    return np.concatenate([batch.voltages(lane), *batch.memories(lane)]).astype(np.float64)


def test_the_flow_of_one_clause_by_hand():
    equations = Equations(Formula(3, np.array([[1, -2, 3]], dtype=np.int32)))
    # c = (0.6, 0.6, 0.9): a tie, so both literals get the rigidity term 1.2 × 0.5 × 0.6.
    flow = equations.flow(np.array([-0.2, 0.2, -0.8, 0.5, 2.0]))
    assert flow == pytest.approx([0.96, -0.96, 0.6, 20 * 0.501 * 0.35, 5 * 0.55])


@every_integrator
@pytest.mark.parametrize("kind", ["inside", "rails", "ties"])
@pytest.mark.parametrize("n", [40, 2500])
def test_each_lane_follows_the_numpy_form(integrator, kind, n):
    # Binary fractions, so that float32 and float64 see the same ties in every stage.
    equations = Equations(
        planted_instance(n, 6, seed=1), Constants(4, 16, 0.375, 1 / 16, 1 / 64, 0.25)
    )
    uniform = np.random.default_rng(0).uniform(-1, 1, (3, n))
    starts = {"inside": uniform, "rails": np.sign(uniform), "ties": (2 * uniform).round() / 2}[kind]
    dts = [1 / 16, 1 / 4, 1 / 2]
    batch = batch_of(equations, integrator, starts, dts)
    batch.advance(1)
    for lane, dt in enumerate(dts):
        start = equations.start(starts[lane].astype(np.float32).astype(np.float64))
        assert np.abs(state_of(batch, lane) - equations.step(start, dt, integrator)).max() < 2e-5


@every_integrator
def test_every_step_agrees_all_the_way_into_absorption(integrator):
    equations, dt = Equations(planted_instance(60, 8, seed=2)), 0.93 * integrator.stages**0.7
    batch = batch_of(equations, integrator, np.random.default_rng(1).uniform(-1, 1, 60), dt)
    batch.advance(0)
    agreeing = []
    for _ in range(100):
        expected = equations.step(state_of(batch), dt, integrator)
        batch.advance(1)
        agreeing.append(np.allclose(state_of(batch), expected, rtol=1e-3, atol=1e-3))
    assert np.mean(np.abs(batch.voltages(0)) == 1) > 0.8
    assert np.mean(agreeing) >= 0.97


@every_integrator
def test_short_clauses_and_the_cap_on_the_long_memory(integrator):
    equations = Equations(Formula(2, np.array([[1, 0, 0], [-1, 0, 0], [2, -1, 0]], dtype=np.int32)))
    batch = batch_of(equations, integrator, [0.3, -0.6], 0.07, budget=10**7)
    batch.advance(5)
    expected = equations.start(np.array([0.3, -0.6]))
    for _ in range(5):
        expected = equations.step(expected, 0.07, integrator)
    assert state_of(batch) == pytest.approx(expected, abs=1e-5)
    batch.advance(1_000_000)
    assert batch.memories(0)[1].max() == 3e4


@every_integrator
def test_the_baseline_follows_the_numpy_form(integrator):
    equations = Equations(planted_instance(30, 6, seed=1))
    state = equations.start(np.random.default_rng(0).uniform(-1, 1, 30))
    expected = state.copy()
    for _ in range(6):
        expected = equations.step(expected, 0.21, integrator)
    ScalarSolver(equations, integrator).run(state, 0.21, 6)
    assert state == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("name", "dt"), [("euler", 0.55), ("trapezoid", 0.85), ("rk4", 1.25)])
def test_float32_agrees_with_float64_statistically(name, dt):
    setup = Setup.of(n=60, integrator=name)
    solved_at = []
    for instance in range(600):
        equations = Equations(setup.instance(instance))
        start = equations.start(start_voltages(setup, instance, range(1))[0].astype(np.float64))
        solved_at.append(ScalarSolver(equations, INTEGRATORS[name]).run(start, dt, 200))
    steps = [step for step in solved_at if step is not None]
    point = dmmviz.sweep(60, 8, name, dt=dt, instances=600, starts=1, max_steps=200).points[0]
    assert point.fraction == pytest.approx(len(steps) / 600, abs=3 * np.sqrt(2 * 0.25 / 600))
    assert point.median_solved_steps == pytest.approx(np.median(steps), rel=0.2)


def test_solved_is_tested_before_each_step_and_after_the_last():
    equations, euler = Equations(planted_instance(50, 8, seed=0)), INTEGRATORS["euler"]
    hidden = hidden_assignment(50, 8, seed=0)
    at_once = finished(batch_of(equations, euler, 0.1 * (2.0 * hidden - 1), 0.2))
    assert (at_once.outcomes[0], at_once.steps[0]) == (Outcome.SOLVED, 0)
    assert (at_once.solution == hidden).all()

    start = np.random.default_rng(0).uniform(-1, 1, 50)
    needed = finished(batch_of(equations, euler, start, 0.2)).steps[0]
    tight = finished(batch_of(equations, euler, [start, start], 0.2, budget=[needed, needed - 1]))
    assert tight.outcomes.tolist() == [Outcome.SOLVED, Outcome.OUT_OF_STEPS]
    almost = batch_of(equations, euler, start, 0.2)
    almost.advance(needed - 1)
    assert not equations.is_solved(state_of(almost))
    almost.advance(1)
    assert equations.is_solved(state_of(almost))


def test_a_wrong_solution_is_caught_by_the_independent_check():
    equations = Equations(planted_instance(50, 8, seed=0))
    batch = batch_of(equations, INTEGRATORS["euler"], np.zeros(50) + 0.1, 0.2)
    equations.formula.clauses[:] *= -1  # the kernel keeps its own copy
    with pytest.raises(RuntimeError, match="fails a clause"):
        finished(batch)


@given(st.permutations(range(21)), st.sampled_from(list(INTEGRATORS.values())), st.integers(1, 50))
def test_a_trial_depends_on_neither_lane_nor_order_nor_slicing(order, integrator, slice_steps):
    equations, rule = Equations(planted_instance(40, 8, seed=5)), AbsorptionRule(16, True)
    starts, dts = np.random.default_rng(2).uniform(-1, 1, (21, 40)), np.linspace(0.2, 1.6, 21)
    plain = finished(batch_of(equations, integrator, starts, dts, rule=rule))
    shuffled = batch_of(equations, integrator, starts[order], dts[order], rule=rule)
    while not shuffled.done:
        shuffled.advance(slice_steps)
    assert len(set(plain.outcomes)) > 1
    assert (shuffled.steps == plain.steps[order]).all()
    assert (shuffled.outcomes == plain.outcomes[order]).all()


@every_integrator
def test_sixteen_lanes_give_the_trials_of_eight(integrator, monkeypatch):
    equations, rule = Equations(planted_instance(60, 8, seed=5)), AbsorptionRule(16, True)
    starts, dts = np.random.default_rng(2).uniform(-1, 1, (37, 60)), np.linspace(0.2, 1.6, 37)
    monkeypatch.setattr(width, "_worth_a_compile", 0)
    batches = []
    for room in (0, 1e9):
        monkeypatch.setattr(width, "_room_for_wide", lambda room=room: room)
        batches.append(finished(batch_of(equations, integrator, starts, dts, rule=rule)))
    narrow, wide = batches
    assert (narrow.width, wide.width) == (8, 16) and len(set(wide.outcomes)) > 1
    assert (narrow.steps == wide.steps).all() and (narrow.outcomes == wide.outcomes).all()


def test_a_second_width_is_compiled_only_once_it_would_have_paid(monkeypatch):
    monkeypatch.setattr(width, "_room_for_wide", lambda: 1e6)
    monkeypatch.setattr(width, "_worth_a_compile", 20)
    monkeypatch.setattr(width, "_seconds_at_worse_width", Counter())
    monkeypatch.setattr(
        compiling, "is_at_hand", lambda function: function is kernel_for(Kind.PLAIN, 8)
    )

    def chosen(n=100, trials=100):
        return width.Width(n, 8 * n, 1, trials, Kind.PLAIN)

    assert chosen().lanes == 8
    chosen().count(25)
    assert [chosen().lanes, chosen(trials=8).lanes, chosen(n=10_000).lanes] == [16, 8, 8]


@pytest.mark.slow
def test_a_generic_cpu_with_another_width_gives_the_same_trials(tmp_path):
    script = """
import dmmviz
for name, dt in (("euler", 0.45), ("trapezoid", 0.7), ("rk4", 1.1)):
    for ours in ({}, {"reach": 4, "long_cap": 30, "voltage_noise": 0.3, "memory_noise": 0.1}):
        point = dmmviz.sweep(150, 8, name, dt=dt, instances=4, starts=10, **ours).points[0]
        print(point.steps.tolist(), point.outcomes.tolist())

import numpy as np
def smooth(ci, cj, ck, short, long):
    push = np.tanh(long * ci * cj * ck) * short**0.7
    return push, push, push, np.log(long) - np.exp(short), ci + cj + ck
run = dmmviz.trajectory(150, integrator="rk4", dt=0.2, max_steps=30, rule=smooth)
print(run.final_memories.long.tolist())
"""
    other = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path), "DMMVIZ_LANES": "4"}
    native, generic = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | extra)
        for extra in ({}, other)
    )
    assert native.count(b"\n") == 7 and native == generic
