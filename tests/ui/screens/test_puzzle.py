import html
import io
import json
import re
import xml.etree.ElementTree as ET

import pandas as pd
import pytest

from dmmviz.experiments.recordings.puzzle import run_puzzle
from dmmviz.machine.equations import Constants
from dmmviz.ui.framework.shell.template import HELP_HTML
from dmmviz.ui.framework.widgets.cone_sketch import cone_sketch
from dmmviz.ui.framework.widgets.equations import equations_html
from dmmviz.ui.screens.puzzle.boards import machine_board
from dmmviz.ui.screens.puzzle.wording import describe_run, describe_step


def test_the_tables_hold_every_choice_and_every_step(open_view):
    view = open_view("screen=trajectory&detail=puzzle&puzzle_dt=0.5")
    choices, steps = (pd.read_csv(io.StringIO(view.table(card))) for card in ("puzzle", "machine"))
    assert len(choices) == 16 and choices.solution.sum() == 1
    assert choices["x₁ or x₂ or not x₄"].equals(choices.x1 | choices.x2 | ~choices.x4)
    assert steps.v3.to_numpy() == pytest.approx(run_puzzle(0.5).voltages[:, 2])
    assert steps.false_clauses.iloc[-1] == 0
    assert "not solved after" in view.set(puzzle_dt=2).text(view.card("machine"))


def test_the_sentences_follow_the_run():
    run = run_puzzle(0.1)
    assert describe_step(run, 0)[0] == "Clause 3 is false."
    assert describe_step(run, 6)[0] == "Clause 4 is now false."
    before, now = map(float, re.findall(r"\d\.\d", describe_step(run, 28)[1]))
    assert [before, now] == pytest.approx(run.long_memories[[16, 28], 4], abs=0.05)
    assert "jump" not in describe_run(run) and "jump" in describe_run(run_puzzle(1))
    assert "from end to end" in describe_run(run_puzzle(2))
    assert "not stuck" in describe_run(run_puzzle(0.12))
    assert "solves at step 342" in describe_run(run_puzzle(0.12))


def test_a_gauge_keeps_the_sign_of_a_voltage_that_rounds_to_zero():
    board = machine_board(run_puzzle(0.6))
    last = json.loads(html.unescape(re.search('data-recording="(.*?)"', board)[1]))["states"][-1]
    assert last["voltages"][2] == 0 and last["values"] == [True, False, True, True]


def test_the_help_shows_the_same_equations_with_the_constants():
    assert f"ζ = {Constants().zeta:g}" in equations_html() and equations_html() in HELP_HTML


def test_the_small_cone_is_valid_svg_with_every_site_inside():
    sites = ET.fromstring(cone_sketch()).findall("circle")
    assert len(sites) == 15
    assert all(0 < float(s.get("cx")) < 110 and 0 < float(s.get("cy")) < 80 for s in sites)


@pytest.mark.parametrize("card", ["counts", "chain", "poisson"])
def test_a_folded_card_of_percolation_is_built_when_a_link_names_it(open_view, card):
    assert open_view("screen=percolation").card(card) is None
    assert open_view(f"screen=percolation&show={card}").table(card).count("\n") > 5
