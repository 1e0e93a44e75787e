"""The Scaling screen shows precomputed results against N, with the user's live sizes on top."""

import contextlib
from collections.abc import Hashable
from functools import partial
from html import escape
from typing import Any

from bokeh.models import LayoutDOM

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
from dmmviz.ui.screens.scaling.exponents import exponent_card, split_by_paper
from dmmviz.ui.screens.scaling.figure_grid import Composing, Content, FigureGrid
from dmmviz.ui.screens.scaling.race import Race
from dmmviz.ui.screens.scaling.sections import Figure, figures_of
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.factory import WidgetFactory

MAX_LIVE_SIZES = CONTROLS["sizes"].most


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
        self._grid = FigureGrid(widgets)
        self.view = self._grid.view
        self._sizes = widgets.html("hint")
        self._add = widgets.button("", self._add_size, "strong")
        self._remove = widgets.button(
            "Remove live sizes", lambda: self.settings.param.update(sizes=[])
        )
        self._race: Race | None = None
        self._ratio = widgets.slider("alpha_r", step=0.1, hint=self._ratios_hint())
        self._size_controls = widgets.box(
            "stack",
            widgets.slider("n", hint="The size that the button below measures."),
            widgets.box("control", self._add, self._sizes),
            self._remove,
        )
        self._law_controls = widgets.box(
            "stack",
            widgets.html("lead", self._introduction()),
            self._ratio,
            widgets.labelled_choice("integrators"),
            self._size_controls,
            widgets.more_settings("instances", "starts"),
        )
        self.controls = widgets.box("stack", self._law_controls)

    def _racing(self) -> Race | None:
        """Return the race if its section is in view, building it when first needed."""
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
        """Open a cell of the phase diagram in Explore, with its own trials and so its own share."""
        self.settings.param.update(screen="explore", dt=dt, upload=None, **setup.values)

    def _results(self) -> list[CellResult]:
        model = self.settings.single_trial_setup(formula=None).curve_settings
        return [
            r for r in (*self._stored, *self._live.values()) if r.cell.setup.curve_settings == model
        ]

    def requests(self) -> dict[Hashable, Request]:
        """Ask for a sweep of each live size, and then for step counts at the Δt that they imply."""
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
        self._sizes.text = (
            f"Live: N = {listed}." if listed else "Its points join the plots and their fits."
        )
        charts = Charts(self._results(), settings.alpha_r, settings.integrators)
        race = self._racing()
        self._law_controls.visible = not race
        if self._race:
            self._race.controls.visible = bool(race)
        self._size_controls.visible = self._ratio.visible = settings.section != "phase"
        if race:
            compose = partial(self._compose_race, race.results, settings.alpha_r)
            self._grid.show("race", (settings.alpha_r, race.results), compose)
        else:
            compose = partial(self._compose, charts, settings.section)
            self._grid.show(settings.section, charts.key, compose)

    def _compose(self, charts: Charts, section: str, is_unfolded: bool) -> Composing:
        """Compose a section's cards in the background, as fits would hold up the event loop."""
        if not charts.integrators:
            return Content([partial(self.widgets.html, "empty", "Choose at least one integrator.")])
        if section != "phase" and charts.is_empty:
            return Content([partial(self._nothing_yet, charts.alpha_r)])
        if section == "exponents":
            return self._exponents(charts, is_unfolded)
        shown, folded = figures_of(section, charts, self.widgets.tab.handler(self._open_cell))
        return Content(
            (yield from self._grid.compose(shown, charts.key)),
            (yield from self._grid.compose(folded if is_unfolded else [], charts.key)),
            has_fold=bool(folded),
        )

    def _exponents(self, charts: Charts, is_unfolded: bool) -> Content:
        rows = scaling.compare_exponents(charts.results, charts.alpha_r, charts.integrators)
        compared, others = split_by_paper(rows)
        card = partial(exponent_card, self.widgets, every=rows, alpha_r=charts.alpha_r)
        if not (compared and others):
            return Content([partial(card, "exponents", compared or others)])
        folded = [partial(card, "other-exponents", others)] if is_unfolded else []
        return Content([partial(card, "exponents", compared)], folded, has_fold=True)

    def _compose_race(self, live: tuple[RaceResult, ...], alpha_r: float, _: bool) -> Composing:
        chart = race_chart(shipped_results(), live, alpha_r)
        if not chart.rows():
            text = f"No race is precomputed at α_r = {alpha_r:g}. Run one live, or move α_r."
            return Content([partial(self.widgets.html, "empty", text)])
        figure = Figure("race", lambda: chart, ("alpha_r", "n", "race"))
        return Content((yield from self._grid.compose([figure], (alpha_r, live))))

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
