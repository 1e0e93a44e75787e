"""The Scaling screen shows precomputed results against N, with the user's live sizes on top."""

import contextlib
from collections.abc import Hashable, Sequence
from functools import partial
from html import escape
from typing import Any

from bokeh.models import LayoutDOM

from dmmviz.experiments.studies.protocol import protocol_dt
from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.studies.scaling import PAPER_EXPONENTS
from dmmviz.experiments.studies.spec import Cell
from dmmviz.experiments.sweeps.job import SweepJob, SweepRequest
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.plots.scaling import Charts
from dmmviz.runtime.jobs import Job
from dmmviz.trials.heuristics import is_papers_model
from dmmviz.trials.setup import CONSTANTS
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.settings import CONTROLS
from dmmviz.ui.framework.state.stored import SHIPPED_ORIGIN, Stored
from dmmviz.ui.framework.widgets.card_spec import CardSpec, Requests
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.scaling import race
from dmmviz.ui.screens.scaling.choices import choice_buttons, choice_menu
from dmmviz.ui.screens.scaling.collapse_card import SLIDERS, CollapseCard
from dmmviz.ui.screens.scaling.figure_grid import FigureGrid, Order
from dmmviz.ui.screens.scaling.sections import FIGURES, Layout, content_of, layout_of
from dmmviz.ui.screens.screen import Screen

MAX_LIVE_SIZES = CONTROLS["sizes"].most
_MACHINE = ("p0", *CONSTANTS)
_LIVE_TRIALS = ("instances", "starts", "max_steps", "early_stop", "seed")


class ScalingScreen(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._host = widgets.tab.host
        self._live: dict[Hashable, CellResult] = {}
        self._race = race.Race(widgets)
        self._declare_cards()
        self._grid = FigureGrid(self)
        stored = self._host.stored(in_tour=False)
        self._ways_back = choice_buttons(widgets, stored)
        self._collapse: CollapseCard | None = None  # it follows its sliders, so it is no figure
        self._collapse_box = widgets.box("stack fill")
        self.view = widgets.box("stack fill", self._ways_back, self._grid.view, self._collapse_box)
        self._collapse_controls = widgets.box("stack")
        self._integrators = widgets.labelled_choice("integrators")
        self._sizes = widgets.html("hint")
        self._add = widgets.button("", self._add_size, "strong")
        self._remove = widgets.button(
            "Remove live sizes", lambda: self.settings.param.update(sizes=[])
        )
        self._ratio = self._ratio_slider()
        self._size_controls = widgets.box(
            "stack",
            widgets.slider("n", hint="The size that the button below measures."),
            widgets.button_control("sizes", self._add, self._sizes, self._remove),
        )
        self._law_controls = widgets.box(
            "stack",
            widgets.html("lead", _introduction(stored)),
            *([choice_menu(widgets, stored)] if stored.study_name and stored.choices else []),
            self._collapse_controls,
            self._ratio,
            self._integrators,
            self._size_controls,
            widgets.more_settings("instances", "starts"),
        )
        self._race_controls = widgets.box("stack")
        self.sidebar = widgets.box("stack", self._law_controls, self._race_controls)

    def _declare_cards(self) -> None:
        for name, figure in FIGURES.items():
            spec = partial(
                CardSpec,
                name,
                partial(self._rows, name),
                in_use=lambda: {"integrators": None},  # which titles and legends name
                origin=self._origin,
                is_on_page=partial(self._is_on_page, name),
            )
            self.declare(
                spec(settings=(*_MACHINE, "integrators"))
                if figure.is_phase_diagram
                else spec(
                    settings=("alpha_r", *_MACHINE, "integrators", "sizes", *_LIVE_TRIALS),
                    idle=self._idle_settings,
                    controls=["alpha_r"] if figure.integrator else ["alpha_r", "integrators"],
                    requests=lambda: self._live_requests(self.settings.integrators),
                )
            )
        self.declare(
            CardSpec(
                "collapse",
                partial(self._rows, "collapse"),
                ("alpha_r", "integrator", *_MACHINE, *SLIDERS, "sizes", *_LIVE_TRIALS),
                idle=self._idle_settings,
                controls=(*SLIDERS, "integrator", "alpha_r"),
                requests=lambda: self._live_requests([self.settings.integrator]),
                origin=self._origin,
                is_on_page=partial(self._is_on_page, "collapse"),
            ),
            CardSpec(
                "race",
                lambda: self._grid.rows("race"),
                ("alpha_r", "race", "seed"),
                idle=lambda: () if self.settings.race else ["seed"],
                controls=race.CONTROLS,
                requests=self._race.requests,
                origin=lambda: SHIPPED_ORIGIN if self._host.study else "",
                is_on_page=partial(self._is_on_page, "race"),
            ),
        )

    def _idle_settings(self) -> Sequence[str]:
        return () if self.settings.sizes else _LIVE_TRIALS

    @property
    def _stored(self) -> Stored:
        return self._host.stored(in_tour=bool(self.settings.tour))

    def _origin(self) -> str:
        if name := self._stored.study_name:
            return f"From the study {name}."
        return SHIPPED_ORIGIN if self._host.study else ""

    def _rows(self, name: str) -> Rows:
        study = {"study": file} if (file := self._stored.study_name) else {}
        rows = (
            self._collapse.rows()
            if self._collapse and name == "collapse"
            else self._grid.rows(name)
        )
        return ({**row, **study} for row in rows)

    @property
    def _layout(self) -> Layout:
        settings = self.settings
        is_papers = settings.alpha_r in PAPER_EXPONENTS and is_papers_model(
            settings.single_trial_setup(formula=None)
        )
        return layout_of(settings.section, settings.integrators, is_papers=is_papers)

    @property
    def on_page(self) -> list[CardSpec]:
        shown, folded = self._layout
        return [self.cards[name] for name in (*shown, *folded) if self._is_on_page(name)]

    def _is_on_page(self, name: str) -> bool:
        shown, folded = self._layout
        return name in shown or (name in folded and name in self.solo.unfolded)

    def _ratio_slider(self) -> LayoutDOM:
        ratios = sorted({choice["alpha_r"] for choice in self._stored.choices})
        hint = f"Precomputed at {', '.join(f'{ratio:g}' for ratio in ratios) or 'none'}."
        return self.widgets.slider("alpha_r", step=0.1, hint=hint)

    def control(self, name: str) -> LayoutDOM:
        if name in race.CONTROLS and self.shows("race"):
            return self._race.control(name)
        if name in SLIDERS:
            return self.widgets.slider(name, span=SLIDERS[name], step=0.002)
        return self._ratio_slider() if name == "alpha_r" else super().control(name)

    def _add_size(self) -> None:
        if len(self.settings.sizes) >= MAX_LIVE_SIZES:
            self.widgets.tab.notify(
                f"There is room for {MAX_LIVE_SIZES} live sizes; remove them first."
            )
        else:
            self.settings.sizes = sorted({*self.settings.sizes, self.settings.n})

    def _charts(self) -> Charts:
        settings = self.settings
        model = settings.single_trial_setup(formula=None).curve_settings
        known = (*self._stored.results, *self._live.values())
        results = [result for result in known if result.cell.setup.curve_settings == model]
        return Charts(results, settings.alpha_r, settings.integrators)

    def _live_requests(self, integrators: Sequence[str]) -> Requests:
        """Ask for a sweep of each live size, and then for step counts at the Δt that they imply."""
        wanted: Requests = {}
        for name in integrators:
            setups = [
                self.settings.setup(formula=None, n=n, integrator=name) for n in self.settings.sizes
            ]
            wanted |= {("sweep", setup): SweepRequest(setup) for setup in setups}
            if not all(("sweep", setup) in self._live for setup in setups):
                continue
            known = [*self._stored.results, *(self._live["sweep", setup] for setup in setups)]
            with contextlib.suppress(NoFitError):  # until there are two sizes
                for setup in setups:
                    sweeps = [r.sweep for r in known if r.cell.informs(Cell("steps", setup))]
                    wanted["steps", setup] = SweepRequest(
                        setup, (protocol_dt(sweeps, setup.problem.n),)
                    )
        return wanted

    def receive(self, key: Any, job: Job) -> None:
        if key == "race":
            self._race.draw(job)
        elif isinstance(job, SweepJob) and job.done:
            self._live[key] = CellResult(Cell(*key), job.snapshot().sweep, is_live=True)
        if job.done:
            self.refresh()

    def forget(self, key: Hashable) -> None:
        self._live.pop(key, None)
        if key == "race":
            self._race.forget()

    def refresh(self) -> None:
        settings, charts, (shown, folded) = self.settings, self._charts(), self._layout
        self._refresh_controls()
        has_ratio = settings.section not in ("phase", "race")
        self._ways_back.visible = has_ratio and bool(charts.integrators) and charts.is_empty
        self._refresh_collapse()
        names = [spec.key for spec in self.in_sight if spec.key != "collapse"]
        self._grid.view.visible = bool(names)
        orders = {
            name: Order(charts.key, partial(content_of, name, charts))
            if name in FIGURES
            else self._race.order
            for name in names
        }
        guests = [name for name in names if name not in (*shown, *folded)]  # of other sections
        self._grid.show(settings.section, Layout([*shown, *guests], folded), orders)

    def _refresh_collapse(self) -> None:
        self._collapse_box.visible = self.shows("collapse")
        if self._collapse and self.shows("collapse"):
            self._collapse.draw()
        elif self.shows("collapse"):
            self._collapse = CollapseCard(self, self._charts)
            self._collapse_box.children = [self.widgets.box("charts", self._collapse.view)]
            self._collapse_controls.children = [*map(self.control, (*SLIDERS, "integrator"))]
        is_section = self.settings.section == "collapse"
        self._collapse_controls.visible, self._integrators.visible = is_section, not is_section

    def _refresh_controls(self) -> None:
        settings, is_race = self.settings, self.settings.section == "race"
        self._add.label = f"Add N = {settings.n:,} live"
        self._remove.visible = bool(settings.sizes)
        listed = ", ".join(f"{n:,}" for n in settings.sizes)
        self._sizes.text = (
            f"Live: N = {listed}." if listed else "Its points join the plots and their fits."
        )
        self._size_controls.visible = self._ratio.visible = settings.section != "phase"
        self._law_controls.visible, self._race_controls.visible = not is_race, is_race
        if is_race and not self._race_controls.children:
            lead = self.widgets.html("lead", race.STORY)
            self._race_controls.children = [lead, *map(self._race.control, race.CONTROLS)]


def _introduction(stored: Stored) -> str:
    name, trials = stored.study_name, sum(result.sweep.trials for result in stored.results)
    origin = f"in <b>{escape(name)}</b>" if name else "with this program's own solver"
    text = (
        "How does the transition move as problems grow? "
        f"From {trials:,} trials <b>precomputed</b> {origin}."
    )
    if stored.left_out:
        text += " Its results for your own rule, tableau or files are not drawn."
    return text
