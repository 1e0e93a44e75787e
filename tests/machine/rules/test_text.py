"""Equations as text."""

import json
import pickle
import random
import re
from functools import reduce
from xml.etree import ElementTree

import numpy as np
import pytest

import dmmviz
from dmmviz.machine.presets import presets
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.rule_file import read_rule
from dmmviz.machine.rules.text import STEP_SETTINGS, current_text, with_constants
from dmmviz.machine.rules.tokens import TextError
from dmmviz.machine.rules.tracing import as_rule
from dmmviz.machine.rules.typeset import typeset
from dmmviz.trials.machine import CONSTANTS
from dmmviz.trials.setup import Setup
from dmmviz.trials.typed_rule import checked_rule, is_papers

LEAKY = """C = min(own, a, b)
push = long*short*min(a, b) + (1 + zeta*long)*(1 - short)*C*(own == C)
short_rate = 20*(short + 0.001)*(C - 0.25)
long_rate = 5*(C - 0.05) - leak*long
zeta = 0.1
leak = 0.02
"""
PASTED = """\ufeff% From the slides\r
\tζ = 1/10, leak := 2·10⁻²  # <b>größer</b> = schneller?\r
dℓ/dt = 5 × (C – .05)\r
        − leak⋅ℓ\r
// in any order\r
ds/dt\u00a0= 20∗(s + 1E−3)·[C − ¼]; C = np.minimum(b, own, a)\u200b\r
push = 𝑙·s·min(b,a) +\r
  (1 + 𝜁·l)·(1 − s)·C·(own = C)"""


def with_rate(expression):
    return f"push = own\nshort_rate = 0\nlong_rate = {expression}"


def marked(text, error):
    line = re.split(r"\r\n?|\n", text)[error.line - 1]
    return line[error.column - 1 : error.column - 1 + error.length]


def test_a_text_gives_the_program_of_the_same_function():
    def typed(ci, cj, ck, short, long, *, leak=0.02, zeta=0.1):
        clause = np.minimum(ci, np.minimum(cj, ck))
        rigidity = (1 + zeta * long) * (1 - short) * clause
        pushes = (
            long * short * np.minimum(a, b) + rigidity * (own == clause)
            for own, a, b in ((ci, cj, ck), (cj, ci, ck), (ck, ci, cj))
        )
        return *pushes, 20 * (short + 0.001) * (clause - 0.25), 5 * (clause - 0.05) - leak * long

    assert as_rule(LEAKY) == as_rule(typed) == as_rule(PASTED)
    assert as_rule(PASTED).text == PASTED and as_rule(typed).text is None


def test_a_stored_rule_keeps_its_text():
    stored = Rule.from_data(json.loads(json.dumps(as_rule(PASTED).to_data())))
    assert stored.text == PASTED and stored == as_rule(PASTED)


def test_a_constant_with_the_name_of_a_setting_is_that_setting():
    text = LEAKY.replace("0.1", "0.3") + "long_cap = 30"
    assert Setup.of(rule=text).machine.constants._asdict().items() >= {
        ("zeta", 0.3),
        ("long_cap", 30),
    }
    rule = Setup.of(rule=text, zeta=0.5, leak=np.float32(0.25)).machine.rule
    assert current_text(rule) == text.replace("0.3", "0.5").replace("0.02", "0.25")
    with pytest.raises(ValueError, match="alpha would not reach"):
        Setup.of(rule=text, alpha=3)
    assert set(STEP_SETTINGS) == {name for name, setting in CONSTANTS.items() if setting.ours}


def test_a_slider_changes_one_number_and_nothing_else():
    assert with_constants(PASTED, {"leak": np.float64(-1e-7), "zeta": 0.1}) == PASTED.replace(
        "2·10⁻²", "-1e-07"
    )
    both = with_constants(PASTED, {"zeta": 1.0, "leak": 1 / 3})
    assert as_rule(both).constants == {"zeta": 1, "leak": 1 / 3}
    assert as_rule(both).program == as_rule(PASTED).program


@pytest.mark.parametrize(
    ("text", "mark", "message"),
    [
        (with_rate("2long"), "long", "To multiply, write *"),
        (with_rate("20(short + 1)"), "(", "To multiply, write *"),
        (with_rate("long(1 - short)"), "long", "write long*(…)"),
        (with_rate("Exp(short)"), "Exp", "Did you mean exp?"),
        (with_rate("exp short"), "exp", "Write brackets"),
        (with_rate("e^short"), "e", "write exp(x)"),
        (with_rate("lnog"), "lnog", "Did you mean long?"),
        (with_rate("κ*long"), "κ", "a line such as κ = 0.1"),
        (with_rate("(1 + long\nk = 2"), "(", "never closed"),
        (with_rate("1 + long)"), ")", "no bracket to close"),
        (with_rate("long +\nk = 2"), "+", "missing after +"),
        (with_rate("long * * 2"), "*", "missing before *"),
        (with_rate("0,5*long"), ",", "decimals with a point"),
        (with_rate("min(long, 2*0,5*short)"), ",", "decimals with a point"),
        (with_rate("clip(max(s*2,1),0)"), "clip(max(s*2,1),0)", "three values, not 2"),
        (with_rate("long // 2"), "/", "Divide with one /"),
        (with_rate("long % 2"), "%", "comment begins with #"),
        (with_rate("0 < short < 1"), "<", "two values at a time"),
        (with_rate("1 if short > 0 else 2"), "if", "where("),
        (with_rate("long*(1/0)"), "1/0", "divides by zero"),
        (with_rate("long*sqrt(-1)"), "sqrt(-1)", "not a real number"),
        (with_rate("9^9^9^9"), "9^9^9", "larger than the limit"),
        (with_rate("__import__('os')"), "_", "no meaning"),
        (with_rate("long.real"), ".", "no meaning"),
        (with_rate("x\nx = y\ny = 2*x"), "x", "x is defined by itself, through y"),
        (with_rate("1\nζ = 1\nzeta = 1"), "zeta", "defined twice"),
        (with_rate("1\ns = 2"), "s", "is the short memory"),
        (with_rate("1\nΔt = 2"), "Δt", "is the time step"),
        (with_rate("1\nleak 0.02"), "leak", "Begin each equation with a name and ="),
        (with_rate("1\nlong_cap = 2*short"), "2*short", "takes a plain number"),
        (with_rate("1\nseed = 3"), "seed", "another meaning"),
        (with_rate("1\nzeta = 1 + 1"), "1 + 1", "from 0 to 1"),
        (with_rate("own"), "long_rate", "treat own, a and b alike"),
        (with_rate("min(a, b)"), "long_rate", "treat own, a and b alike"),
        (with_rate("k*a\nk = 0"), "long_rate", "treat own, a and b alike"),
        (with_rate("1").replace("own", "own*a"), "push", "treat a and b alike"),
        (with_rate("1").replace("push", "psuh"), "psuh", "push is not defined"),
        ("push = 1\nshort_rate = 2\n", "2", "Add a line long_rate"),
        ("", "", "Add a line push"),
        (with_rate("(" * 31 + "1" + ")" * 31), "1", "limit of 30"),
        (with_rate("-" * 3000 + "1"), "-", "limit of 30"),
        (with_rate("s+" * 1900 + "s"), "long_rate", "limit of 500"),
        (with_rate("+".join(f"exp({k}*s)" for k in range(31))), "long_rate", "limit of 30"),
        ("#" * 4000 + "!", "!", "limit of 4,000"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_mistake_is_marked_where_it_is(text, mark, message):
    with pytest.raises(TextError) as caught:
        checked_rule(text)
    error = pickle.loads(pickle.dumps(caught.value))
    assert message in error.message and marked(text, error) == mark
    assert str(error).startswith(f"rule has a mistake in line {error.line}, column {error.column}:")


NUMPY = {
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "number": np.float64,
    **{name: getattr(np, name) for name in ("abs", "sign", "sqrt", "exp", "log", "tanh", "clip")},
    "where": lambda test, this, that: np.where(test != 0, this, that),
}
SPELLINGS = {"**": "^", "*": "·", "-": "−", "<=": "≤", "long": "ℓ", "zeta": "ζ", "dt": "Δt"}


def random_words(rng, depth):
    """An expression as a list of words, with few brackets, so that precedence decides."""
    if depth == 0 or rng.random() < 0.15:
        return [rng.choice(["own", "short", "long", "zeta", "dt", "2", "0.5", "3", "1.5e-1"])]
    x, y, z = (random_words(rng, depth - 1) for _ in range(3))
    return rng.choice(
        [
            *([*x, sign, *y] for sign in ("+", "-", "*", "/", "**")),
            ["-", *x],
            ["(", *x, ")"],
            ["(", *x, rng.choice(["<", "<=", ">", ">=", "==", "!="]), *y, ")"],
            [rng.choice(["abs", "sign", "sqrt", "exp", "log", "tanh"]), "(", *x, ")"],
            [rng.choice(["min", "max", "clip", "where"]), "(", *x, ",", *y, ",", *z, ")"],
        ]
    )


def as_numpy_gives_it(words, values):
    """Python's own grammar is the judge. Each bracket and number becomes a NumPy float."""
    source = ""
    for before, word in zip(["", *words], words, strict=False):
        if word == "(" and before not in NUMPY:
            word = "number("
        source += f" number({word})" if word[0].isdigit() else f" {word}"
    with np.errstate(all="ignore"):
        return eval(source, NUMPY | values)


def test_random_expressions_agree_with_numpy():
    rng, agreed = random.Random(0), 0
    own, short, long = np.random.default_rng(0).uniform(0, 2, (3, 20))
    values = {"zeta": np.float64(0.1), "dt": np.float64(0.3)}
    for _ in range(250):
        words = random_words(rng, 3)
        typed = (SPELLINGS.get(word, word) if rng.random() < 0.5 else word for word in words)
        push = rng.choice(["", " ", "\n  ", " # a = (\n"]).join(typed).replace(",", ", ")
        try:
            rule = as_rule(f"push = {push}\nshort_rate = 0; long_rate = 0; zeta = 0.1")
        except TextError as error:
            assert re.match("This (divides by zero|is not a real|is larger)", error.message), push
            continue
        expected = as_numpy_gives_it(words, values | {"own": own, "short": short, "long": long})
        found = rule.program.evaluate(own, 0, 0, short, long, **values)[0]
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12, err_msg=push)
        agreed += 1
    assert agreed > 200


PIECES = [*"()[]|,;=<>+-*/^√²½.#%\n\r 01eabζ_'\\\0\ud800٣①", "min(", "ds/dt", "1e999", "<b>", "np."]


def damaged(rng, text, pieces=PIECES):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(text) + 1)
        new = rng.choice(["", rng.choice(pieces), rng.choice(pieces), chr(rng.randrange(0x3000))])
        text = text[:start] + new + text[start + rng.choice([0, 0, 1, 2, 30]) :]
    return text


def test_any_text_gives_a_rule_or_one_message_with_its_place():
    rng, accepted = random.Random(0), 0
    for _ in range(600):
        text = damaged(rng, rng.choice([LEAKY, PASTED]))
        try:
            Setup.of(rule=checked_rule(text))
        except TextError as error:
            assert len(marked(text, error)) == error.length and error.message.isprintable(), text
            continue
        page = ElementTree.fromstring(typeset(text).replace("&nbsp;", " ").replace("<wbr>", ""))
        assert {tag.tag for tag in page.iter()} <= {"dl", "dt", "dd", "var", "sub", "sup", "span"}
        accepted += 1
    assert 30 < accepted < 570


def test_the_typeset_equations_show_how_the_text_was_read():
    html = typeset("long_rate = -(k_1 + 1)/2*zeta^(2*s) - (long < 1e-3)  # <img>\nk_1 = 3")
    assert html == (
        '<dl class="equations"><dt>d<var>ℓ</var>/d<var>t</var> =</dt><dd><span class="fraction">'
        "<span>−(<var>k</var><sub>1</sub> +&nbsp;1)</span><span>2</span></span>·<wbr><var>ζ</var>"
        "<sup>2·<wbr><var>s</var></sup> −&nbsp;(<var>ℓ</var> &lt;&nbsp;10<sup>−3</sup>)</dd>"
        "</dl>"
    )


def test_only_the_first_preset_is_the_papers_machine():
    paper, *others = (checked_rule(p.text, p.name) for p in presets("rules").values())
    assert is_papers(paper) and not any(map(is_papers, others))
    assert Setup.of(rule=paper).machine.constants == Setup.of().machine.constants


@pytest.mark.parametrize(
    ("key", "dt", "time", "share"),
    [
        ("paper", 0.6, 200, 0.19),
        ("leak", 0.6, 200, 0.66),
        ("ercsey-ravasz-toroczkai", 0.4, 100, 0.62),
    ],
)
def test_a_preset_solves_as_often_as_in_plain_float64(key, dt, time, share):
    """Each share is of 300 trials of a separate implementation; the tolerance is three errors."""
    trials = {"instances": 150, "starts": 1, "max_steps": round(time / dt)}
    found = dmmviz.sweep(100, rule=presets("rules")[key].text, dt=dt, **trials).to_frame()
    error = np.sqrt(share * (1 - share) * (1 / 300 + 1 / 150))
    assert found.solved_fraction[0] == pytest.approx(share, abs=3 * error)


def test_a_file_of_equations_is_parsed_and_names_its_rule(tmp_path):
    path = tmp_path / "my leak.txt"
    path.write_text(PASTED, encoding="utf-16", newline="")
    rule = read_rule(str(path))
    assert (rule.name, rule.program) == ("my leak", as_rule(LEAKY).program)
    path.write_text(with_rate("exit()"))
    with pytest.raises(ValueError, match=r"my leak\.txt has a mistake in line 3, column 13"):
        read_rule(str(path))
