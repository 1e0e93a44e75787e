"""The paper's scaling laws: precomputed results, with the user's live sizes on top."""

import contextlib
from collections.abc import Callable, Generator, Hashable
from functools import partial
from html import escape
from typing import Any

from bokeh.models import LayoutDOM, Plot

from dmmviz.figures.chart import Chart
from dmmviz.figures.phase import PhaseChart
from dmmviz.figures.race import race_chart
from dmmviz.figures.scaling import Charts
from dmmviz.races.results import RaceResult, shipped_results
from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.studies import scaling
from dmmviz.studies.protocol import protocol_dt
from dmmviz.studies.results import CellResult
from dmmviz.studies.spec import Cell
from dmmviz.sweeps.job import SweepJob, SweepRequest
from dmmviz.theory.sigmoid import NoFitError
from dmmviz.trials.setup import Setup
from dmmviz.ui.screens.scaling.exponents import exponent_rows, exponent_summary, exponent_table
from dmmviz.ui.screens.scaling.race import Race
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.cards import Card
from dmmviz.ui.widgets.factory import WidgetFactory

_CardMaker = Callable[[], LayoutDOM]
MAX_LIVE_SIZES = CONTROLS["sizes"].most
_DRAWING = "Fitting and drawing. The first time takes a few seconds."
_EXPONENTS_TITLE = "Do our exponents match the paper's?"


class ScalingScreen(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._stored = widgets.tab.host.results
        by_ratio = {
            r.cell.setup.problem.alpha_r: r.cell.setup
            for r in self._stored
            if r.cell.kind != "phase"
        }
        self._stored_setups = dict(sorted(by_ratio.items()))
        self._live: dict[Hashable, CellResult] = {}
        self._shown: object = None
        self._figures = widgets.box("charts", widgets.html("empty", _DRAWING))
        self.view = widgets.box("stack fill", self._figures)
        self._sizes = widgets.html("hint")
        self._add = widgets.button("", self._add_size, "strong")
        self._remove = widgets.button(
            "Remove live sizes", lambda: self.settings.param.update(sizes=[])
        )
        self._race: Race | None = None
        self._law_controls = widgets.box(
            "stack",
            widgets.html("lead", self._introduction()),
            widgets.slider("alpha_r", step=0.1, hint=self._ratios_hint()),
            widgets.labelled_choice("integrators"),
            widgets.slider("n", hint="Measure any size now, on top."),
            widgets.box("control", self._add, self._sizes),
            self._remove,
            widgets.more_settings("instances", "starts"),
        )
        self.controls = widgets.box("stack", self._law_controls)

    def _racing(self) -> Race | None:
        """While its section is shown. It is built when first needed."""
        if self.settings.section != "race":
            return None
        if not self._race:
            self._race = Race(self.widgets)
            self.controls.children = [self._law_controls, self._race.controls]
        return self._race

    def _introduction(self) -> str:
        name = self.widgets.tab.host.results_name
        trials = sum(result.sweep.trials for result in self._stored)
        origin = f"in <b>{escape(name)}</b>" if name else "with this program's own solver"
        return (
            "How does the transition move as problems grow? "
            f"From {trials:,} trials <b>precomputed</b> {origin}."
        )

    def _ratios_hint(self) -> str:
        return f"Precomputed at {', '.join(f'{r:g}' for r in self._stored_setups) or 'none'}."

    def _add_size(self) -> None:
        if len(self.settings.sizes) >= MAX_LIVE_SIZES:
            self.widgets.tab.notify(
                f"There is room for {MAX_LIVE_SIZES} live sizes; remove them first."
            )
        else:
            self.settings.sizes = sorted({*self.settings.sizes, self.settings.n})

    def _open_cell(self, setup: Setup, dt: float) -> None:
        """With the cell's own trials, so that Explore shows the same number."""
        self.settings.param.update(screen="explore", dt=dt, upload=None, **setup.values)

    def _results(self) -> list[CellResult]:
        model = self.settings.setup(formula=None, instances=1, starts=1).curve_settings
        return [
            r for r in (*self._stored, *self._live.values()) if r.cell.setup.curve_settings == model
        ]

    def requests(self) -> dict[Hashable, Request]:
        """A sweep for each live size; once all are in, step counts at the Δt that they imply."""
        if race := self._racing():
            return {"race": request} if (request := race.request()) else {}
        wanted: dict[Hashable, Request] = {}
        for name in self.settings.integrators:
            setups = [
                self.settings.setup(formula=None, n=n, integrator=name) for n in self.settings.sizes
            ]
            wanted |= {("sweep", setup): SweepRequest(setup) for setup in setups}
            if not all(("sweep", setup) in self._live for setup in setups):
                continue
            known = [*self._stored, *(self._live["sweep", setup] for setup in setups)]
            with contextlib.suppress(NoFitError):  # until there are two sizes
                for setup in setups:
                    sweeps = [r.sweep for r in known if r.cell.informs(Cell("steps", setup))]
                    wanted["steps", setup] = SweepRequest(
                        setup, (protocol_dt(sweeps, setup.problem.n),)
                    )
        return wanted

    def caption(self) -> str:
        return "" if self.settings.section == "phase" else f"αᵣ = {self.settings.alpha_r:g}."

    def receive(self, key: Any, job: Job) -> None:
        if self._race and key == "race":
            self._race.draw(job)
        elif isinstance(job, SweepJob) and job.done:
            self._live[key] = CellResult(Cell(*key), job.snapshot().sweep, is_live=True)
        if job.done:
            self.refresh()

    def forget(self, key: Hashable) -> None:
        self._live.pop(key, None)
        if self._race and key == "race":
            self._race.forget()

    def refresh(self) -> None:
        settings = self.settings
        self._add.label = f"Add N = {settings.n:,} live"
        self._remove.visible = bool(settings.sizes)
        listed = ", ".join(f"{n:,}" for n in settings.sizes)
        self._sizes.text = f"Live: N = {listed}." if listed else "Fits then include it."
        charts = Charts(self._results(), settings.alpha_r, settings.integrators)
        race = self._racing()
        self._law_controls.visible = not race
        if self._race:
            self._race.controls.visible = bool(race)
        if (shown := (settings.section, charts.key, race and race.results)) != self._shown:
            self._shown = shown
            self._figures.css_classes = ["box", "charts", "stale"]
            composing = (
                self._compose_race(race.results, settings.alpha_r)
                if race
                else self._compose(charts, settings.section)
            )
            self.widgets.tab.in_background("scaling", composing, partial(self._build, shown))

    def _compose(self, charts: Charts, section: str) -> Generator[None, None, list[_CardMaker]]:
        """On the pool: fits and HoloViews take too long for the event loop that all tabs share."""
        if not charts.integrators:
            return [partial(self.widgets.html, "empty", "Choose at least one integrator.")]
        if section != "phase" and charts.is_empty:
            return [partial(self._nothing_yet, charts.alpha_r)]
        if section == "exponents":
            rows = scaling.compare_exponents(charts.results, charts.alpha_r, charts.integrators)
            return [partial(self._exponents_card, rows, charts.alpha_r)]
        makers: list[_CardMaker] = []
        for row in self._layout(charts, section):
            across = 2 if len(row) == 4 else min(len(row), 3)
            for name, chart in row.items():
                yield
                copy = self.widgets.tab.host.figures.copier((name, charts.key), chart.render)
                makers.append(partial(self._chart_card, name, chart, copy, across))
        return makers

    def _compose_race(
        self, live: tuple[RaceResult, ...], alpha_r: float
    ) -> Generator[None, None, list[_CardMaker]]:
        yield
        chart = race_chart(shipped_results(), live, alpha_r)
        if not chart.rows():
            text = f"No race is precomputed at α_r = {alpha_r:g}. Run one live, or move α_r."
            return [partial(self.widgets.html, "empty", text)]
        copy = self.widgets.tab.host.figures.copier(("race", alpha_r, live), chart.render)
        return [partial(self._chart_card, "race", chart, copy, 1)]

    def _build(self, wanted: object, makers: list[_CardMaker]) -> None:
        def cards() -> list[LayoutDOM]:
            return [make() for make in makers] if wanted == self._shown else []

        def mount(cards: list[LayoutDOM]) -> None:
            if cards:
                self._figures.update(children=cards, css_classes=["box", "charts"])

        self.widgets.tab.build_aside(cards, mount)

    def _chart_card(
        self, name: str, chart: Chart | PhaseChart, copy: Callable[[], Plot | None], across: int
    ) -> LayoutDOM:
        card = Card(self.widgets, name, chart.title, chart.rows, classes=f"one-of-{across}")
        if plot := copy():
            chart.connect(plot)
            card.show(plot)
        if isinstance(chart, Chart):
            card.set_title(chart.title, chart.finding)
        card.set_note(chart.note)
        return card.view

    def _nothing_yet(self, alpha_r: float) -> LayoutDOM:
        widgets, update = self.widgets, self.settings.param.update
        text = f"Nothing is measured yet at α_r = {alpha_r:g} with these settings. "
        text += "Add two or more live sizes to measure it now."
        buttons = [
            widgets.button(
                f"Precomputed at αᵣ = {ratio:g}",
                partial(update, alpha_r=ratio, **setup.curve_settings),
                "strong",
            )
            for ratio, setup in self._stored_setups.items()
        ]
        return widgets.box("card empty", widgets.html("", text), widgets.box("row", *buttons))

    def _layout(self, charts: Charts, section: str) -> list[dict[str, Chart | PhaseChart]]:
        names = charts.integrators
        if section == "transition":
            return [
                {f"sigmoids-{name}": charts.sigmoids(name) for name in names},
                {"critical-dt": charts.critical(), "collapse": charts.collapse()},
            ]
        if section == "cost":
            return [
                {
                    "steps": charts.cost(evaluations=False),
                    "evaluations": charts.cost(evaluations=True),
                }
            ]
        if section == "fit":
            return [
                {f"percolation-fit-{name}": charts.percolation_fits(name) for name in names},
                {f"fitted-{key}": charts.percolation_parameter(key) for key in ("b", "D")},
            ]
        return [
            {
                f"phase-{name}": charts.phase(name, self.widgets.tab.handler(self._open_cell))
                for name in names
            }
        ]

    def _exponents_card(self, rows: list[scaling.Comparison], alpha_r: float) -> LayoutDOM:
        card = Card(
            self.widgets,
            "exponents",
            "",
            lambda: exponent_rows(rows, alpha_r),
            classes="one-of-1 table",
            above=[self.widgets.html("exponents", exponent_table(rows))],
        )
        finding, note = exponent_summary(rows, alpha_r)
        card.set_title(_EXPONENTS_TITLE, finding)
        card.set_note(note)
        return card.view
