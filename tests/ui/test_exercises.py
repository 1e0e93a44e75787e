"""The answers under "Build your own machine" in docs/teaching.md."""

import re
from urllib.parse import urlencode

import pytest

import dmmviz
from dmmviz.machine.presets import presets

PAPERS = presets("rules")["paper"].text
EXPLORES_TRIALS = {"n": 100, "instances": 50, "starts": 8}


def critical_step(view):
    """That of the heading: the table holds the paper's machine too."""
    return float(re.search(r"= (\S+) ±", view.text(view.card("basin")))[1])


@pytest.fixture
def answers(root):
    text = (root / "docs" / "teaching.md").read_text().partition("### Their answers")[2]
    return " ".join(text.split())


@pytest.mark.slow
def test_the_order_does_not_decide_the_critical_step(open_view, answers):
    for tableau, verb in ("1/2; 0 1", "has Δt_c ="), ("1; 1/2 1/2", "has"):
        view = open_view(urlencode({"n": 100, "tableau": tableau, "show": "basin"}))
        assert f"`{tableau}`, {verb} {critical_step(view):.2f}" in answers


@pytest.mark.slow
def test_a_leak_saves_trials_from_absorption_but_not_all_solve(answers):
    leaking = PAPERS.replace("(C - delta)", "(C - delta) - leak*long")
    without, small, large = (
        dmmviz.sweep(**EXPLORES_TRIALS, dt=0.6, rule=rule).points[0]
        for rule in (None, f"{leaking}leak = 0.03", f"{leaking}leak = 0.3")
    )
    assert f"{without.solved} solve without the leak, and {small.solved} with it" in answers
    assert large.absorbed == 0 and f"but {large.out_of_steps} run out of steps" in answers


@pytest.mark.slow
def test_the_open_task_can_be_won(open_view, answers):
    def score(rule, dt):
        view = open_view(urlencode({"n": 100, "rule": rule, "dt": dt, "show": "plateau,basin"}))
        cost = re.search(r"costs (\d+) evaluations", view.text(view.card("plateau")))[1]
        return critical_step(view), int(cost)

    dt_c, cost = score("", 0.31)
    assert f"Δt_c = {dt_c:.2f}, and costs {cost} evaluations at Δt = 0.31" in answers
    slower = score(PAPERS.replace("alpha = 5", "alpha = 2"), 0.43)
    assert "Δt_c = {:.2f}, and {} evaluations at Δt = 0.43".format(*slower) in answers
    halved = re.sub(r"(push|_rate) = (.*)", r"\1 = (\2)/2", PAPERS)
    sweep = dmmviz.sweep(**EXPLORES_TRIALS, dt=[0.62, 2 * dt_c], rule=halved)
    assert sweep.evaluations_per_solution(sweep.points[0]) == pytest.approx(cost, rel=0.1)
    assert sweep.points[1].fraction == pytest.approx(0.5, abs=0.08)
