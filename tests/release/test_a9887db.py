"""What a9887db wrote, later code still reads and repeats; see README.md."""

import gzip
import inspect
import io
import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dmmviz as package

from .test_release import assert_kept

DATA = Path(__file__).with_name("a9887db")
PYTHON = json.loads(gzip.decompress((DATA / "python.json.gz").read_bytes()))
TRIALS = pd.read_csv(DATA / "finished.csv.gz")
RULES = runpy.run_path(str(DATA / "rules.py"))
SENTENCES = ["why_no_fit", "warning"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DATA, tmp_path / "data"))


def arguments_of(call):
    """The file has a rule as its name, and a tableau as its arguments."""
    arguments = dict(call["arguments"])
    if "rule" in arguments:
        arguments["rule"] = RULES[arguments["rule"]]
    if "integrator" in arguments:
        arguments["integrator"] = package.Tableau(**arguments["integrator"])
    return arguments


def assert_same_table(old, new, rtol):
    old, new = (
        table.astype(object).where(table.notna(), None) for table in (old, new[old.columns])
    )
    pd.testing.assert_frame_equal(
        new.infer_objects(), old.infer_objects(), check_dtype=False, rtol=rtol, atol=0
    )


def printed(dmmviz, *arguments):
    return pd.read_csv(io.StringIO(dmmviz(*arguments)[1]))


@pytest.mark.parametrize("name", PYTHON["arguments"])
def test_a_call_keeps_its_arguments(name):
    parameters = inspect.signature(getattr(package, name)).parameters.values()
    new = [[parameter.name, parameter.kind.name] for parameter in parameters]
    by_position = [pair for pair in PYTHON["arguments"][name] if pair[1] == "POSITIONAL_OR_KEYWORD"]
    assert new[: len(by_position)] == by_position
    assert {name for name, _ in PYTHON["arguments"][name]} <= {name for name, _ in new}


@pytest.mark.parametrize("name", ["finished.db", "finished.jsonl"])
def test_a_study_of_format_3_opens_without_its_rule_and_formulas(dmmviz, name):
    shutil.rmtree("formulas")
    Path("rules.py").unlink()
    assert_same_table(TRIALS, package.load_study(name), rtol=0)
    assert_same_table(TRIALS, printed(dmmviz, "export", name), rtol=0)
    assert dmmviz("export", name, "--compact")[1] == (DATA / "finished.jsonl").read_text()
    assert Path(name).read_bytes() == (DATA / name).read_bytes()


def test_the_half_finished_study_stops_among_the_cells_with_a_folder():
    assert 0 < package.load_study("half.db").cnf.count() < TRIALS.cnf.count()


@pytest.mark.parametrize("name", ["half.db", "finished.db", "new.db"])
def test_a_study_of_format_3_runs_or_resumes_to_the_same_trials(dmmviz, name):
    assert dmmviz("study", "study.toml", "--out", name, "--rule", "rules.py:leaky")[0] == 0
    assert dmmviz("export", name, "--compact")[1] == (DATA / "finished.jsonl").read_text()


def test_the_fits_of_a_study(dmmviz):
    for old, new in (
        (pd.DataFrame(**PYTHON["load_fits"]), package.load_fits(path="finished.db")),
        (pd.read_csv("fits.csv"), printed(dmmviz, "export", "finished.db", "--fits")),
    ):
        assert_same_table(old.drop(columns=SENTENCES), new, rtol=1e-5)
        assert new.why_no_fit.notna().tolist() == old.why_no_fit.notna().tolist()
        assert new.warning[old.warning.notna()].notna().all()


@pytest.mark.parametrize("call", PYTHON["sweep"])
def test_a_sweep_of_a_rule_a_tableau_or_a_folder(call):
    result = package.sweep(**arguments_of(call))
    old = {key: value for key, value in call["result"].items() if key not in SENTENCES}
    assert_kept(old, result.to_dict())
    assert_same_table(pd.DataFrame(**call["frame"]), result.to_frame(), rtol=1e-12)
    assert_same_table(pd.DataFrame(**call["trials"]), result.to_frame(trials=True), rtol=0)


@pytest.mark.parametrize("call", PYTHON["trajectory"])
def test_a_rules_trajectory_is_the_same_bit_for_bit(call):
    old, run = call["result"], package.trajectory(**arguments_of(call))
    assert run.outcome == old["outcome"]
    for key in ("steps", "voltages", "unsatisfied"):
        np.testing.assert_array_equal(getattr(run, key), old[key])
    for key in ("short", "long"):
        np.testing.assert_array_equal(getattr(run.final_memories, key), old[key])


@pytest.mark.parametrize("call", PYTHON["planted"])
def test_a_planted_formula(call):
    formula = package.planted(**call["arguments"])
    for key, value in call["result"].items():
        np.testing.assert_array_equal(getattr(formula, key), value)


def test_generate_writes_the_same_formulas(dmmviz):
    flags = "--n 30 --alpha-r 7 --instances 3 --seed 5 --out again"
    assert dmmviz("generate", *flags.split())[0] == 0
    old, new = (
        {path.name: path.read_text() for path in Path(folder).iterdir()}
        for folder in ("formulas", "again")
    )
    assert new == old


@pytest.mark.parametrize("call", PYTHON["Equations"])
def test_twelve_euler_steps_with_the_equations(call):
    machine = package.Equations(**arguments_of(call))
    state, solved = machine.start(voltages=call["voltages"]), []
    for _ in range(12):
        state = machine.clip(state=state + 0.2 * machine.flow(state=state))
        solved.append(machine.is_solved(state=state))
    new = {
        "n_variables": machine.n_variables,
        "n_clauses": machine.n_clauses,
        "solved": solved,
        "state": [part.tolist() for part in machine.split(state=state)],
        "flow": machine.flow(state).tolist(),
    }
    assert_kept(call["result"], new)


def test_a_collapse_stays_within_the_stated_errors():
    call = PYTHON["collapse"]
    old = call["result"]
    result = package.collapse(table=pd.DataFrame(**call["table"]), over=call["over"])
    for key in ("threshold", "exponent"):
        error = old[f"{key}_error"]
        assert getattr(result, key) == pytest.approx(old[key], abs=2 * error)
        assert error / 2 < getattr(result, f"{key}_error") < 2 * error
    assert result.over == call["over"] and 0.5 < result.misfit < 2
    assert result.plot(label="Mine") is not None
