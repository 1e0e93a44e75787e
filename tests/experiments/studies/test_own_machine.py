"""Studies of a user's rule, tableau and files, which are stored in format 3."""

import contextlib
import inspect
import io
import json
import shutil
import sqlite3
from pathlib import Path

import pandas as pd
import pytest

import dmmviz as api
from dmmviz.cli import main
from dmmviz.experiments.studies.results import read_results
from dmmviz.plots.labels import describe
from dmmviz.trials.heuristics import is_papers_model

from ...cli.test_study import Cluster
from ...machines import SSPRK3, leaky

SPEC = """
n = 50
alpha_r = 8
integrator = "euler"
instances = 8
starts = 4
early_stop = "always"

[[part]]
leak = [0, 0.02]
zeta = [0.1, 0.2]

[[part]]
cnf = "My Set"
dt = [0.5, 1.0]

[part.integrator]
name = "SSPRK3"
a = [[0, 0, 0], [1, 0, 0], [0.25, 0.25, 0]]
b = ["1/6", "1/6", "2/3"]
"""
COMMAND = ["study", "spec.toml", "--out", "out.db", "--rule", "rules.py:leaky"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    with contextlib.chdir(folder := tmp_path_factory.mktemp("own")):
        Path("spec.toml").write_text(SPEC)
        Path("rules.py").write_text(f"import numpy as np\n{inspect.getsource(leaky)}")
        assert main(["generate", "--n", "40", "--instances", "3", "--out", "My Set"]) == 0
        min(Path("My Set").iterdir()).rename("My Set/=first.cnf")
        assert main(COMMAND) == 0
    return folder


@pytest.fixture(autouse=True)
def copy(finished, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "copy"))


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new, 1))


def test_its_cells_are_the_python_sweeps_and_open_without_code_or_formulas(dmmviz):
    shared = {"rule": leaky, "starts": 4, "early_stop": "always"}
    last = api.sweep(50, instances=8, leak=0.02, zeta=0.2, **shared)
    files = api.sweep(cnf="My Set", integrator=SSPRK3, dt=[0.5, 1], **shared)
    Path("rules.py").unlink(), shutil.rmtree("My Set")
    Path("out.jsonl").write_text(text := dmmviz("export", "out.db", "--compact")[1])
    assert json.loads(text.partition("\n")[0])["version"] == 3
    for name in ("out.db", "out.jsonl"):
        results = read_results(Path(name))
        assert [r.sweep.to_dict() for r in results[-2:]] == [last.to_dict(), files.to_dict()]
        assert not any(is_papers_model(result.cell.setup) for result in results)
        assert describe(results[-1].cell.setup).startswith(
            "3 formulas in My Set, SSPRK3, early stop always, rule leaky"
        )

    trials, printed = (
        api.load_study("out.db"),
        pd.read_csv(io.StringIO(dmmviz("export", "out.db")[1])),
    )
    assert list(printed) == list(trials) and printed.steps.equals(trials.steps)
    assert (trials.file.dropna().iloc[0], printed.file.dropna().iloc[0]) == (
        "=first.cnf",
        "'=first.cnf",
    )


def test_the_fits_make_a_map_in_one_line(dmmviz):
    fits = api.load_fits("out.db")
    table = fits[:4].pivot(index="leak", columns="zeta", values="dt_c")
    fit = api.sweep(50, rule=leaky, leak=0.02, instances=8, starts=4, early_stop="always").fit
    assert len(fits) == 5 and table.loc[0.02, 0.1] == fit.dt_c > table.loc[0, 0.1]
    assert fits.query("leak == 0.02 and zeta == 0.1").dt_c_error.item() == fit.dt_c_error
    assert fits.alpha.isna().all()  # which this rule does not take
    assert fits.dt_c.isna().equals(fits.why_no_fit.notna()) and fits.dt_c.isna().any()
    printed = pd.read_csv(io.StringIO(dmmviz("export", "out.db", "--fits")[1]))
    pd.testing.assert_frame_equal(printed, fits, check_dtype=False)


def test_it_resumes_after_edits_that_change_no_trial(dmmviz, finished):
    with contextlib.closing(sqlite3.connect("out.db")) as database, database:
        assert database.execute("PRAGMA user_version").fetchone() == (3,)
        database.execute("DELETE FROM trials WHERE instance > 0")
    assert api.load_fits("out.db").warning.str.contains("has not finished this cell").all()
    edit("rules.py", "    short_rate =", "    # A comment.\n    unused = 2 * ci\n    short_rate =")
    edit("My Set/=first.cnf", "c planted", "c Planted")
    assert dmmviz(*COMMAND)[0] == 0
    assert api.load_study("out.db").equals(api.load_study(finished / "out.db"))
    assert "has not finished" not in api.load_fits("out.db").to_csv()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: edit("rules.py", "20 *", "21 *"), "it ran the rule leaky #"),
        (lambda: edit("rules.py", "top=1e6", "top=9"), "top is 1000000.0 in the file, 9"),
        (lambda: edit("spec.toml", "0.25, 0.25", "0.25, 0.3"), "tableau SSPRK3 have changed"),
        (lambda: edit("My Set/=first.cnf", "\n-", "\n"), "the formula =first.cnf has changed"),
        (lambda: Path("My Set/=first.cnf").unlink(), "the formula =first.cnf is gone"),
        (lambda: Path("My Set/z.cnf").write_text("p cnf 2 1\n1 2 0\n"), "z.cnf is new"),
        (lambda: Path("My Set/z.cnf").write_text("p cnf 2 1\n1 x 0\n"), "z.cnf: line 2"),
        (lambda: edit("spec.toml", "0.1, 0.2]", "0.1, 0.2, 0.3]"), "a list gains a value"),
        (lambda: edit("spec.toml", "My Set", "Lost"), "Lost: No such file"),
        (lambda: edit("spec.toml", "dt = [", "n = 40\ndt = ["), "n follows from the files"),
        (lambda: edit("spec.toml", '"2/3"', "0.6"), "bad tableau: b must sum to 1"),
        (lambda: edit("spec.toml", "name =", "label ="), "a tableau has a, b and perhaps name"),
        (lambda: edit("spec.toml", "n = 50", 'rule = "rules.py:leaky"'), "A spec never runs code"),
        (lambda: edit("spec.toml", "n = 50", 'rule = "leak.txt"'), "pass --rule leak.txt to"),
    ],
    ids=range(14),
)
def test_another_machine_or_formula_stops_a_resume(dmmviz, finished, change, message):
    change()
    status, _, error = dmmviz(*COMMAND)
    assert status != 0 and message in error and error.count("\n") == 1
    assert Path("out.db").read_bytes() == (finished / "out.db").read_bytes()


def test_it_does_not_resume_without_its_rule(dmmviz):
    assert "the constants of a rule" in dmmviz(*COMMAND[:-2])[2]
    edit("spec.toml", "leak = [0, 0.02]", "")
    assert "this command has no --rule" in dmmviz(*COMMAND[:-2])[2]


def test_a_cluster_runs_it_without_the_users_files_and_reports_a_nan(spawn, tmp_path, finished):
    cluster = Cluster(spawn, tmp_path)  # whose workers start in another folder
    cluster.add_worker()
    Path("out.db").unlink()
    (study := cluster.study(COMMAND)).communicate(timeout=240)
    assert study.returncode == 0
    assert api.load_study("out.db").equals(api.load_study(finished / "out.db"))

    Path("spec.toml").write_text(f"{SPEC}\n[[part]]\nfloor = 0.1")
    error = (study := cluster.study(COMMAND)).communicate(timeout=240)[1]
    assert study.returncode == 1 and "rule leaky gave NaN" in error and "Traceback" not in error
