"""What a rule may be. Nothing here compiles."""

import inspect
import json
import math
from functools import partial
from types import ModuleType

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dmmviz
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.rule_file import read_rule
from dmmviz.machine.rules.tracing import as_rule
from dmmviz.trials.heuristics import is_papers_model
from dmmviz.trials.machine import TAKEN_NAMES
from dmmviz.trials.setup import CONSTANTS, Setup

from ...machines import SSPRK3, leaky


def with_rate(rate):
    return lambda ci, cj, ck, short, long: (ci, cj, ck, rate(short, long), 0)


RANDOM = np.random.default_rng(0)
UNARY = [np.abs, abs, np.square, lambda x: -x, lambda x: x**3, lambda x: x**-2, np.sqrt]
BINARY = [
    *(np.add, np.subtract, np.multiply, np.divide, np.minimum, np.maximum),
    lambda a, b: a - np.float32(0.5) * b / 3,
    lambda a, b: np.where(a >= b, a, 2) + (a != b) * b - 1.0 * (a > 0.5) * (a <= b),
]
EXPRESSIONS = st.recursive(
    st.sampled_from([lambda s, _: s, lambda _, long: long]),
    lambda inner: (
        st.builds(lambda f, a: lambda *x: f(a(*x)), st.sampled_from(UNARY), inner)
        | st.builds(
            lambda f, a, b: lambda *x: f(a(*x), b(*x)), st.sampled_from(BINARY), inner, inner
        )
    ),
    max_leaves=5,
)


@given(EXPRESSIONS)
def test_a_stored_rule_computes_what_its_function_does(rate):
    rule = as_rule(with_rate(rate))
    stored = Rule.from_data(json.loads(json.dumps(rule.to_data())))
    inputs = np.random.default_rng(0).uniform(-1, 2, (5, 50))
    with np.errstate(all="ignore"):
        expected = rate(*inputs[3:])
    assert stored == rule and str(stored) == str(rule)
    np.testing.assert_allclose(stored.program.evaluate(*inputs)[3], expected, 1e-7, 1e-9)


def in_place(short, long):
    alias = short
    alias *= 2
    return short


@pytest.mark.parametrize(
    ("rate", "advice"),
    [
        (lambda s, long: s if long > 2 else 0, "np.where(condition, a, b)"),
        (lambda s, long: min(s, long), "np.minimum(a, b)"),
        (lambda s, long: math.sqrt(s), "np.sqrt"),
        (lambda s, long: np.min([s, long], axis=0), "Combine them in pairs"),
        (lambda s, long: np.minimum(s, long, out=s), "write it twice"),
        (lambda s, long: (s > 0) & (long > 2), "Multiply the comparisons"),
        (lambda s, long: (s > 0) + (long > 2), "1.0 * (a < b) + (c < d)"),
        (lambda s, long: s[0], "one number, of one clause"),
        (lambda s, long: s * np.ones(3), "one number, of one clause"),
        (lambda s, long: s % 2, "Write it with + - * /"),
        (lambda s, long: np.minimum(s, np.inf), "Write a finite one"),
        (lambda s, long: s + missing, "raised NameError"),  # noqa: F821
        (lambda s, long: s + RANDOM.normal(), "voltage_noise"),
        (in_place, "x = x + y"),
        (lambda s, long: sum(s * k for k in range(600)), "limit of 500"),
    ],
    ids=range(15),
)
def test_what_a_rule_cannot_do_is_named_with_what_to_write(rate, advice):
    with pytest.raises(ValueError, match=r"^rule lambda") as caught:
        dmmviz.sweep(rule=with_rate(rate))
    assert advice in str(caught.value)


@numba.njit
def doubled(x):
    return 2 * x


def shaped(ci, cj, ck, short, long, shape):
    rate = 2 * short if shape == "on" else shape["k"] * short if isinstance(shape, dict) else None
    return ci, cj, ck, shape(short) if rate is None else rate, 0


def test_numba_and_partial_change_nothing():
    helpers, inner = ModuleType("helpers"), numba.njit(lambda x: doubled(x))
    helpers.doubled = numba.vectorize(lambda x: 2 * x)
    bound = partial(lambda *values: shaped(*values, doubled))
    same = [
        numba.njit(lambda ci, cj, ck, short, long: (ci, cj, ck, doubled(short), 0)),
        with_rate(lambda short, long: inner(short)),
        with_rate(lambda short, long: helpers.doubled(short)),
        lambda ci, cj, ck, short, long: bound(ci, cj, ck, short, long),
        *(partial(shaped, shape=shape) for shape in (doubled, "on", {"k": 2})),
    ]
    expected = as_rule(with_rate(lambda short, long: 2 * short)).program
    for rule in map(as_rule, same):
        assert (rule.program, rule.constants) == (expected, {})
    assert numba.extending.is_jitted(doubled) and not doubled.signatures


def test_a_rule_may_read_the_step():
    rule = as_rule(lambda ci, cj, ck, short, long, *, dt: (ci, cj, ck, short / dt, 0))
    assert rule.constants == {} and rule.program.evaluate(0, 0, 0, 1, 1, dt=0.5)[3] == 2


def test_a_refusal_names_the_line():
    def smooth(ci, cj, ck, short, long):
        return ci, cj, ck, np.sin(short), 0

    with pytest.raises(ValueError, match=f"smooth, line {smooth.__code__.co_firstlineno + 1},"):
        as_rule(smooth)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda a, b, c, s, long: (a, b, c, a - b, 0), "order of the literals"),
        (lambda a, b, c, s, long: (b, c, a, 0, 0), "order of the literals"),
        (lambda a, b, c, s, long, *, bias=0: (a, b, c + bias, 0, 0), "order of the literals"),
        # Only ties tell this one from a rule that treats its literals alike.
        (
            lambda a, b, c, s, long: (
                (a <= b) * (a <= c),
                (b < a) * (b <= c),
                (c < a) * (c < b),
                0,
                0,
            ),
            "order of the literals",
        ),
        (lambda a, b, c, s, long: (a, b, c), "must return five values"),
        (lambda a, b, c, s, long, leak=1: (a, b, c, 0, 0), r"a \* before any constants"),
        (lambda a, b, c, s, long, *, n=1: (a, b, c, 0, 0), "constant n.*rename it"),
        (lambda a, b, c, s, long, *, k="x": (a, b, c, k, 0), "cannot use 'x' as a value"),
        (lambda a, b, c, s, long, *, k: (a, b, c, k, 0), "k needs a value"),
        (
            lambda a, b, c, s, long, *, zeta=2: (a, b, c, zeta, 0),
            "zeta must be a number from 0 to 1",
        ),
        (7, "rule must be a function"),
    ],
    ids=range(11),
)
def test_a_rule_of_the_wrong_form_is_refused(rule, message):
    with pytest.raises(ValueError, match=message):
        dmmviz.trajectory(rule=rule)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"leek": 1}, "did you mean leak"),
        ({"leak": np.nan}, "leak must be a number"),
        ({"alpha": 3}, "alpha would not reach the rule leaky"),
        ({"dt": 0.5, "over": "beta", "values": [20]}, "beta would not reach"),
        ({"dt": 0.5, "over": "leek", "values": [1]}, "over must be one of .*leak"),
    ],
)
def test_a_constant_that_the_rule_lacks_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        dmmviz.sweep(rule=leaky, **arguments)


def test_a_constant_cannot_take_the_name_of_an_argument_or_a_column():
    calls = dmmviz.sweep, dmmviz.trajectory, dmmviz.Equations
    names = {name for call in calls for name in inspect.signature(call).parameters}
    names |= {*dmmviz.load_fits(), *dmmviz.load_study()}
    names |= set(dmmviz.sweep(20, dt=0.3, instances=1).to_frame())
    assert names - TAKEN_NAMES - CONSTANTS.keys() == {"constants"}


def test_setups_are_equal_when_their_rules_say_the_same():
    def scaled(ci, cj, ck, short, long):
        return ci, cj, ck, factor * short, 0

    factor = 2
    first, again = Setup.of(rule=scaled), Setup.of(rule=scaled)
    factor = 3
    edited = Setup.of(rule=scaled)
    assert len({first, again}) == 1 and first != edited
    assert first.columns()["rule"] != edited.columns()["rule"]

    setup = Setup.of(rule=leaky, leak=np.float32(0.25), zeta=0.5)
    assert setup == Setup.of(rule=partial(leaky, leak=0.25, zeta=0.5)) == setup.changed()
    assert setup.machine.constants.zeta == 0.5 and setup != setup.changed(leak=0.5)
    assert setup.changed(rule=None) == Setup.of(zeta=0.5)
    assert not any(
        is_papers_model(Setup.of(**own)) for own in ({"rule": leaky}, {"integrator": SSPRK3})
    )


@pytest.mark.parametrize(
    "damage",
    [
        {"operations": [["load", "ci"]]},
        {"operations": [["add", "ci", "#0"]]},
        {"operations": [["add", "ci"]]},
        {"operations": [[]]},
        {"outputs": ["ci", "cj", "ck", "__import__('os')", 0]},
        {"constants": ["leak"]},
        {"name": "=1+1"},
    ],
)
def test_a_damaged_rule_in_a_file_is_refused(damage):
    with pytest.raises(ValueError, match=r"^rule "):
        Rule.from_data(as_rule(with_rate(lambda s, long: 1)).to_data() | damage)


SOURCE = """# Größe
import numpy as np
def mine(ci, cj, ck, short, long):
    return ci, cj, ck, 2 * short, 0
if __name__ == "__main__":
    raise SystemExit("the script's own work")
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_rule_file_is_read_anew_in_any_usual_encoding(tmp_path, encoding):
    rates = []
    for source in (SOURCE, SOURCE.replace("2 *", "3 *")):  # of one size, and in the same second
        (tmp_path / "r.py").write_text(source, encoding=encoding, newline="\r\n")
        rates.append(read_rule(f"{tmp_path / 'r.py'}:mine").program.evaluate(0, 0, 0, 1, 1)[3])
    assert rates == [2, 3]


@pytest.mark.parametrize(
    ("source", "reference", "message"),
    [
        (SOURCE, "r.py", "or FILE.py:NAME"),
        (SOURCE, "other.py:mine", "other.py: No such file"),
        (SOURCE, "r.py:mien", "did you mean mine"),
        (SOURCE, "r.py:np", "must be a function"),
        (SOURCE.replace("numpy", "numpi"), "r.py:mine", "r.py, line 2: ModuleNotFoundError"),
        (SOURCE.replace("long):", "long)"), "r.py:mine", "SyntaxError"),
        (SOURCE.replace("2 * short", "np.sin(short)"), "r.py:mine", "mine, line 4, cannot use"),
    ],
    ids=range(7),
)
def test_a_bad_rule_file_gets_one_line(dmmviz, tmp_path, monkeypatch, source, reference, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.py").write_text(source, encoding="utf-8")
    status, _, error = dmmviz("study", "spec.toml", "--out", "out", "--rule", reference)
    assert (status, error.count("\n")) == (2, 1) and "--rule " in error and message in error
