"""Users' rules and tableaux: the kernel against NumPy, step by step."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmmviz import Tableau
from dmmviz.formulas.formula import Formula
from dmmviz.formulas.planted import planted_instance
from dmmviz.machine.equations import Constants, Equations
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel.batch import Batch, NotFiniteError, Trial
from dmmviz.machine.outcome import AbsorptionRule
from dmmviz.machine.rules.tracing import as_rule
from dmmviz.trials import costs
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

from ...machines import MIDPOINT, SSPRK3, leaky
from ..test_changes import CHANGES, FORMULA, STARTS, ends_of, state_of, xi_of

LEAKY = as_rule(leaky)
METHODS = [*INTEGRATORS.values(), MIDPOINT, SSPRK3]


def every_operation(ci, cj, ck, short, long, *, long_cap, weight=0.7):
    clause = np.minimum(ci, np.minimum(cj, ck))

    def push(own, a, b):
        pull = np.sqrt(long) * (a * b) ** 2 / (0.5 + np.maximum(a, b))
        return np.where(own != clause, pull, np.maximum(pull, 2 * short)) - (own > 0.9) * 0.1

    short_rate = -np.abs(short - 0.3) + weight * (clause <= 0.4) + (short < 0.2)
    long_rate = (1 + clause) ** -3 * (1 - long / long_cap) + (ci == cj) * (cj == ck)
    return push(ci, cj, ck), push(cj, ci, ck), push(ck, ci, cj), short_rate, long_rate


def largest_gap(method, rule, constants=Constants(), formula=FORMULA, steps=8):
    """Compare each of the kernel's steps with NumPy's from the same state."""
    equations = Equations(formula, constants, rule)
    starts = np.random.default_rng(0).uniform(-1, 1, (1, formula.n_variables))
    trial = Trial(0, 0.23, 99, constants, noise_key=77, clause_rule=rule)
    batch, gaps = Batch(formula, method, starts, [trial]), []
    batch.advance(0)
    for step in range(1, steps + 1):
        xi = xi_of(77, step, method) if constants.is_noisy else 0
        expected = equations.step(state_of(batch), 0.23, method, xi)
        batch.advance(1)
        gaps.append(np.abs(state_of(batch) - expected).max())
    assert not batch.done
    return max(gaps)


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("change", [{}, *CHANGES.values()], ids=["plain", *CHANGES])
@pytest.mark.parametrize("rule", [None, LEAKY.with_values({"leak": 0.5})], ids=str)
def test_each_step_follows_the_numpy_form(method, change, rule):
    assert largest_gap(method, rule, Constants(zeta=0.3, **change)) < 1e-4


@st.composite
def tableaux(draw):
    stages = draw(st.integers(1, 8))
    entries = st.lists(st.sampled_from([0, 0, 0.13, 0.41, -0.27, 0.9]), min_size=64, max_size=64)
    table = np.reshape(draw(entries), (8, 8))[:stages, :stages]
    weights = table[0, :-1] / stages
    return Tableau(np.tril(table, -1), [*weights, 1 - weights.sum()])


@settings(max_examples=60)
@given(tableaux(), st.sampled_from([{}, CHANGES["all"]]))
def test_any_tableau_follows_the_numpy_form(tableau, change):
    assert largest_gap(tableau, None, Constants(**change), steps=2) < 1e-4


@pytest.mark.parametrize("n", [2500, 9000])
def test_the_passes_that_prefetch_follow_it_too(n):
    assert largest_gap(SSPRK3, LEAKY, formula=planted_instance(n, 6, seed=1), steps=1) < 1e-4


def test_every_operation_gives_what_numpy_does_also_on_short_clauses():
    clauses = FORMULA.clauses.copy()
    clauses[::5, 1], clauses[::10, 0] = 0, 0
    rule, formula = as_rule(every_operation), Formula(FORMULA.n_variables, clauses)
    for method in (INTEGRATORS["euler"], SSPRK3):
        assert largest_gap(method, rule, Constants(long_cap=3), formula) < 1e-4


@settings(max_examples=20)
@given(st.permutations(range(12)), st.sampled_from(METHODS), st.integers(1, 50))
def test_a_trial_keeps_its_own_constants_whatever_its_lane(order, method, slice_steps):
    kinds = [Constants(), *(Constants(**change) for change in CHANGES.values())]
    trials = [
        Trial(
            i,
            0.3,
            60 + 9 * i,
            kinds[i % 7],
            noise_key=i,
            clause_rule=LEAKY.with_values({"leak": i / 9}),
        )
        for i in range(12)
    ]
    together = ends_of(method, [trials[i] for i in order], slice_steps)
    assert (together == [ends_of(method, [trials[i]])[0] for i in order]).all()


@pytest.mark.parametrize("method", [INTEGRATORS["euler"], SSPRK3], ids=str)
def test_a_nan_is_reported_even_from_under_a_minimum(method):
    trials = [
        Trial(i, 0.2, 50, clause_rule=LEAKY.with_values({"floor": 0.01 * (i == 10)}))
        for i in range(12)
    ]
    assert ends_of(method, trials[:10])[:, 0].all()
    with pytest.raises(
        NotFiniteError, match=r"leaky gave NaN .* floor = 0.01.* long_rate at .*short = 0,"
    ):
        ends_of(method, trials)


def test_a_chain_runs_in_the_fused_passes_with_their_bits():
    rk4 = INTEGRATORS["rk4"]
    trials = [Trial(i, 1.2, 200, rule=AbsorptionRule(16, True)) for i in range(len(STARTS))]
    assert (ends_of(Tableau(np.array(rk4.a), rk4.b), trials) == ends_of(rk4, trials)).all()


@pytest.mark.parametrize("stages", [3, 8])
def test_the_memory_estimate_counts_a_tableaus_buffers(stages):
    dense = Tableau(np.tri(stages, k=-1) / stages, np.full(stages, 1 / stages))
    setup = Setup.of(n=20_000, integrator=dense, memory_noise=0.1)
    starts = start_voltages(setup, 0, range(8))
    batch = start_batch([Condition(setup, 0.1)], setup.instance(0), starts)
    parts = *batch._system, *batch._state, *batch._stages, *batch._queue
    held = {id(part): part.nbytes for part in parts if isinstance(part, np.ndarray)}
    assert 1 < costs.task_bytes(setup, 8) / sum(held.values()) < 1.2
