import random

import numpy as np
import pytest
from scipy.integrate import RK45

from dmmviz.machine.integrators import INTEGRATORS, Tableau
from dmmviz.machine.order import classical_order
from dmmviz.machine.presets import presets
from dmmviz.machine.rules.tokens import TextError
from dmmviz.machine.tableau_text import tableau_as_text, tableau_from_text

from ..machines import SSPRK3
from .rules.test_text import damaged, marked

BUTCHER = """0   |
1   | 1
1/2 | 1/4  1/4
----+---------------
    | 1/6  1/6  2/3
"""


@pytest.mark.parametrize(
    "text",
    [
        "1; 1/4 1/4; 1/6 1/6 2/3",
        "0\t0\t0\r\n1\t0\t0\r\n0.25\t.25\t0\r\n\r\n1 / 6\t1 / 6\t2 / 3\r\n",
        "# SSPRK3\n2 − 1\n¼, ¼,\n⅙, ⅙, ⅔  # weights",
        "a = [[0, 0, 0], [1, 0, 0],\n  [1 / 4, 1 / 4, 0]]\nb = [1 / 6, 1 / 6, 2 / 3]",
        "A = [0 0 0; 1 0 0; sqrt(1/16) +2^-2 -0];\nb = [1/6 1/6 (1 + 1)/3];",
        BUTCHER,
        BUTCHER.replace("|", "│").replace("-", "─").replace("+", "┼"),
    ],
    ids=range(7),
)
def test_a_tableau_is_read_as_people_type_it(text):
    assert tableau_from_text(text, "SSPRK3") == SSPRK3


@pytest.mark.parametrize(
    ("text", "mark", "message"),
    [
        ("", "", "as in 1/2; 0 1"),
        ("1/2\n0 0.9", "0 0.9", "must sum to 1, not to 0.9"),
        ("0,5\n0 1", "5", "its row ends before this"),
        ("1\n0,5 0,5", ",", "decimals with a point"),
        ("0\n1/2 0.5\n0 1", "0.5", "begins with its node"),
        ("1/2\n1/2\n0 0 1", "1/2", "zeros included: 2, not 1"),
        ("1\n1/6 1/6 2/3", "1/6 1/6 2/3", "for each stage: 2, not 3"),
        ("a21 = 1", "a21", "numbers alone"),
        ("1/0; 0 1", "1/0", "divides by zero"),
        ("1e7; 0 1", "1e7", "limit of 1,000,000"),
        (BUTCHER.replace("1/2", "3/4"), "3/4", "sum of its row, which is 0.5"),
        (BUTCHER + " | 1/2 1/2 0", "| 1/2 1/2 0", "one row of weights"),
        ("1" + " 0" * 8, "1" + " 0" * 8, "1 to 8 weights, not 9"),
    ],
    ids=range(13),
)
def test_a_mistake_is_marked_where_it_is(text, mark, message):
    with pytest.raises(TextError, match=r"^tableau has a mistake") as caught:
        tableau_from_text(text)
    assert message in caught.value.message and marked(text, caught.value) == mark


def test_text_gives_back_the_very_numbers():
    assert tableau_as_text(SSPRK3) == "1; 1/4 1/4; 1/6 1/6 2/3"
    rng = np.random.default_rng(0)
    for stages in [*range(1, 9)] * 4:
        a = np.tril(rng.choice([0, 0, -1 / 3, 0.3, 1e-9, np.sqrt(2)], (stages, stages)), -1)
        tableau = Tableau(a, rng.dirichlet(np.ones(stages)).round(6))
        assert tableau_from_text(tableau_as_text(tableau)) == tableau


def test_any_text_gives_a_tableau_or_one_message_with_its_place():
    rng = random.Random(0)
    for _ in range(600):
        text = damaged(rng, rng.choice([BUTCHER, "1; sqrt(1/16), 1/4; [1/6 1/6 2/3]"]))
        try:
            assert sum(tableau_from_text(text).b) == pytest.approx(1)
        except TextError as error:
            assert len(marked(text, error)) == error.length or not text.strip(), text


def test_orders_are_those_of_the_textbooks_also_from_six_digits():
    methods = [
        *INTEGRATORS.values(),
        *(tableau_from_text(preset.text, preset.name) for preset in presets("tableaux").values()),
        Tableau(RK45.A, RK45.B),
        # RK4 with a slip. Its weights and nodes still integrate cubics.
        tableau_from_text("1/2; 0.001 0.499; 0 0 1; 1/6 1/3 1/3 1/6"),
        tableau_from_text("0.5001; 0 1"),
    ]
    orders = [1, 2, 4, 2, 2, 3, 4, 5, 2, 1]
    assert list(map(classical_order, methods)) == orders
    for form in ("{:.6f}", "{:.6g}"):
        printed = np.vectorize(form.format)
        assert [classical_order(Tableau(printed(m.a), printed(m.b))) for m in methods] == orders
