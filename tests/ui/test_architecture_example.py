"""The card that docs/architecture.md shows gets all that the page promises it."""

import re

import pytest

import dmmviz as package
from dmmviz.ui.framework.text.links import parse_link
from dmmviz.ui.handout.making import make_handout
from dmmviz.ui.handout.pages import page_of_link
from dmmviz.ui.screens.why import screens

from .test_cards import caption, settings_with_controls

SMALL = "screen=why&n=30&instances=4&starts=4"


@pytest.fixture(autouse=True)
def example(root, monkeypatch):
    page = (root / "docs" / "architecture.md").read_text()
    card, line = re.findall(r"```python\n(.*?)```", page, re.DOTALL)[:2]
    names = dict(vars(screens))
    exec(card + line.strip(), names)
    monkeypatch.setattr(screens.WhatBreaks, "layout", names["layout"])


def test_it_has_its_plot_words_csv_link_and_enlarged_view(open_view):
    view = open_view(SMALL).ask("enlarge", "solve-steps").set(integrator="rk4")
    points = package.sweep(30, integrator="rk4", instances=4, starts=4).points
    steps = [point.median_solved_steps for point in points if point.solved]
    table = view.frame("solve-steps")
    assert list(table.steps) == view.model("solve-steps_points").data["y"] == steps
    assert (set(table.n), set(table.integrator)) == ({30}, {"rk4"})
    assert f"As few as {min(steps):.0f}" in view.text(view.card("solve-steps"))
    assert "N = 30, αᵣ = 8, RK4, 4 formulas, 4 starts each" in caption(view, "solve-steps")
    assert view.card("solve-steps").select_one({"label": "PNG"}).visible
    assert settings_with_controls(view.model("sidebar")) == {"n", "integrator"}
    assert open_view(view.query).table("solve-steps") == view.table("solve-steps")


def test_it_has_a_place_in_a_handout(host):
    page = page_of_link(parse_link(f"{SMALL}&show=solve-steps&controls=integrator"))
    assert '"values":["euler","trapezoid","rk4"]' in make_handout(host, [page])
