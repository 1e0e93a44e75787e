"""A saved result says what ran, and is enough to run it again."""

import json
import sqlite3

import numpy as np
import pytest

import dmmviz as package
from dmmviz.experiments.studies.spec import read_spec
from dmmviz.experiments.sweeps.point import Point
from tests.machines import SSPRK3, leaky

TEXT = """\
C = min(own, a, b)  # the Clause's value
push = long*short*min(a, b) + (1 + zeta*long)*(1 - short)*C*(own == C)
short_rate = 20*(short + 0.001)*(C - 0.25)
long_rate = 5*(C - 0.05) - leak*long
zeta = 0.05
leak = 0.02
"""
SMALL = {"n": 40, "instances": 2, "starts": 4, "seed": 3}
FLAGS = ("sweep", "--n", 40, "--instances", 2, "--starts", 4, "--seed", 3)
SPEC = 'n = 40\nalpha_r = 8\nintegrator = "euler"\ninstances = 2\nstarts = 4\nseed = 3\ndt = 0.3\n'


@pytest.mark.parametrize(
    "asked",
    [
        {"alpha": 2, "reach": 1, "p0": 0.1, "start_overlap": 0.1, "early_stop": "always"},
        {"dt": 0.4, "over": "long_cap", "values": [5, 50], "max_steps": 300},
        {"dt": 0.3, "rule": leaky, "leak": 0.01, "integrator": SSPRK3},
        {"dt": 0.3, "rule": TEXT, "over": "leak", "values": [0, 0.01], "zeta": 0.2},
    ],
)
def test_the_settings_of_a_saved_sweep_repeat_it(asked):
    saved = json.loads(json.dumps(package.sweep(**SMALL, **asked).to_dict(), allow_nan=False))
    assert package.sweep(**saved["settings"]).to_dict() == saved


def test_a_saved_sweep_of_files_repeats_with_the_files():
    formulas = [list(package.planted(30, instance=index)) for index in range(2)]
    for cnf in (formulas, formulas[0]):
        saved = package.sweep(cnf=cnf, dt=0.3, starts=1).to_dict()
        assert package.sweep(cnf=cnf, **saved["settings"]).to_dict() == saved
        assert len(set(saved["sha256"])) == (2 if cnf is formulas else 1)


def test_the_table_names_the_machine(dmmviz):
    out = dmmviz(*FLAGS, "--dt", 0.3, "--alpha", 2, "--reach", 1, "--p0", 0.1)[1]
    assert "euler, p0 = 0.1, alpha = 2, reach = 1, instances = 2, starts = 4, seed 3" in out
    assert "evaluations/solution" in out and "lane" not in out


def test_one_text_gives_the_same_trials_in_a_call_a_command_and_a_spec(dmmviz, tmp_path):
    called = package.sweep(**SMALL, dt=0.3, rule=TEXT)
    assert called.setup.machine.constants.zeta == 0.05
    (rule := tmp_path / "leak.txt").write_text(TEXT)
    printed = json.loads(dmmviz(*FLAGS, "--dt", 0.3, "--rule", rule, "--json")[1])
    assert printed["settings"] == called.to_dict()["settings"]
    assert printed["points"][0]["evaluations_per_solution"] == called.points[0].steps_per_solution
    table = dmmviz(*FLAGS, "--dt", 0.3, "--rule", rule, "--over", "leak", "--values", "0,0.01")[1]
    assert "rule leak #" in table and TEXT.splitlines()[0] in table

    (spec := tmp_path / "spec.toml").write_text(f'{SPEC}rule = """\n{TEXT}"""')
    assert dmmviz("study", spec, "--out", study := tmp_path / "study.db")[0] == 0
    assert package.load_study(study).steps.tolist() == called.points[0].steps.ravel().tolist()
    assert "the Clause's value" in dmmviz("export", study, "--compact")[1]
    assert "leave one out" in dmmviz("study", spec, "--out", study, "--rule", rule)[2]


@pytest.mark.parametrize(("term", "version"), [("long", 3), ("tanh(long)", 4), ("long*dt", 4)])
def test_a_study_needs_format_4_only_if_its_rule_does(tmp_path, term, version):
    text = TEXT.replace("leak*long", f"leak*{term}")
    (spec := tmp_path / "spec.toml").write_text(
        f'{SPEC}leak = [0, 1]\n[[part]]\n[[part]]\nrule = """{text}"""'
    )
    assert [cell.format_version for cell in read_spec(spec)] == [1, version, version]


@pytest.mark.parametrize("settings", ["[1]", "7", "null", "[" * 10**5], ids=len)
def test_a_cell_that_is_no_table_gets_one_line(dmmviz, tmp_path, settings):
    (spec := tmp_path / "spec.toml").write_text(SPEC)
    dmmviz("study", spec, "--out", study := tmp_path / "study.db")
    header = dmmviz("export", study, "--compact")[1].splitlines()[0]
    (compact := tmp_path / "study.jsonl").write_text(f"{header}\n{settings}\n")
    with sqlite3.connect(study) as database:
        database.execute("UPDATE cells SET settings = ?", [settings])
    database.close()
    spec.write_text(f"{SPEC}p0 = {settings}")
    for command in (("export", study), ("export", compact), ("study", spec, "--out", study)):
        status, _, error = dmmviz(*command)
        assert status and error.count("\n") == 1


def test_the_cost_of_a_solution_is_that_of_the_best_cutoff():
    steps = np.array([[10] * 10 + [20] * 5 + [900] + [50] * 4])
    outcomes = np.array([[1] * 16 + [2] * 4], dtype=np.int8)
    assert Point(0.5, 1000, outcomes, steps).steps_per_solution == 20
    assert Point(0.5, 1000, outcomes * 0 + 2, steps).steps_per_solution is None


def test_the_cost_of_a_solution_does_not_depend_on_the_early_stop():
    early, late = (
        package.sweep(100, 8, "trapezoid", dt=0.8, instances=8, early_stop=stops)
        for stops in (True, False)
    )
    assert late.points[0].steps.sum() > 2 * early.points[0].steps.sum()
    costs = [sweep.to_frame().evaluations_per_solution[0] for sweep in (early, late)]
    assert costs == [2 * early.points[0].steps_per_solution] * 2


def test_formulas_that_never_solve_are_named(dmmviz, tmp_path):
    for index in range(4):
        clauses = [*package.planted(30, instance=index), *([[1], [-1]] if index == 2 else [])]
        lines = [f"p cnf 30 {len(clauses)}", *(" ".join(map(str, [*c, 0])) for c in clauses)]
        (tmp_path / f"f{index}.cnf").write_text("\n".join(lines))
    result = package.sweep(cnf=tmp_path, dt=[0.2, 0.3], max_steps=500)
    assert result.to_dict()["never_solved"] == ["f2.cnf"]
    assert "1 of 4 formulas never solved: f2.cnf." in result.warning
    assert "f2.cnf" in dmmviz("sweep", "--cnf", tmp_path, "--dt", 0.2, "--max-steps", 500)[1]
    assert package.sweep(cnf=tmp_path, dt=3, max_steps=50).unsolved_warning is None
