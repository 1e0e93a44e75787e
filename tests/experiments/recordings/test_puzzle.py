import numpy as np
import pytest

from dmmviz.experiments.recordings.puzzle import (
    ASSIGNMENTS,
    MAX_STEPS,
    PUZZLE,
    START,
    run_puzzle,
    true_literals,
)
from dmmviz.machine.equations import Constants
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel.batch import Batch, Trial
from dmmviz.machine.outcome import Outcome


def kernel_run(dt, budget=MAX_STEPS, **constants):
    trial = Trial(0, dt, budget, Constants(**constants))
    return Batch(PUZZLE, INTEGRATORS["euler"], START[None].astype(np.float32), [trial])


def test_the_puzzle_has_one_solution_and_the_machine_finds_it():
    solutions = ASSIGNMENTS[PUZZLE.satisfied_by(ASSIGNMENTS)]
    assert len(np.unique(ASSIGNMENTS, axis=0)) == 2**PUZZLE.n_variables
    assert solutions.tolist() == [(run_puzzle(0.1).voltages[-1] > 0).tolist()]


def test_the_truth_of_clauses_is_the_formulas():
    for values in ASSIGNMENTS:
        holds = true_literals(np.where(values, 1.0, -1.0)).any(axis=1)
        assert np.count_nonzero(~holds) == PUZZLE.count_unsatisfied(values)


@pytest.mark.parametrize("dt", [0.02, 0.1, 0.5, 1, 2])
def test_the_run_is_the_kernels_at_every_step(dt):
    run, batch = run_puzzle(dt), kernel_run(dt)
    batch.advance(0)
    for step in range(run.steps + 1):
        assert batch.voltages(0) == pytest.approx(run.voltages[step], abs=1e-3)
        assert batch.memories(0)[1] == pytest.approx(run.long_memories[step], rel=1e-3)
        batch.advance(1)
    assert batch.steps[0] == run.steps
    assert (batch.outcomes[0] == Outcome.SOLVED) == run.is_solved


@pytest.mark.parametrize("dt", [0.1, 1])
def test_the_pushes_add_up_to_each_move(dt):
    run = run_puzzle(dt)
    variables = np.abs(PUZZLE.clauses).ravel() - 1
    totals = np.array([np.bincount(variables, pushes.ravel()) for pushes in run.pushes])
    assert (run.voltages + dt * totals).clip(-1, 1)[:-1] == pytest.approx(run.voltages[1:])


def test_a_clause_stays_false_until_its_memory_is_the_longest():
    run = run_puzzle(0.1)
    (clause,) = np.flatnonzero(~run.true_clauses[-2])
    assert not run.true_clauses[-13:-1, clause].any()
    assert run.long_memories[-13].argmax() != clause == run.long_memories[-1].argmax()


def test_without_a_growing_memory_the_machine_is_stuck():
    batch = kernel_run(0.1, budget=5000, alpha=0.0)
    while not batch.done:
        batch.advance()
    assert batch.outcomes[0] == Outcome.OUT_OF_STEPS
