import ast
import csv
import io
import json
import shlex

from hypothesis import given
from hypothesis import strategies as st

import dmmviz as package
from dmmviz.experiments.sweeps.blocking import run_sweep
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.formulas.dimacs import read_dimacs
from dmmviz.ui.framework.cards.tables import to_csv
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.settings import Settings, Upload
from dmmviz.ui.framework.text.links import parse_link, to_query
from dmmviz.ui.framework.text.repeat import command_parts, python_parts


def command_line(settings):
    return " ".join(command_parts(settings))


def python_line(settings):
    return " ".join(python_parts(settings))


def apply_query(settings, query):
    link = parse_link(query)
    settings.param.update(link.settings)
    return link.problems


def values(settings):
    return {name: getattr(settings, name) for name in list(CONTROLS)}


@given(
    st.fixed_dictionaries(
        {},
        optional={
            "screen": st.sampled_from(["trajectory", "scaling"]),
            "n": st.integers(20, 100_000),
            "dt": st.floats(0.001, 10),
            "seed": st.integers(0, 2**53 - 1),
            "max_steps": st.integers(1, 10**9),
            "epsilon": st.floats(0, 1),
            "x": st.floats(-1, 1),
            "early_stop": st.booleans(),
            "integrators": st.sampled_from([[], ["rk4"], ["euler", "rk4"]]),
            "sizes": st.just([50, 2000]),
            "compare": st.just(["n:50 integrator:rk4", "n:300 integrator:euler reach:2"]),
        },
    )
)
def test_a_link_restores_every_setting(chosen):
    original, restored = Settings(**chosen), Settings()
    assert apply_query(restored, to_query(original)) == []
    assert values(restored) == values(original)


@given(st.sampled_from(list(CONTROLS)), st.text(max_size=12) | st.floats().map(str))
def test_any_value_is_taken_or_noticed(name, text):
    settings = Settings()
    notices = apply_query(settings, {name: text})
    assert all(name in notice for notice in notices)
    assert not notices or values(settings) == values(Settings())


def test_good_values_apply_after_bad_ones():
    settings = Settings()
    notices = apply_query(settings, {"n": "1e99", "colour": "red", "dt": "0.3", "show": "<b>"})
    assert (settings.n, settings.dt, len(notices)) == (300, 0.3, 3)


def test_the_shown_command_repeats_the_sweep(dmmviz):
    settings = Settings(n=40, instances=5, integrator="rk4", seed=7, zeta=0.05, early_stop=False)
    printed = json.loads(dmmviz(*shlex.split(command_line(settings))[1:], "--json")[1])
    on_the_page = run_sweep(SweepRequest(settings.setup())).snapshot().sweep.to_dict()
    assert printed["points"] == on_the_page["points"]
    called = eval(python_line(settings), {"dmmviz": package})
    assert called.to_dict()["points"] == on_the_page["points"]


@given(st.text(min_size=1, max_size=12))
def test_a_file_name_stays_text_in_the_command_and_the_call(name):
    settings = Settings(upload=Upload(name, read_dimacs(io.BytesIO(b"p cnf 3 1\n1 2 3 0\n"))))
    assert shlex.split(command_line(settings))[2:4] == [f"--cnf={name}", "--integrator"]
    first, second, *_ = ast.parse(python_line(settings), mode="eval").body.keywords
    assert (first.arg, first.value.value, second.arg) == ("cnf", name, "integrator")


def test_a_link_leaves_out_counts_that_are_unset():
    assert "starts=3" in to_query(Settings(instances=None, starts=3))
    assert "instances" not in to_query(Settings(instances=None, starts=3))


def test_users_text_stays_text_in_csv():
    text = to_csv([{"file": '=cmd,"x"', "value": -1.5, "gap": float("nan")}])
    assert list(csv.reader(io.StringIO(text)))[1] == ['\'=cmd,"x"', "-1.5", ""]
