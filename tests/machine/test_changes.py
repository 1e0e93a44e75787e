"""The adaptive step, the cap and noise: the kernel against the readable equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dmmviz
from dmmviz.formulas.planted import planted_instance
from dmmviz.machine.equations import SMALLEST_STEP, Constants, Equations
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel.batch import Batch, Trial
from dmmviz.machine.kernel.layout import clause_order
from dmmviz.machine.kernel.noise import draws
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup

FORMULA = planted_instance(50, 8, seed=3)
STARTS = np.random.default_rng(0).uniform(-1, 1, (12, 50)).astype(np.float32)
CHANGES = {
    "reach": {"reach": 1.5},
    "floor": {"reach": 0.01},
    "cap": {"long_cap": 1.7},
    "voltage": {"voltage_noise": 0.7},
    "memory": {"memory_noise": 0.4},
    "all": {"reach": 1.5, "long_cap": 1.7, "voltage_noise": 0.7, "memory_noise": 0.4},
}


def state_of(batch, lane=0):
    return np.concatenate([batch.voltages(lane), *batch.memories(lane)]).astype(np.float64)


def xi_of(key, step, integrator):
    """The kernel draws for the voltages, then for s and l of each clause in its own order."""
    n, m = FORMULA.n_variables, FORMULA.n_clauses
    (voltages, in_its_order), memories = draws(key, step, n, m), np.empty((m, 2))
    memories[clause_order(FORMULA)] = in_its_order
    return np.concatenate([voltages, *memories.T])


def ends_of(integrator, trials, slice_steps=None):
    batch = Batch(FORMULA, integrator, STARTS, trials)
    while not batch.done:
        batch.advance(slice_steps)
    return np.array([batch.outcomes, batch.steps, batch.times]).T


@pytest.mark.parametrize("integrator", INTEGRATORS.values(), ids=INTEGRATORS)
@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_kernel_follows_the_equations(integrator, change):
    equations, plain = Equations(FORMULA, Constants(**change)), Equations(FORMULA)
    batch = Batch(
        FORMULA, integrator, STARTS, [Trial(0, 0.23, 99, equations.constants, noise_key=77)]
    )
    batch.advance(0)
    time, agrees, differs = 0.0, [], []
    for step in range(1, 13):
        state = state_of(batch)
        time += equations.step_size(state, 0.23)
        batch.advance(1)
        expected = equations.step(state, 0.23, integrator, xi_of(77, step, integrator))
        agrees.append(np.abs(state_of(batch) - expected).max() < 1e-4)
        differs.append(np.abs(expected - plain.step(state, 0.23, integrator)).max() > 1e-2)
    assert all(agrees) and any(differs)
    assert batch.times[0] == pytest.approx(time, rel=1e-5)


@pytest.mark.parametrize("constants", [Constants(), Constants(reach=1000)])
def test_a_new_step_size_takes_over_without_a_restart(constants):
    equations, method = Equations(FORMULA, constants), INTEGRATORS["trapezoid"]
    trials = [Trial(0, 0.11, 99, constants), Trial(1, 0.2, 1, constants)]
    batch = Batch(FORMULA, method, STARTS, trials)
    batch.advance(3)
    state = state_of(batch)
    batch.set_step(0.23)
    batch.advance(1)
    assert state_of(batch) == pytest.approx(equations.step(state, 0.23, method), abs=1e-4)
    assert batch.times == pytest.approx([3 * 0.11 + 0.23, 0.2])


def test_the_adaptive_step_lies_between_its_floor_and_dt():
    state = Equations(FORMULA).start(STARTS[0].astype(np.float64))
    steepest = np.abs(Equations(FORMULA).flow(state)[:50]).max()

    def size(reach, dt):
        return Equations(FORMULA, Constants(reach=reach)).step_size(state, dt)

    assert size(0.5, 1) == 0.5 / steepest
    assert (size(1000, 0.3), size(1e-5, 1), size(1e-5, 0.001)) == (0.3, SMALLEST_STEP, 0.001)


@given(st.permutations(range(12)), st.sampled_from(list(INTEGRATORS.values())), st.integers(1, 50))
def test_a_trial_depends_on_neither_its_lane_nor_its_neighbours(order, integrator, slice_steps):
    kinds = [Constants(), *(Constants(**change) for change in CHANGES.values())]
    trials = [Trial(i, 0.3, 150, kinds[i % len(kinds)], noise_key=i) for i in range(12)]
    together = ends_of(integrator, [trials[i] for i in order], slice_steps)
    alone = [ends_of(integrator, [trials[i]])[0] for i in order]
    assert (together == alone).all()


def test_noise_is_fixed_by_seed_instance_and_start():
    def steps(**settings):
        point = dmmviz.sweep(60, dt=0.1, voltage_noise=0.8, **settings).points[0]
        return point.steps

    many = steps(instances=3, starts=40, workers=2)  # two tasks for each instance
    assert (steps(instances=2, starts=35, workers=1) == many[:2, :35]).all()
    assert (steps(instances=3, starts=40, seed=1) != many).mean() > 0.9


@pytest.mark.parametrize("kind", [0, 1], ids=["voltages", "memories"])
def test_xi_has_mean_0_and_variance_1_and_is_nearly_normal(kind):
    xi = draws(12345, 1, 1_000_000, 500_000)[kind]
    assert xi.mean() == pytest.approx(0, abs=4e-3)
    assert xi.var() == pytest.approx(1, abs=6e-3)
    assert np.mean(xi**3) == pytest.approx(0, abs=0.012)
    assert np.mean(xi**4) == pytest.approx(3, abs=0.04)


@pytest.mark.parametrize("power", [1, 2])
def test_xi_is_independent_across_entries_steps_and_trials(power):
    grid = [[np.append(*draws(key, step, 100, 200)) for step in range(1, 41)] for key in range(40)]
    xi = np.array(grid) ** power
    xi = (xi - xi.mean()) / xi.std()
    for axis in range(3):
        for lag in (1, 2, 3, 8, 16):
            assert abs(np.mean(xi * np.roll(xi, lag, axis))) < 4 / np.sqrt(xi.size)
        # Sums spread as those of independent numbers do.
        sums = xi.sum(axis=axis)
        assert sums.var() / xi.shape[axis] == pytest.approx(1, abs=4 * np.sqrt(2 / sums.size))


@pytest.mark.slow
def test_the_reference_rows_within_sampling_error(reference):
    """Each row within 3.5 errors, and all together without a bias."""
    trials, deviations = 40, []
    for row in reference("beyond.csv"):
        numbers = {key: float(text) for key, text in row.items() if text}
        ours = {key: numbers[key] for key in Constants._fields if key in numbers}
        counts = {"instances": trials, "starts": 1, "max_steps": int(row["max_steps"])}
        (point,) = dmmviz.sweep(300, dt=numbers["dt"], **counts, **ours).points
        pooled = (numbers["solved"] + point.solved + 1) / (numbers["trials"] + trials + 2)
        error = np.sqrt(pooled * (1 - pooled) * (1 / numbers["trials"] + 1 / trials))
        deviations.append((point.fraction - numbers["solved"] / numbers["trials"]) / error)
        assert abs(deviations[-1]) < 3.5, row
        if numbers["solved"] == numbers["trials"]:
            assert point.median_solved_steps == pytest.approx(numbers["median_solved_steps"], 0.3)
    assert len(deviations) > 30 and abs(np.mean(deviations)) < 0.6


@pytest.mark.parametrize("ours", [{"reach": 1}, {"reach": 0.1}, {"long_cap": 10}])
def test_the_default_budget_is_not_fooled_by_a_large_dt(ours):
    (point,) = dmmviz.sweep(100, dt=0.5 if "long_cap" in ours else 10, instances=8, **ours).points
    assert point.budget >= 3000 and point.fraction > 0.85


def test_only_voltage_noise_leaves_early_stopping_on():
    def stops(name):
        return heuristics.absorption_rule(Setup.of(**CHANGES[name])).stops_early

    assert [name for name in CHANGES if stops(name)] == ["voltage"]
