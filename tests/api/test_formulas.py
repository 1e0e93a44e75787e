"""Formulas and state in the open: `planted`, `Equations`, ensembles, and a trajectory's ends."""

import gzip
import json
import pickle
import re

import numpy as np
import pytest

import dmmviz as api
from dmmviz.experiments.sweeps.rounds import tasks_for
from dmmviz.formulas.ensemble import read_formulas
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

from ..machines import SSPRK3, leaky

TRIALS = {"dt": [0.3, 0.55, 0.8], "starts": 4, "max_steps": 300}


@pytest.fixture
def folder(dmmviz, tmp_path):
    assert dmmviz("generate", "--n", 60, "--instances", 12, "--out", tmp_path / "set")[0] == 0
    return tmp_path / "set"


@pytest.mark.parametrize("call", [api.sweep, api.trajectory])
def test_a_formula_in_place_of_n_is_pointed_to_cnf(call):
    with pytest.raises(ValueError, match="pass a formula as cnf="):
        call(api.planted(20))


def steps_of(sweep):
    return [point.steps.tolist() for point in sweep.points]


def test_planted_is_the_formula_of_a_sweep_even_with_an_unused_variable():
    formula = api.planted(np.int64(3000), 3.0, 7, 0)
    assert len(np.unique(np.abs(formula.clauses))) < 3000 == formula.n_variables
    assert formula.count_unsatisfied(formula.solution) == 0
    given = api.trajectory(cnf=formula, seed=7, dt=0.3, max_steps=9)
    drawn = api.trajectory(3000, 3, seed=7, dt=0.3, max_steps=9)
    assert (given.voltages == drawn.voltages).all() and (given.overlap == drawn.overlap).all()
    assert len(api.solve(formula).model) == 3000
    assert (
        list(api.planted(20, 3, instance=5))
        == Setup.of(n=20, alpha_r=3).instance(5).clauses.tolist()
    )


def test_generate_prints_that_formula_and_its_solution(dmmviz):
    status, out, _ = dmmviz("generate", "--n", 30, "--alpha-r", 4.3, "--seed", 3, "--instance", 7)
    formula, lines = api.planted(30, 4.3, 3, 7), out.splitlines()
    clauses = [list(map(int, line.split()[:-1])) for line in lines if line[0] not in "cp"]
    hidden = [int(word) for line in lines if line.startswith("c v") for word in line.split()[2:]]
    assert status == 0 and "p cnf 30 129" in lines and clauses == list(formula)
    assert [literal > 0 for literal in hidden[:-1]] == formula.solution.tolist()


def test_generate_writes_over_nothing(dmmviz, folder):
    command, before = ("generate", "--n", 60, "--out", folder), sorted(folder.iterdir())
    text = before[0].read_text()
    assert dmmviz(*command)[0] == 0
    status, _, error = dmmviz(*command, "--p0", 0.2)
    assert status == 1 and before[0].name in error and before[0].read_text() == text
    assert sorted(folder.iterdir()) == before
    assert dmmviz("generate", "--out", before[0] / "x")[0] == 1
    assert "needs --out" in dmmviz("generate", "--instances", 2)[2]


@pytest.mark.parametrize("machine", [{}, {"rule": leaky, "leak": 0.4, "long_cap": 2}])
def test_an_integrator_of_five_lines_gives_the_trajectory(machine):
    formula, first = api.planted(50, 8), np.random.default_rng(0).uniform(-1, 1, 50)
    equations = api.Equations(formula, zeta=0.2, **machine)
    run = api.trajectory(cnf=formula, voltages=first, dt=0.11, max_steps=8, zeta=0.2, **machine)
    state = equations.start(first.tolist())
    for _ in range(8):
        state = equations.clip(state + 0.11 * equations.flow(state))
    assert np.concatenate([run.voltages[-1], *run.final_memories]) == pytest.approx(state, abs=1e-4)
    assert not equations.is_solved(state)
    assert equations.is_solved(equations.start(2.0 * formula.solution - 1))
    assert api.trajectory(cnf=formula, voltages=0.5 * formula.solution - 0.25).steps.tolist() == [0]


def test_the_flow_is_what_the_users_own_function_says():
    equations = api.Equations([[1, -2, 3]], rule=leaky)
    *pushes, short_rate, long_rate = leaky(0.6, 0.6, 0.9, 0.5, 2.0)
    expected = [*np.multiply(pushes, [1, -1, 1]), short_rate, long_rate]
    assert equations.flow([-0.2, 0.2, -0.8, 0.5, 2.0]) == pytest.approx(expected)


@pytest.mark.parametrize("integrator", [*INTEGRATORS, SSPRK3], ids=str)
@pytest.mark.parametrize("ours", [{}, {"reach": 3}, {"memory_noise": 0.1}], ids=str)
@pytest.mark.parametrize("ending", [{"dt": 0.2, "max_steps": 5}, {"dt": 0.2}, {"dt": 3}], ids=str)
def test_the_last_memories_are_those_of_the_last_step(integrator, ours, ending):
    settings = {"n": 50, "integrator": integrator, "early_stop": "always", **ours, **ending}
    run, thinned = (api.trajectory(**settings, every=every) for every in (1, 7))
    assert thinned.long_memory.tolist() == run.long_memory[thinned.steps].tolist()
    assert np.array_equal(thinned.final_memories, run.final_memories)

    # A batch that is stopped at that step has not yet begun the pass that ends its trial.
    starts = start_voltages(run.setup, 0, range(1))
    batch = start_batch([Condition(run.setup, run.dt)], run.setup.instance(0), starts)
    batch.advance(int(run.steps[-1]))
    assert not batch.done and np.array_equal(batch.memories(0), run.final_memories)
    assert run.long_memory[-1] == run.final_memories.long.mean() and run.times[-1] == batch.times[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: api.trajectory(20, voltages=np.zeros(19)), "voltages must be 20 numbers"),
        (lambda: api.trajectory(20, voltages=[np.nan] * 20), "from -1 to 1, but entry 0 is nan"),
        (lambda: api.trajectory(20, voltages=api.planted(20).solution), "for truth values"),
        (lambda: api.Equations([[1, 2]]).flow([0, 0]), "state must be 4 numbers"),
        (lambda: api.Equations([[1, 2]]).clip([0, np.nan, 0, 1]), "NaN at entry 1"),
        (lambda: api.Equations([[1, 2]], reach=1), "reach changes the step"),
        (lambda: api.Equations([api.planted(20)]), "must be one formula"),
        (lambda: api.sweep(cnf=iter([])), "neither clauses nor files"),
        (lambda: api.sweep(cnf=[[[1, 2]], [[1, 0]]]), "formula number 1: clause 1"),
        (lambda: api.planted(20, instance=-1), "instance must be"),
        (lambda: api.sweep(early_stop="yes"), 'true or false, or "always"'),
        (lambda: api.sweep(integrator="heun"), "rk4, or a Tableau"),
    ],
    ids=range(12),
)
def test_a_bad_value_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_folder_of_generated_files_gives_the_planted_sweep(dmmviz, folder):
    files = sorted(folder.iterdir())
    for name in ("README.md", "._a.cnf", "a.cnf.bak", "notes.txt"):
        (folder / name).write_text("no formula")
    (folder / "old.cnf").mkdir()
    planted = api.sweep(60, instances=12, **TRIALS)
    forms = [folder, str(folder), files, folder.glob("n*.cnf"), set(files)]
    formulas = [api.planted(60, instance=index) for index in range(12)]
    forms += [formulas, list(map(list, formulas))]
    for cnf in forms:
        given = api.sweep(cnf=cnf, early_stop="always", **TRIALS)
        assert steps_of(given) == steps_of(planted) and given.fit == planted.fit

    given = api.sweep(cnf=folder, **TRIALS)
    assert "12 formulas in set" in repr(given)
    assert given.to_frame(trials=True).query("instance == 10").file.iloc[0] == files[10].name
    flags = "sweep", "--dt", "0.3,0.55,0.8", "--starts", 4, "--max-steps", 300, "--json"
    for cnf in (["--cnf", folder], ["--cnf", *files[:5], "--cnf", *files[5:]]):
        printed = json.loads(dmmviz(*flags, *cnf)[1])
        assert printed["points"] == given.rows() and printed["files"] == [f.name for f in files]
    status, out, _ = dmmviz(*flags, "--cnf", folder, "--always-stop-early")
    assert status == 0 and json.loads(out)["fit"]["dt_c"] == planted.fit.dt_c


def test_files_of_any_size_keep_their_own_trials_and_their_natural_order(tmp_path, dmmviz):
    for name, n in (("f10.cnf.gz", 30), ("f2.CNF", 80), ("f9.dimacs", 50)):
        text = dmmviz("generate", "--n", n)[1].encode()
        (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    swept = api.sweep(cnf=tmp_path, dt=0.2, starts=3, voltage_noise=0.2)
    runs = [
        api.trajectory(cnf=tmp_path, dt=0.2, voltage_noise=0.2, instance=i, start=2)
        for i in range(3)
    ]
    assert [run.voltages.shape[1] for run in runs] == [80, 50, 30] and "f9.dimacs" in repr(runs[1])
    assert [run.steps[-1] for run in runs] == swept.points[0].steps[:, 2].tolist()
    assert api.sweep(cnf=tmp_path, starts=20, early_stop="always").fit
    with pytest.raises(ValueError, match="instance must be below 3"):
        api.trajectory(cnf=tmp_path, instance=3)


def test_what_is_wrong_with_an_ensemble_is_named(dmmviz, folder, tmp_path):
    with pytest.raises(ValueError, match="instances is the number of formulas, here 12"):
        api.sweep(cnf=folder, instances=5)
    with pytest.raises(ValueError, match="has no file whose name ends in"):
        api.sweep(cnf=tmp_path)
    first = min(folder.iterdir())
    with pytest.warns(UserWarning, match="has the same clauses as") as caught:
        api.sweep(cnf=[first, first], dt=0.3)
    assert caught[0].filename == __file__
    for text, cause in (("p cnf 2 1\n1 two 0\n", "line 2"), ("p cnf 1 1\n1 -1 0\n", "every")):
        (folder / "bad.cnf").write_text(text)
        with pytest.raises(ValueError, match=rf"cnf: .*bad\.cnf: {cause}"):
            api.sweep(cnf=folder)
        status, _, error = dmmviz("sweep", "--cnf", folder)
        assert (status, error.count("\n")) == (2, 1) and re.search(
            f"--cnf .*bad.cnf: {cause}", error
        )


def test_lists_of_integers_stay_one_formula():
    clauses = list(api.planted(40, 8))
    for cnf in (clauses, iter(clauses), np.array(clauses)):
        assert api.sweep(cnf=cnf, dt=0.2, instances=3, starts=2).trials == 6


def test_a_task_travels_with_its_own_formula_alone():
    ensemble = read_formulas([api.planted(2000, instance=index) for index in range(8)], print)
    task = tasks_for(Setup.of(ensemble), [0.2, 0.3])[5]
    sent = pickle.dumps(task.for_sending())
    assert len(sent) < 1.1 * task.setup.instance(5).clauses.nbytes
    assert pickle.loads(sent).setup.instance(5) == api.planted(2000, instance=5)
