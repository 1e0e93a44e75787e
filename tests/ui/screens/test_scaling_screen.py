import csv
import re
import threading

import pytest

from dmmviz.experiments.sweeps.rounds import tasks_for
from dmmviz.plots.chart import Chart
from dmmviz.runtime.jobs import Job
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.state.host import Host

from ..offline import open_offline, run_until, run_until_idle


def test_tabs_that_wait_for_their_figures_leave_the_solver_its_workers(monkeypatch):
    is_rendering, may_finish = threading.Event(), threading.Event()

    def slow_render(_):
        is_rendering.set()
        may_finish.wait()

    monkeypatch.setattr(Chart, "render", slow_render)
    host = Host(Limits())
    pool = host.jobs.pool
    tabs = [open_offline(host, "screen=scaling&section=race") for _ in range(pool.size)]
    try:
        for dashboard in tabs:
            run_until(dashboard.tab.document, lambda dashboard=dashboard: dashboard.screen)
        assert is_rendering.wait(60)
        # Long enough that every tab gets its turns in between.
        job = Job(tasks_for(Setup.of(n=300, instances=100, starts=8), [0.2]))
        job.start(pool)
        assert job.ended.wait(60) and job.done
    finally:
        may_finish.set()
    for dashboard in tabs:
        run_until_idle(dashboard.tab.document)
        assert dashboard.tab.document.select_one({"name": "card_race"})


def test_folded_figures_are_drawn_when_named_and_follow_the_settings(open_view):
    view = open_view("screen=scaling&section=cost&integrators=euler")
    assert view.card("steps") and not view.card("steps-90")
    assert "steps_90" in view.table("steps")
    view.tab.solo.plots = ["steps-90"]
    before = view.settle().table("steps-90")
    view.tab.solo.plots = []
    assert view.set(alpha_r=6.0).table("steps-90") != before
    assert not view.set(section="exponents").card("steps-90")


def test_the_table_of_exponents_has_no_empty_cell_and_its_csv_every_row(open_view):
    view = open_view("screen=scaling&section=exponents&show=exponents,other-exponents")
    rows = list(csv.DictReader(view.table("exponents").splitlines()))
    agreeing = sum(row["verdict"] == "agrees" for row in rows)
    assert len(rows) == 15 and f"{agreeing} of 6 agree" in view.text(view.card("exponents"))
    for name, lines, columns in (("exponents", 6, 6), ("other-exponents", 9, 4)):
        (table,) = view.card(name).select({"css_classes": ["exponents"]})
        cells = re.findall("<td.*?>(.*?)</td>", table.text)
        assert len(cells) == lines * columns and not {"", "–", "None"} & set(cells)


@pytest.mark.parametrize("card", ["sigmoids-euler", "critical-dt"])
def test_an_enlarged_figure_does_not_offer_the_size_slider(open_view, card):
    view = open_view("screen=scaling&integrators=euler")
    controls = view.ask("enlarge", card).model("solo").controls
    assert "alpha_r" in controls and "n" not in controls
