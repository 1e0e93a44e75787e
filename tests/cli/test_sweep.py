import json
import subprocess
import sys

import pytest

SMALL = ("sweep", "--n", 60, "--instances", 10, "--starts", 4)


def test_json_has_the_promised_keys(dmmviz):
    status, out, err = dmmviz(*SMALL, "--integrator", "rk4", "--json")
    result = json.loads(out)
    keys = "n alpha_r integrator dt trials solved absorbed out_of_steps median_solved_steps"
    assert status == 0 and "100%" in err
    assert set(keys.split()) <= set(result["points"][0])
    assert {"dt_c", "dt_c_error", "steepness"} <= set(result["fit"])
    assert all(p["solved"] + p["absorbed"] + p["out_of_steps"] == 40 for p in result["points"])


def test_without_a_transition_there_is_a_sentence_and_no_fit(dmmviz):
    assert json.loads(dmmviz(*SMALL, "--dt", "0.1,0.15", "--json")[1])["fit"] is None
    assert "No transition up to" in dmmviz(*SMALL, "--dt", "0.1,0.15")[1]
    assert "raise --max-steps" in dmmviz(*SMALL, "--dt", "0.1", "--max-steps", 5)[1]


@pytest.mark.parametrize(
    "bad",
    [
        "--n 0", "--n ten", "--n 1e9", "--alpha-r nan", "--alpha-r -1", "--integrator heun",
        "--dt 0.2,,0.3", "--dt -0.1", "--dt inf", "--instances 0", "--starts 1.5",
        "--starts 100000", "--max-steps 0", "--seed -1", "--workers 0", "--cnf absent",
    ],
)  # fmt: skip
def test_a_bad_value_gets_one_line_naming_the_flag(dmmviz, bad):
    status, out, err = dmmviz("sweep", *bad.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert bad.split()[0] in err


def test_scripts_import_no_ui():
    script = """
import sys, dmmviz, dmmviz.cli
assert not {"numba", "scipy", "pandas"} & set(sys.modules)
dmmviz.sweep(20, dt=0.3, instances=1), dmmviz.permeable_ratio(0.3, 10)
print(sorted({"panel", "bokeh", "holoviews", "param"} & set(sys.modules)), dmmviz.__all__)
"""
    out = subprocess.check_output([sys.executable, "-c", script], text=True)
    names = ["Equations", "Explorer", "Tableau", "collapse", "load_fits", "load_study"]
    names += ["permeable_ratio", "planted", "solve", "sweep", "trajectory"]
    assert out == f"[] {names}\n"


def test_a_files_warnings_and_its_count_of_starts_are_told(dmmviz, tmp_path):
    (tmp_path / "f.cnf").write_text("p cnf 2 2\n1 -2 3 0\n2 3 0\n")
    flags = ("--cnf", tmp_path / "f.cnf", "--dt", 0.3, "--instances", 3, "--starts", 4)
    status, out, err = dmmviz("sweep", *flags, "--json")
    assert status == 0 and json.loads(out)["points"][0]["trials"] == 12
    assert "f.cnf: the header declares 2 variables" in err and "12 starts for each point" in err
    assert dmmviz("sweep", *flags, "--over", "alpha_r", "--values", 5)[0] == 2


@pytest.mark.parametrize(
    "command",
    [
        "sweep --n 50 --n 60", "sweep --seed 0 --seed=1", "solve f.cnf --dt 0.1 --dt 0.2",
        "study s.toml --out a --out b", "study s.toml --out a --workers 1 --workers 2",
        "serve --port 5007 --port 5008", "serve --max-n 50 --max-n 60",
        "handout --out a --link n=50 --link n=60",
    ],
)  # fmt: skip
def test_a_flag_with_two_values_is_refused(dmmviz, command):
    status, out, err = dmmviz(*command.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and "is given twice" in err


def test_lists_join_their_repeats_and_a_value_may_be_said_again(dmmviz):
    def printed(flags):
        status, out, _ = dmmviz(*SMALL, *flags.split(), "--json")
        return status, json.loads(out)["points"]

    assert printed("--dt 0.9 --dt 0.3,0.5 --n 6e1 --json") == printed("--dt 0.3,0.5,0.9")
    over = "--dt 0.5 --over alpha --values"
    assert printed(f"{over} 2 --values 4,6") == printed(f"{over} 2,4,6")


@pytest.mark.parametrize(
    ("flags", "hint"),
    [
        ("--rule leak.txt --leak 0.03", "--leak 0.03. A rule's own constant has no flag"),
        ("--leak 0.03", "unrecognized arguments: --leak 0.03\n"),
        ("--over start_overlap --values -inf,0.5", "write --values=VALUE"),
    ],
)
def test_a_flag_that_is_not_understood_gets_a_hint(dmmviz, flags, hint):
    status, _, err = dmmviz("sweep", *flags.split())
    assert status == 2 and hint in err
