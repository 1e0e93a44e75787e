import holoviews as hv
import numpy as np
import pytest

import dmmviz
from dmmviz.formulas.planted import hidden_assignment, planted_instance


def test_the_overlap_follows_its_definition_at_every_step():
    run = dmmviz.trajectory(300, dt=0.2, seed=3, instance=2)
    sigma = np.where(hidden_assignment(300, 8, seed=3, index=2), 1, -1)
    assert run.overlap == pytest.approx((np.sign(run.voltages) * sigma).mean(axis=1))
    assert abs(run.overlap[0]) < 3 / np.sqrt(300) and run.overlap[-1] > 0.95
    (curve,) = run.plot("overlap").traverse(specs=hv.Curve)
    assert curve["overlap"].tolist() == run.overlap.tolist()


def test_an_absorbed_trial_is_pinned_near_zero():
    run = dmmviz.trajectory(1000, dt=0.6, every=3)
    assert run.outcome == "absorbed" and len(run.overlap) == len(run.steps)
    assert np.abs(run.overlap[-5:]).max() < 0.1


def test_a_users_formula_is_compared_with_the_solution_found():
    clauses = planted_instance(100, 8, seed=1).clauses.tolist()
    assert dmmviz.trajectory(cnf=clauses).overlap[-1] == 1
    unsolved = dmmviz.trajectory(cnf=clauses, max_steps=2)
    assert unsolved.overlap is None
    with pytest.raises(ValueError, match="found no solution"):
        unsolved.plot("overlap")
