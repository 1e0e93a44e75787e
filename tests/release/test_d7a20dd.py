"""What d7a20dd wrote, later code still reads and repeats; see README.md."""

import gzip
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dmmviz as package

from .test_release import assert_kept

DATA = Path(__file__).with_name("d7a20dd")
SWEEPS = json.loads((DATA / "sweeps.json").read_text())
SOLVES = json.loads((DATA / "solve.json").read_text())
PYTHON = json.loads(gzip.decompress((DATA / "python.json.gz").read_bytes()))
TRIALS = pd.read_csv(DATA / "finished.csv.gz")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DATA, tmp_path / "data"))


def assert_same_trials(frame):
    pd.testing.assert_frame_equal(frame[TRIALS.columns], TRIALS, check_exact=True)


@pytest.mark.parametrize("name", ["finished.db", "finished.jsonl"])
def test_a_finished_study_of_format_2_opens_whole(dmmviz, name):
    assert_same_trials(package.load_study(name))
    assert_same_trials(pd.read_csv(io.StringIO(dmmviz("export", name)[1])))
    assert dmmviz("export", name, "--compact")[1] == (DATA / "finished.jsonl").read_text()
    assert Path(name).read_bytes() == (DATA / name).read_bytes()


def test_the_half_finished_study_stops_among_the_cells_with_a_reach():
    half = package.load_study("half.db")
    assert 0 < half.reach.count() < TRIALS.reach.count()


@pytest.mark.parametrize("name", ["half.db", "finished.db", "new.db"])
def test_a_study_of_format_2_runs_or_resumes_to_the_same_trials(dmmviz, name):
    assert dmmviz("study", "study.toml", "--out", name)[0] == 0
    assert_same_trials(package.load_study(name))


@pytest.mark.parametrize("flags", SWEEPS)
def test_a_sweep_prints_the_same_json(dmmviz, flags):
    status, out, _ = dmmviz("sweep", *flags.split(), "--json")
    assert status == 0
    assert_same_sweep(SWEEPS[flags], json.loads(out))


def assert_same_sweep(old, new):
    """A sentence may be reworded, but it may not appear or vanish."""
    sentences = ("why_no_fit", "warning")
    assert [bool(new[key]) for key in sentences] == [bool(old[key]) for key in sentences]
    assert_kept({key: value for key, value in old.items() if key not in sentences}, new)


@pytest.mark.parametrize("call", PYTHON["sweep"])
def test_the_python_sweep(call):
    old, result = call["result"], package.sweep(**call["arguments"])
    assert_same_sweep(old, result.to_dict())
    for key, value in (old["fit"] or {}).items():
        assert_kept(value, getattr(result.fit, key))
    for table, new in (
        (call["frame"], result.to_frame()),
        (call["trials"], result.to_frame(trials=True)),
    ):
        frame = pd.DataFrame(**table)
        pd.testing.assert_frame_equal(new[frame.columns], frame, check_dtype=False, rtol=1e-12)


@pytest.mark.parametrize("call", PYTHON["trajectory"])
def test_the_python_trajectory(call):
    old, run = call["result"], package.trajectory(**call["arguments"])
    assert run.outcome == old["outcome"]
    for key in ("steps", "voltages", "unsatisfied"):
        np.testing.assert_array_equal(getattr(run, key), old[key])
    np.testing.assert_allclose(run.times, old["times"], rtol=1e-6)
    as_released = [*run.long_memory[:-1], last_long_memory_as_released(run, **call["arguments"])]
    np.testing.assert_allclose(as_released, old["long_memory"], rtol=1e-6)


def last_long_memory_as_released(run, dt, integrator="euler", reach=None, long_cap=None, **others):
    """Releases read it late: after the next step's first slope had been added, with its weight.

    With a reach they read it in time.
    """
    weight = 0 if reach else {"euler": 1, "trapezoid": 1 / 2, "rk4": 1 / 6}[integrator]
    planting = {key: others[key] for key in others.keys() & {"n", "alpha_r", "seed", "instance"}}
    machine = package.Equations(others.get("cnf") or package.planted(**planting), long_cap=long_cap)
    state = np.concatenate([run.voltages[-1], *run.final_memories])
    assert run.long_memory[-1] == run.final_memories.long.mean()
    return machine.split(machine.clip(state + weight * dt * machine.flow(state)))[2].mean()


@pytest.mark.parametrize("call", PYTHON["solve"])
def test_the_python_solve(call):
    answer = package.solve(**call["arguments"])
    assert answer.model == call["model"] and answer.message


@pytest.mark.parametrize("flags", SOLVES)
def test_solve_gives_the_same_verdict(dmmviz, flags):
    status, out, _ = dmmviz("solve", *flags.split())
    old, new = SOLVES[flags]["lines"], [line for line in out.splitlines() if line[0] != "c"]
    assert (status, new[0], len(new)) == (SOLVES[flags]["status"], old[0], len(old))
    if new[0] == "s SATISFIABLE":
        values = {word for line in new[1:] for word in line.split()[1:]}
        clauses = [line.split()[:-1] for line in Path("formula.cnf").read_text().splitlines()[2:]]
        assert len(values) == 26 and all(values & set(clause) for clause in clauses)
