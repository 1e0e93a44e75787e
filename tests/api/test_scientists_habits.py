"""Values from arrays and tables, other processes, and answers used as conditions."""

import importlib
import inspect
import io
import json
import multiprocessing
import pickle
import pkgutil

import numpy as np
import pandas as pd
import pytest

import dmmviz
from dmmviz.formulas.planted import planted_instance
from dmmviz.trials.setup import SETTINGS, Setup

MACHINE = {"integrator": "rk4", "alpha": 4, "zeta": 0.125, "reach": 2, "voltage_noise": 0.25}
TRIAL = MACHINE | {"seed": 100, "max_steps": 120, "dt": 0.5}
PLANTED = TRIAL | {"n": 120, "alpha_r": 7, "p0": 0.125, "early_stop": False}
SWEEP = PLANTED | {"instances": 3, "starts": 2, "workers": 1}
# For a whole number, and for a fraction. The values above are exact in each of these types.
KINDS = [
    (np.int64, np.float64),
    (np.int8, np.float16),
    (np.uint8, np.float32),
    (float, np.longdouble),
    (np.float32, np.array),
    (np.array, float),
    (lambda value: pd.array([value], dtype="Int16")[0], lambda value: pd.Series([value])[0]),
]


def retyped(arguments, kinds):
    kind_of = {int: kinds[0], float: kinds[1], bool: np.bool_, str: np.str_}
    return {name: kind_of[type(value)](value) for name, value in arguments.items()}


def as_json(result):
    """Read back, so that a NumPy value left in it raises."""
    return json.loads(json.dumps(result.to_dict()))


@pytest.mark.parametrize("kinds", KINDS)
def test_any_scalar_acts_as_the_python_value(kinds):
    assert as_json(dmmviz.sweep(**retyped(SWEEP, kinds))) == as_json(dmmviz.sweep(**SWEEP))

    arguments = PLANTED | {"instance": 100, "start": 100, "every": 7}
    runs = dmmviz.trajectory(**arguments), dmmviz.trajectory(**retyped(arguments, kinds))
    assert np.array_equal(runs[0].voltages, runs[1].voltages) and repr(runs[0]) == repr(runs[1])

    clauses = planted_instance(30, 8, seed=1).clauses
    arguments = TRIAL | {"timeout": 100, "workers": 1, "simplify": False}
    answer = dmmviz.solve(clauses, **arguments)
    assert answer and dmmviz.solve(clauses, **retyped(arguments, kinds)) == answer


@pytest.mark.parametrize("kinds", KINDS)
def test_a_setup_holds_python_values_only(kinds):
    given = {name: value for name, value in SWEEP.items() if name in SETTINGS}
    setup = Setup.of(**retyped(given, kinds))
    assert setup == Setup.of(**given)
    assert {type(value) for value in setup.values.values()} <= {int, float, bool, str, type(None)}


@pytest.mark.parametrize("sizes", [np.int8([100, 120]), pd.Series([100.0, 120.0])])
def test_swept_values_come_in_any_array(sizes):
    def swept(over, values):
        return as_json(dmmviz.sweep(dt=0.5, over=over, values=values, instances=2))

    assert swept(np.str_("n"), sizes) == swept("n", [100, 120])


@pytest.mark.parametrize("n", [50.5, np.nan, np.inf, pd.NA, pd.NaT, np.True_, np.array([50, 60])])
def test_what_is_no_whole_number_is_still_refused(n):
    with pytest.raises(ValueError, match="n must be a whole number"):
        dmmviz.sweep(n)


def test_every_error_of_ours_survives_pickling():
    for module in pkgutil.walk_packages(dmmviz.__path__, "dmmviz."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    kinds = [BaseException]
    for kind in kinds:
        kinds += kind.__subclasses__()
    ours = {kind for kind in kinds if kind.__module__.startswith("dmmviz.")}
    assert len(ours) > 5
    for kind in ours:
        has_own = inspect.isfunction(kind.__init__)
        error = kind(*inspect.signature(kind).parameters if has_own else ["a message"])
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy), vars(copy)) == (kind, str(error), vars(error))


def test_results_and_errors_come_back_from_another_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        with pytest.raises(ValueError, match="n must be a whole number from 20"):
            pool.map_async(dmmviz.sweep, [10]).get(120)
        swept = pool.apply_async(dmmviz.sweep, kwds=SWEEP).get(120)
    assert swept.to_dict() == dmmviz.sweep(**SWEEP).to_dict()


def test_an_answer_is_true_only_with_a_model():
    assert dmmviz.solve([[1]]) and dmmviz.solve([])
    assert not dmmviz.solve([[1], [-1]]) and not dmmviz.solve([[]])


def test_an_open_file_is_named_and_a_spent_one_is_not_solved(tmp_path):
    (path := tmp_path / "f.cnf").write_text("p cnf 3 2\n1 2 0\n-1 0\n")
    with open(path) as file:
        assert dmmviz.solve(file).model == [-1, 2, -3]
        with pytest.raises(ValueError, match=r"clauses_or_path: .*f\.cnf: .*no clauses"):
            dmmviz.solve(file)
        file.seek(0)
        assert "f.cnf" in repr(dmmviz.sweep(cnf=file, dt=0.2, instances=1))
    with pytest.warns(UserWarning, match="clauses_or_path: no header"):
        assert dmmviz.solve(io.StringIO("1 0\n")).model == [1]
