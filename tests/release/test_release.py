import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dmmviz as package

DATA = Path(__file__).with_name("data")
SWEEPS = json.loads((DATA / "sweeps.json").read_text())
PYTHON = json.loads((DATA / "python.json").read_text())
TRIALS = pd.read_csv(DATA / "finished.csv.gz")


def assert_kept(old, new):
    if isinstance(old, dict):
        for key, value in old.items():
            assert_kept(value, new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_kept(*pair)
    elif isinstance(old, float):  # fits go through LAPACK, whose last digits depend on the CPU
        assert new == pytest.approx(old, rel=1e-7)
    else:
        assert new == old


def assert_same_trials(frame):
    pd.testing.assert_frame_equal(frame[TRIALS.columns], TRIALS, check_exact=True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DATA, tmp_path / "data"))


@pytest.mark.parametrize("name", ["finished.db", "finished.jsonl"])
def test_a_finished_study_opens_whole(dmmviz, folder, name):
    assert_same_trials(package.load_study(name))
    assert_same_trials(pd.read_csv(io.StringIO(dmmviz("export", name)[1])))
    assert dmmviz("export", name, "--compact")[1] == (DATA / "finished.jsonl").read_text()
    assert Path(name).read_bytes() == (DATA / name).read_bytes()


def test_the_half_finished_study_is_half_finished(folder):
    assert 0 < len(package.load_study("half.db")) < 0.7 * len(TRIALS)


@pytest.mark.parametrize("name", ["half.db", "finished.db", "new.db"])
def test_a_study_runs_or_resumes_to_the_same_trials(dmmviz, folder, name):
    assert dmmviz("study", "study.toml", "--out", name)[0] == 0
    assert_same_trials(package.load_study(name))


@pytest.mark.parametrize("flags", SWEEPS)
def test_a_sweep_prints_the_same_json(dmmviz, folder, flags):
    status, out, _ = dmmviz("sweep", *flags.split(), "--json")
    printed = json.loads(out)
    # Lane use describes the run, not its trials.
    assert status == 0 and 0 < printed["lane_use"] <= 1
    assert_kept({key: value for key, value in SWEEPS[flags].items() if key != "lane_use"}, printed)


def test_the_python_sweep():
    old, result = PYTHON["sweep"]["result"], package.sweep(**PYTHON["sweep"]["arguments"])
    assert_kept(old, result.to_dict())
    assert_kept(old["fit"], {key: getattr(result.fit, key) for key in old["fit"]})
    keys = ("dt", "trials", "solved", "absorbed", "out_of_steps", "median_solved_steps")
    for row, point in zip(old["points"], result.points, strict=True):
        assert [getattr(point, key) for key in keys] == [row[key] for key in keys]


def test_the_python_ratio():
    p, D, r = PYTHON["permeable_ratio"].values()
    np.testing.assert_allclose(package.permeable_ratio(p=p, D=D), np.array(r, float), rtol=1e-9)


def test_solve_keeps_its_flags_and_its_output(dmmviz, folder):
    flags = "--dt 0.1 --integrator rk4 --max-steps 9000 --seed 1 --timeout 60 --zeta 0.05"
    status, out, _ = dmmviz("solve", "formula.cnf", *flags.split())
    values = {word for line in out.splitlines() if line[0] == "v" for word in line.split()[1:]}
    clauses = [line.split()[:-1] for line in Path("formula.cnf").read_text().splitlines()[2:]]
    assert status == 10 and "s SATISFIABLE" in out.splitlines() and len(values) == 26
    assert all(values & set(clause) for clause in clauses)
