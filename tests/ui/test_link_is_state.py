"""Whatever the user does, a tab whose work has ended equals a new tab that opens its link.

At every moment on the way, each card's words and CSV agree with its plot.

DMMVIZ_EXAMPLES sets the number of walks, for a long round.
"""

import itertools
import os

import numpy as np
import pytest
from bokeh.models import Button, ColumnDataSource, Div, Label, LegendItem, Pane, Plot, Range1d
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from dmmviz.formulas.planted import planted_instance
from dmmviz.formulas.sources import as_cnf
from dmmviz.machine.presets import presets
from dmmviz.ui.framework.shell.offline import run_callbacks
from dmmviz.ui.framework.state.settings import Upload
from dmmviz.ui.framework.state.views import SCREENS

from .agreement import disagreements
from .offline import run_until

FIRST = "n=40&instances=6&starts=4&fit=1"
VALUES = {
    "n": [30, 40, 60],
    "alpha_r": [6, 8],
    "integrator": ["euler", "rk4"],
    "dt": [0.3, 0.7],
    "seed": [0, 5],
    "zeta": [0.1, 0.05],
    "reach": [None, 3],
    "instances": [6, 24],
    "dimension": [None, 80],
    "fit": [False, True],
    "axis": ["p", "dt", "delta"],
    "rule": ["", presets("rules")["leak"].text.strip()],
    "tableau": ["", "1/2; 0 1"],
    "x": [0, 0.5],
    "p": [0.6, 0.7],
    "race": [None, 30],
    "collapse_exponent": [0, 0.3],
    "integrators": [["euler"], ["rk4"], []],
}
# Those whose work follows N, so that it stays small.
VIEWS = [
    ("explore", ""),
    ("trajectory", "runs"),
    ("why", "breaks"),
    ("scaling", "cost"),
    ("scaling", "race"),
    ("scaling", "collapse"),
    ("percolation", "cone"),
    ("percolation", "cluster"),
]
FIGURES = [3, 9, 5]
FORMULAS = [as_cnf(planted_instance(40, 8, seed=seed).clauses.tolist()) for seed in (1, 2)]


def plain(value):
    if isinstance(value, np.ndarray | list | tuple):
        return [plain(entry) for entry in value]
    return "nan" if value != value else value


def parts_of(model):
    """Yield what is drawn, in the order of the page."""
    if not model.visible:
        return
    if isinstance(model, Plot):
        for renderer in model.renderers:
            source = renderer.data_source
            if isinstance(source, ColumnDataSource) and renderer.visible:
                yield {key: plain(column) for key, column in source.data.items()}
        yield [(r.start, r.end) for r in (model.x_range, model.y_range) if isinstance(r, Range1d)]
        yield sorted(label.text for label in model.select({"type": Label}) if label.visible)
        items = [item for legend in model.legend for item in legend.items if item.visible]
        yield [str(item.label) for item in items if isinstance(item, LegendItem)]
    elif isinstance(model, Div | Button):
        yield model.text if isinstance(model, Div) else model.label
    for child in model.elements if isinstance(model, Pane) else ():
        yield from parts_of(child)
    for child in getattr(model, "children", ()):
        yield from parts_of(child)


def drawn(view):
    screen, solo = view.dashboard.screen, view.model("solo")
    cards = {spec.key: [*parts_of(screen.frames[spec.key].view)] for spec in screen.in_sight}
    return cards | {
        "heading": (solo.mode, solo.plots, solo.controls, solo.figure_label, solo.figure_name),
        "unseen settings": [*parts_of(view.model("unseen"))],
        "link": view.query,
    }


def reopened(open_view, view):
    fresh = open_view("", settle=False)
    fresh.settings.uploads = view.settings.uploads  # which no link can hold
    return fresh.ask("visit", view.query).settle()


def stop_at_the_last_instance(view, gate, seed):
    """Start a sweep that nobody has run, and stop it when it has points, but not all its trials."""
    with gate.holding(seed, from_instance=39):
        view.ask("visit", f"n=40&instances=40&starts=4&fit=1&seed={seed}&enlarge=basin")
        run_until(view.document, lambda: "Δtc =" in view.text(view.card("basin")))
        return view.press("Stop").settle()


def machine_for(open_view, gate):
    seeds = itertools.count(700)

    class User(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.view = open_view(FIRST)
            self.history = [(self.view.dashboard.page.place, self.view.query)]

        def note_address(self):
            """As history.js does."""
            place = self.view.dashboard.page.place
            if place == self.history[-1][0]:
                self.history.pop()
            self.history.append((place, self.view.query))

        def go_on(self, waits):
            self.note_address()
            if waits:
                self.check()
            else:
                run_callbacks(self.view.document)

        def check(self):
            view = self.view.settle()
            if view.tab.tracker.state == "stopped":
                view.press("Run").settle()
            assert view.tab.notices.text == "" and view.tab.tracker.state == "done"
            ours, theirs = drawn(view), drawn(reopened(open_view, view))
            assert ours.keys() == theirs.keys()
            for part in ours:
                assert ours[part] == theirs[part], (part, view.query)

        @rule(name=st.sampled_from(list(VALUES)), data=st.data(), waits=st.booleans())
        def set_value(self, name, data, waits):
            others = [v for v in VALUES[name] if v != getattr(self.view.settings, name)]
            setattr(self.view.settings, name, data.draw(st.sampled_from(others)))
            self.go_on(waits)

        @rule(name=st.sampled_from(["n", "integrator", "alpha_r"]), data=st.data())
        def keep_a_curve(self, name, data):
            self.change_screen(VIEWS[0], waits=True)
            if self.view.document.select_one({"label": "Keep this curve"}):
                self.view.press("Keep this curve")
            self.set_value(name, data, waits=True)

        @rule(view=st.sampled_from(VIEWS), waits=st.booleans())
        def change_screen(self, view, waits):
            screen, section = view
            chosen = {SCREENS[screen].section_setting: section} if section else {}
            self.view.settings.param.update(screen=screen, **chosen)
            self.go_on(waits)

        @precondition(lambda self: len(self.history) > 1)
        @rule(waits=st.booleans())
        def go_back(self, waits):
            self.history.pop()
            self.view.ask("visit", self.history[-1][1])
            assert self.view.query == self.history[-1][1]
            self.go_on(waits)

        @rule(figure=st.sampled_from(FIGURES), waits=st.booleans())
        def open_figure(self, figure, waits):
            self.view.ask("visit", f"figure={figure}&{FIRST}")
            self.go_on(waits)

        @precondition(lambda self: self.view.dashboard.screen)
        @rule(data=st.data())
        def enlarge_or_leave(self, data):
            plots = ["", *self.view.model("solo").page_plots]
            was_stopped = self.view.tab.tracker.state == "stopped" and not self.view.tab.solo.plots
            self.view.ask("enlarge", data.draw(st.sampled_from(plots)))
            assert not (was_stopped and self.view.tab.tracker.can_stop)
            self.go_on(waits=True)

        @rule(formula=st.sampled_from([None, *FORMULAS]), name=st.sampled_from(["a.cnf", "b.cnf"]))
        def upload(self, formula, name):
            self.view.settings.param.update(upload=formula and Upload(name, formula), max_steps=300)
            self.go_on(waits=True)

        @rule()
        def stop(self):
            self.view.tab.tracker.stop()

        @rule()
        def stop_part_of_the_way(self):
            stop_at_the_last_instance(self.view, gate, next(seeds))
            self.note_address()

        @invariant()
        def words_and_tables_agree_with_plots(self):
            assert disagreements(self.view) == []

        @rule()
        def run(self):
            self.view.tab.tracker.run()

        def teardown(self):
            self.check()

    return User


@pytest.mark.slow
def test_a_tab_equals_its_link(open_view, gate):
    walks = settings(
        max_examples=int(os.environ.get("DMMVIZ_EXAMPLES", 8)),
        stateful_step_count=14,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(machine_for(open_view, gate), settings=walks)


def test_the_comparison_sees_a_colour_that_depends_on_the_way_there(open_view):
    view = open_view(FIRST).set(integrator="rk4")
    assert drawn(view) == drawn(reopened(open_view, view))
    fits = view.model("basin_curves")
    fits.data["colour"] = fits.data["colour"][::-1]
    assert drawn(view)["basin"] != drawn(reopened(open_view, view))["basin"]


def test_a_stopped_sweep_says_how_far_it_got(open_view, gate):
    view = stop_at_the_last_instance(open_view(FIRST), gate, seed=699)
    words, table = view.text(view.card("basin")), view.frame("basin").query("source == 'live'")
    assert "Stopped before the end." in words and table.unfinished.all()
    assert f"{table.instances.max():.0f} formulas" in words and table.instances.max() < 40
    assert disagreements(view) == []
    assert "40 formulas" in view.press("Run").settle().text(view.card("basin"))


def test_stopped_work_stays_so_when_a_plot_is_enlarged_and_left(open_view, gate):
    with gate.holding(seed=698):
        view = open_view(f"{FIRST}&seed=698", settle=False)
        run_until(view.document, lambda: view.tab.tracker.can_stop)
        view.press("Stop")
        states = [view.ask("enlarge", plot).tab.tracker.state for plot in ("basin", "")]
    assert states == ["stopped", "stopped"]


def overwrite_column(card):
    rows = list(card.rows())
    card.rows = lambda: [{**row, "delta": 0.05} for row in rows]


def name_the_controls(card):
    values = card.values() | {"instances": 300}
    card.values = lambda: values
    card.revision += 1


def hide_the_cap(card):
    card.controls = ()
    card.revision += 1
    del card.controls


@pytest.mark.parametrize(
    ("query", "card", "damage", "complaint"),
    [
        (f"{FIRST}&axis=delta", "percolation", overwrite_column, "no column holds"),
        (FIRST, "basin", name_the_controls, "instances"),
        ("screen=percolation&topic=test&n=30", "failures-machine", hide_the_cap, "does not say"),
    ],
)
def test_the_check_of_agreement_sees_each_kind_of_fault(open_view, query, card, damage, complaint):
    view = open_view(query)
    assert disagreements(view) == []
    damage(view.dashboard.screen.cards[card])
    assert complaint in " ".join(disagreements(view))
