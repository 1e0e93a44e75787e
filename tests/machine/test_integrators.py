import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import RK45

from dmmviz.machine.integrators import INTEGRATORS, Tableau

from ..machines import MIDPOINT, SSPRK3


@pytest.mark.parametrize(
    ("method", "order"),
    [*zip(INTEGRATORS.values(), (1, 2, 4), strict=True), (MIDPOINT, 2), (SSPRK3, 3)],
    ids=str,
)
def test_order_of_convergence_on_logistic_growth(method, order):
    def error(steps):
        state = np.array([0.1])
        for _ in range(steps):
            state = method.step(lambda x: x * (1 - x), state, 2 / steps)
        return abs(state[0] - 1 / (1 + 9 * np.exp(-2)))

    assert np.log2(error(40) / error(80)) == pytest.approx(order, abs=0.1)


def test_every_stage_is_clipped():
    seen = []
    INTEGRATORS["rk4"].step(
        lambda x: seen.append(x[0]) or x + 10, np.zeros(1), 1, lambda x: x.clip(-1, 1)
    )
    assert seen == [0, 1, 1, 1]


def test_a_tableau_is_its_numbers_however_they_come():
    a = np.array(SSPRK3.a)
    same = [
        Tableau(a, np.array(SSPRK3.b)),
        Tableau(pd.DataFrame(a), pd.Series(SSPRK3.b)),
        Tableau(a.astype(np.float32).tolist(), ["1/6", Fraction(1, 6), "2 / 3"]),
    ]
    a[2, 0] = 9
    assert len(set(same)) == 1 and same[0].a == SSPRK3.a
    assert same[0].name.startswith("3-stage") and same[0].name != Tableau(a, SSPRK3.b).name
    assert pickle.loads(pickle.dumps(SSPRK3)) == SSPRK3 == Tableau.from_data(SSPRK3.to_data())


class Matrix:
    """Like SymPy's: it has a shape and `tolist`, and entries that only `float` reads."""

    def __init__(self, rows):
        self.shape = np.shape(rows)
        self.tolist = lambda: [list(map(Decimal, row)) for row in rows]


def test_a_tableau_may_come_as_libraries_and_textbooks_hold_it():
    assert Tableau(RK45.A, RK45.B) == Tableau(np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B)
    for a in ([[1], [0.25, 0.25]], [[], [1], [0.25, 0.25]], [[0], [1, 0], [0.25, 0.25, 0]]):
        assert Tableau(a, SSPRK3.b, "SSPRK3") == SSPRK3
    for b in ([SSPRK3.b], np.transpose([SSPRK3.b])):
        assert Tableau(Matrix(SSPRK3.a), Matrix(b), "SSPRK3") == SSPRK3


def test_weights_of_six_digits_are_scaled_to_the_sum_1_and_better_ones_are_kept():
    printed = Tableau(SSPRK3.a, [0.166667, 0.166667, 0.666667])
    assert sum(printed.b) == pytest.approx(1, abs=1e-15)
    assert printed.b == pytest.approx(SSPRK3.b, abs=1e-6)
    assert Tableau(SSPRK3.a, kept := (0.1666667, 0.1666667, 0.6666667)).b == kept


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 0], [1, 0]], [1]), "a row for each weight in b, which makes 1, not 2"),
        (([[0, 0], [1, 0]], [0.5, 0.25, 0.25]), "which makes 3, not 2"),
        (([[1], [1]], [0.5, 0.25, 0.25]), r"a\[1\] must have 2 to 3 numbers, not 1"),
        (([[1, 2]], [0.5, 0.5]), r"a\[0\]\[1\] is 2"),
        # Refused by their size, before an entry is read.
        ((np.broadcast_to(None, (3000, 3000)), [None] * 3000), "1 to 8 weights, not 3,000"),
        ((np.broadcast_to(None, (3000, 3000)), [1]), "which makes 1, not 3,000"),
        (([0, 1], [0.5, 0.5]), r"a\[0\] must be a list of numbers"),
        ((None, [1]), "a must be a list of rows"),
        (([[0, 0], [np.nan, 0]], [0.5, 0.5]), r"a\[1\] must hold finite numbers"),
        (([[0]], [np.inf]), "b must hold finite numbers"),
        (([[0]], ["1/0"]), "b must hold finite numbers"),
        (([[0]], [1j]), "b must hold finite numbers"),
        (([[0.5]], [1]), r"a\[0\]\[0\] is 0.5. Only explicit"),
        (([[0, 1], [0, 0]], [0.5, 0.5]), r"a\[0\]\[1\] is 1"),
        (([[0, 0], [1, 0]], [0.5, 0.499]), "b must sum to 1, not to 0.999"),
        ((np.zeros((9, 9)), np.full(9, 1 / 9)), "1 to 8 weights, not 9"),
        (([], []), "1 to 8 weights, not 0"),
        (([[0]], [1], "=cmd()"), "needs a name"),
        (([[0]], [1], 7), "needs a name"),
    ],
    ids=range(19),
)
def test_a_bad_tableau_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        Tableau(*arguments)
