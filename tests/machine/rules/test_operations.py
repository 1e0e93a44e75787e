"""The operations that a rule may use, in NumPy. Nothing here compiles."""

import itertools

import numpy as np
import pytest

from dmmviz.machine.rules.elementary import with_numpy
from dmmviz.machine.rules.program import INPUTS, MAX_FUNCTIONS
from dmmviz.machine.rules.symbols import NotAllowedError, Symbol, program_of

EDGES = np.float32([0, 1e-45, 1e-38, 0.5, 1 - 6e-8, 1, 2, 3, 88.7, 88.8, 104, 2**24, 3e38, np.inf])
EDGES = np.concatenate([EDGES, -EDGES[1:], np.float32([np.nan])])


def samples(name, count=20_000):
    """Operands of every size, of the usual sizes, and at the edges."""
    random = np.random.default_rng(0)
    anything = random.integers(2**32, size=count, dtype=np.uint32).view(np.float32)
    usual = np.float32(random.normal(size=count) * 10 ** random.uniform(-3, 2, count))
    x = np.concatenate([anything[~np.isnan(anything)], usual, 1 + usual / 100])
    if name != "power":
        return [np.concatenate([x, EDGES])]
    with np.errstate(all="ignore"):  # so that the powers cover all of float32
        y = np.float32(random.uniform(-105, 90, len(x)) / np.log(np.abs(x)))
    y[::3] = y[::3].round()
    pairs = np.float32(list(itertools.product(EDGES, EDGES)))
    # Where C's pow has conventions of its own, ours passes NaN on.
    is_convention = (pairs[:, 0] == 1) & np.isnan(pairs[:, 1])
    is_convention |= (pairs[:, 0] == -np.inf) & (pairs[:, 1] != pairs[:, 1].round())
    return list(np.hstack([[x, y], pairs[~is_convention].T]))


@pytest.mark.parametrize("name", ["exp", "log", "tanh", "power"])
def test_each_function_is_within_one_last_place_and_agrees_at_the_edges(name):
    operands = samples(name)
    with np.errstate(all="ignore"):
        ours = with_numpy(name, *operands)
        exact = getattr(np, name)(*np.float64(operands))
        rounded = np.float32(exact)
    finite = np.isfinite(rounded)
    np.testing.assert_array_equal(ours[~finite], rounded[~finite])
    assert (np.abs(ours[finite] - exact[finite]) <= np.spacing(np.abs(rounded[finite]))).all()


def program_for(rate):
    return program_of((), [0.0, 0.0, 0.0, rate(*map(Symbol, INPUTS[3:])), 0.0])


@pytest.mark.parametrize(
    ("rate", "uses_functions"),
    [
        (lambda s, long: np.clip(s, 0, long), False),
        (lambda s, long: np.clip(s, None, 1) + np.clip(s, 0, np.inf) + s.clip(max=0.5), False),
        (lambda s, long: np.clip(s, a_min=long, a_max=2), False),
        (lambda s, long: np.sign(s) * long**0.5, False),
        (lambda s, long: np.exp(-s) + np.log(long) * np.tanh(s), True),
        (lambda s, long: 2**s + long**1.5 + s**long + s**33, True),
        (lambda s, long: np.exp(s > 0) + np.exp(s < 1), True),
    ],
    ids=range(7),
)
def test_a_program_computes_what_numpy_does(rate, uses_functions):
    short, long = np.array(list(itertools.product([-1.5, 0, 0.25, 1.25, np.nan], [0, 1, 2.5, 3]))).T
    program = program_for(rate)
    with np.errstate(all="ignore"):
        expected = rate(short, long)
    assert program.uses_functions == uses_functions and not program.uses_dt
    for evaluate in (program.evaluate, program.evaluate_portably):
        # NumPy takes the exp of a comparison in float16.
        precision = 1e-3 if expected.dtype == np.float16 else 1e-6
        np.testing.assert_allclose(evaluate(*[short] * 4, long)[3], expected, precision)


@pytest.mark.parametrize("turn", [lambda s, last: last + s, lambda s, last: 2 * s])
def test_a_long_loop_is_refused_while_it_runs(turn):
    last = short = Symbol("short")
    with pytest.raises(NotAllowedError, match="limit of 500"):
        for _ in range(20_000):
            last = turn(short, last)


def test_the_functions_have_a_limit_of_their_own():
    def rate(count):
        return lambda s, long: sum(np.exp(k * s) for k in range(count))

    assert program_for(rate(MAX_FUNCTIONS)).uses_functions
    with pytest.raises(NotAllowedError, match=f"real powers than the limit of {MAX_FUNCTIONS}"):
        program_for(rate(MAX_FUNCTIONS + 1))
