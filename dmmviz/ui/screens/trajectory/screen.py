"""One start followed at two time steps, and the plane of starts around it."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from bokeh.models import LayoutDOM, Plot

from dmmviz.experiments.recordings.pair import PairRequest, TrajectoryPair
from dmmviz.experiments.recordings.plane import Plane, PlaneRequest
from dmmviz.runtime.jobs import Job
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.widgets.card_spec import TRIAL, CardSpec, Requests
from dmmviz.ui.framework.widgets.cards import Card
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.uploads import (
    download_solution,
    instance_button,
    problem_controls,
    upload_button,
)
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.trajectory.overlap_card import OverlapCard
from dmmviz.ui.screens.trajectory.plane_card import PlaneCard
from dmmviz.ui.screens.trajectory.player import Player
from dmmviz.ui.screens.trajectory.runs import RUN_NAMES, RunPlots, step_label
from dmmviz.ui.screens.trajectory.tables import quantity_rows, voltage_rows

_INTRODUCTION = "The machine runs twice on one formula, from the same start, with two time steps."
_MAP_NOTE = "A row is a variable, green if true and purple if false, sorted by when it settles."
_RUN_CARDS = ("voltages-1", "voltages-2")
# By quantity: the card's title, the axis label, its scale, and the note.
_QUANTITY_CARDS = {
    "v1": ("One voltage", "Voltage 1", "linear", "+1 is true, and −1 is false."),
    "distance": (
        "Path error",
        "Distance",
        "linear",
        "How far a typical voltage is from a run with a tiny Δt.",
    ),
    "long_memory": (
        "Long memory",
        "Mean",
        "log",
        "It grows on clauses that stay false, and multiplies their push.",
    ),
    "short_memory": (
        "Short memory",
        "Mean",
        "linear",
        "A clause's short memory builds up only while it stays false, and drops once it is true. "
        "In a stuck run many clauses are false, but not for long, so their mean stays near 0.",
    ),
}
# By section: the cards that it shows beside the overlap, unless they are in a closed fold.
_SECTION_CARDS = {
    "runs": _RUN_CARDS,
    "inside": ("v1", "distance", "long_memory"),
    "plane": ("slice",),
}
_START = ("upload", *TRIAL, "instance", "start")
_PROBLEM_CONTROLS = ("n", "alpha_r", "integrator")


class TrajectoryScreen(Screen):
    """Shows the overlap in each of its sections. Other cards are built when first needed."""

    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._pair: TrajectoryPair | None = None
        self._plays_when_ready = self._has_maps = False
        self._declare_cards()
        self._plots = RunPlots()
        self._player = Player(widgets, self._plots)
        self._overlap = OverlapCard(self, self._plots)
        self._views: dict[str, LayoutDOM] = {}  # of the other cards, by name
        self._run_cards: dict[int, Card] = {}
        self._run_plots: dict[tuple[int, str], Plot] = {}
        self._plane_card: PlaneCard | None = None
        self._grid = widgets.box("trajectory", self._overlap.view)
        self._folds = {
            "runs": widgets.fold(
                "Show the voltages too",
                lambda: [widgets.html("aside", _MAP_NOTE)],
                plots=_RUN_CARDS,
            ),
            "inside": widgets.fold(
                "Show the short memory",
                lambda: [self._quantity_card("short_memory")],
                plots=("short_memory",),
            ),
        }
        self.view = widgets.box("stack fill", self._player.view, self._grid, *self._folds.values())
        self._plane_dt = self.control("dt")
        self._solution_button = widgets.button("Download the solution", self._download_solution)
        self.sidebar = widgets.box(
            "stack",
            widgets.html("lead", _INTRODUCTION),
            self._plane_dt,
            self.control("dt_left"),
            self.control("dt_right"),
            problem_controls(widgets),
            widgets.labelled_choice("integrator"),
            widgets.more_settings("instance", "start", "x", "y"),
            widgets.fold(
                "Upload or download",
                lambda: [upload_button(widgets), instance_button(widgets), self._solution_button],
            ),
        )
        self._draw_runs()
        self.refresh()

    def _declare_cards(self) -> None:
        of_runs = partial(
            CardSpec,
            settings=("dt_left", "dt_right", *_START, "x", "y"),
            controls=("dt_left", "dt_right", *_PROBLEM_CONTROLS),
            requests=self._pair_requests,
            in_use=self._steps_in_use,
        )
        self.declare(of_runs("overlap", partial(self._quantity_rows, "overlap")))
        for side, name in enumerate(_RUN_CARDS):
            rows = partial(self._voltage_rows, side)
            self.declare(of_runs(name, rows, is_on_page=partial(self._is_on_page, name)))
        for name in _QUANTITY_CARDS:
            rows = partial(self._quantity_rows, name)
            self.declare(of_runs(name, rows, is_on_page=partial(self._is_on_page, name)))
        self.declare(
            CardSpec(
                "slice",
                lambda: self._plane_card.rows() if self._plane_card else (),
                ("dt", *_START),
                controls=("dt", *_PROBLEM_CONTROLS),
                requests=self._plane_requests,
                is_on_page=partial(self._is_on_page, "slice"),
            )
        )

    def _is_on_page(self, name: str) -> bool:
        detail = self.settings.detail
        if name == "short_memory":
            return detail == "inside" and name in self.solo.unfolded
        return name in _SECTION_CARDS.get(detail, ())

    def _steps_in_use(self) -> dict[str, Any]:
        runs = self._pair.runs if self._pair else ()
        return dict(zip(("dt_left", "dt_right"), (run.dt for run in runs), strict=False))

    def control(self, name: str) -> LayoutDOM:
        if name == "dt":
            hint = "Raise it, and fewer starts solve."
            return self.widgets.slider(name, label="Δt of the plane", hint=hint)
        if name == "dt_right":
            hint = "At the far right, we pick one that gets stuck."
            return self.widgets.slider(name, span=(0.05, 3), hint=hint)
        return super().control(name)

    def _plane(self) -> Plane:
        settings = self.settings
        return Plane(settings.single_trial_setup(), settings.instance, settings.start)

    def _pair_requests(self) -> Requests:
        settings = self.settings
        position, dts = (settings.x, settings.y), (settings.dt_left, settings.dt_right)
        has_reference = self.shows("distance") or settings.detail == "inside"
        return {"runs": PairRequest(self._plane(), position, dts, has_reference)}

    def _plane_requests(self) -> Requests:
        return {"plane": PlaneRequest(self._plane(), self.settings.dt)}

    def _quantity_card(self, key: str) -> LayoutDOM:
        title, label, scale, note = _QUANTITY_CARDS[key]
        card = self.build_card(key, title, self._plots.quantity(key, label, scale), classes="small")
        card.set_note(note)
        return card.view

    def _build_card(self, name: str) -> LayoutDOM:
        if name in _QUANTITY_CARDS:
            return self._quantity_card(name)
        if name == "slice":
            self._plane_card = PlaneCard(self, self.widgets.tab.handler(self._play_from))
            return self._plane_card.view
        side = _RUN_CARDS.index(name)
        self._run_plots[side, "false"] = self._plots.false_clauses(side)
        self._run_cards[side] = self.build_card(
            name, "", classes=f"run run-{side}", above=[self._player.readouts[side]]
        )
        self._title_run_cards()
        return self._run_cards[side].view

    def refresh(self) -> None:
        detail = self.settings.detail
        names = [name for cards in _SECTION_CARDS.values() for name in cards]
        for name in filter(self.shows, names):
            if name not in self._views:
                self._views[name] = self._build_card(name)
        for name, view in self._views.items():
            view.visible = self.shows(name)
        built = (self._views[name] for name in names if name in self._views)
        self._grid.children = [self._overlap.view, *built]
        self._refresh_maps()
        classes = ["box", "trajectory", f"with-{detail}"]
        self._grid.css_classes = classes + ["with-maps"] * self._has_maps
        self._folds["runs"].visible = detail == "runs"
        self._folds["inside"].visible = detail == "inside" or self.solo.names("short_memory")
        self._player.view.visible = any(spec.key != "slice" for spec in self.in_sight)
        self._plane_dt.visible = self.shows("slice")
        if self._plane_card:
            self._plane_card.mark_start()

    def _refresh_maps(self) -> None:
        had_maps, self._has_maps = self._has_maps, any(map(self.solo.is_unfolded, _RUN_CARDS))
        for side, card in self._run_cards.items():
            if self._has_maps and (side, "map") not in self._run_plots:
                self._run_plots[side, "map"] = self._plots.voltage_map(side)
            kinds = ("map", "false") if self._has_maps else ("false",)
            card.show(*(self._run_plots[side, kind] for kind in kinds))
            card.set_note(_MAP_NOTE if self.solo.names(_RUN_CARDS[side]) else "")
        if self._has_maps and not had_maps:
            self._plots.show_voltages(self._pair.runs if self._pair else ())

    def receive(self, key: Hashable, job: Job) -> None:
        with job.lock:
            latest, results, done = job.latest, list(job.results.values()), job.done
        if key == "runs":
            self._pair = latest
            self._draw_runs()
            if done and self._plays_when_ready:
                self._plays_when_ready = False
                self._player.replay()
        elif self._plane_card:
            side = PlaneRequest(self._plane(), self.settings.dt).side(self.widgets.tab.host.limits)
            self._plane_card.show(results, side)

    def forget(self, key: Hashable) -> None:
        if key == "runs":
            self._pair = None
            self._draw_runs()
        elif self._plane_card:
            self._plane_card.show([])

    def _play_from(self, x: float, y: float) -> None:
        settings = self.settings
        if (settings.x, settings.y, settings.dt_right) == (x, y, settings.dt):
            self._player.replay()
        else:
            self._plays_when_ready = True
            settings.param.update(x=x, y=y, dt_right=settings.dt)

    def _download_solution(self) -> None:
        if self._pair and self._pair.solution is not None:
            download_solution(self.widgets, self._pair.solution)

    def _draw_runs(self) -> None:
        runs = self._pair.runs if self._pair else ()
        self._plots.show(runs)
        if self._has_maps:
            self._plots.show_voltages(runs)
        self._overlap.show(self._pair)
        self._solution_button.disabled = not self._pair or self._pair.solution is None
        self._title_run_cards()

    def _title_run_cards(self) -> None:
        for side, card in self._run_cards.items():
            if self._pair:
                run = self._pair.runs[side]
                ending = run.outcome.label if run.outcome else ""
                card.set_title(step_label(run, self.settings) + ":" * bool(ending), ending)
            else:
                card.set_title(RUN_NAMES[side].capitalize())
        for card in self.frames.values():
            card.name_settings()  # a Δt on auto is known only now

    def _quantity_rows(self, key: str) -> Rows:
        return quantity_rows(self.settings, self._pair, key)

    def _voltage_rows(self, side: int) -> Rows:
        return voltage_rows(self.settings, self._pair, side)
