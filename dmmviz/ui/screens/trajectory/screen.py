"""One machine, watched at two time steps, and the plane of starts around it."""

from collections.abc import Hashable
from functools import partial

import numpy as np

from dmmviz.dynamics.outcome import Outcome
from dmmviz.recordings.pair import Comparison, TrajectoryRequest
from dmmviz.recordings.plane import Patch, Plane, SliceRequest, slice_axis
from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.trajectory.plane import SlicePlot
from dmmviz.ui.screens.trajectory.player import Player
from dmmviz.ui.screens.trajectory.runs import RunPlots
from dmmviz.ui.widgets.cards import Card, Rows, columns_to_rows
from dmmviz.ui.widgets.factory import WidgetFactory
from dmmviz.ui.widgets.uploads import (
    download_solution,
    instance_button,
    problem_controls,
    upload_button,
)

_INTRODUCTION = (
    "One formula and one start, at two time steps. "
    "Each variable is a voltage: +1 is true, −1 false."
)
_MAP_NOTE = "A row is a variable, green if true; sorted by when they settle."
_SLICE_TITLE = "Which starts solve?"
# By quantity: the card's title, the axis label, its scale, and the note.
_QUANTITY_CARDS = {
    "v1": ("One voltage", "v₁", "linear", "Blue: first run. Orange: second."),
    "distance": ("Path error", "RMS Δv", "linear", "From a run with a tiny Δt."),
    "short_memory": ("Short memory", "Mean s", "linear", "Up while a clause is false."),
    "long_memory": ("Long memory", "Mean ℓ", "log", "The force of stubborn clauses."),
}


class TrajectoryScreen(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._comparison: Comparison | None = None
        self._patches: list[Patch] = []
        self._side = 2
        self._play_when_ready = False
        self._plots, self._slice_plot = RunPlots(), SlicePlot(widgets.tab.handler(self._play_from))
        self._player = Player(widgets, self._plots)
        self._run_plots = [(self._plots.heat_map(s), self._plots.false_clauses(s)) for s in (0, 1)]
        self._run_cards = [self._run_card(side) for side in range(2)]
        self._slice_card = Card(
            widgets,
            "slice",
            _SLICE_TITLE,
            self._slice_rows,
            self._slice_plot.figure,
            classes="plane",
        )
        self._quantity_cards: dict[str, Card] = {}
        self._grid = widgets.box(
            "trajectory", *(c.view for c in (*self._run_cards, self._slice_card))
        )
        self.view = widgets.box("stack fill", self._player.view, self._grid)
        self._plane_dt = widgets.slider(
            "dt", label="Δt of the plane", hint="Raise it, and the basin erodes."
        )
        self._solution_button = widgets.button("Download the solution", self._download_solution)
        tiny = partial(self.settings.param.update, n=20, alpha_r=4.3, upload=None)
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _INTRODUCTION),
            problem_controls(widgets),
            widgets.labelled_choice("integrator"),
            widgets.number("dt_left"),
            widgets.number("dt_right"),
            self._plane_dt,
            widgets.button("Show a tiny formula's clauses", tiny),
            widgets.more_settings("instance", "start", "x", "y"),
            upload_button(widgets),
            instance_button(widgets),
            self._solution_button,
        )
        self._draw_runs()
        self._draw_slice()
        self.refresh()

    def _run_card(self, side: int) -> Card:
        return Card(
            self.widgets,
            f"voltages-{side + 1}",
            "",
            partial(self._voltage_rows, side),
            classes=f"run run-{side}",
            above=[self._player.readouts[side], self._player.clauses[side]],
        )

    def _plane(self) -> Plane:
        settings = self.settings
        return Plane(settings.single_trial_setup(), settings.instance, settings.start)

    def requests(self) -> dict[Hashable, Request]:
        settings, plane = self.settings, self._plane()
        dts = settings.dt_left, settings.dt_right
        wanted: dict[Hashable, Request] = {
            "runs": TrajectoryRequest(plane, (settings.x, settings.y), dts)
        }
        if settings.detail == "plane":
            wanted["slice"] = SliceRequest(plane, settings.dt)
        return wanted

    def _add_quantity_cards(self) -> None:
        for key, (title, label, scale, note) in _QUANTITY_CARDS.items():
            plot, rows = self._plots.quantity(key, label, scale), partial(self._quantity_rows, key)
            card = self._quantity_cards[key] = Card(
                self.widgets, key, title, rows, plot, classes="small"
            )
            card.set_note(note)
        self._grid.children = [
            *self._grid.children,
            *(c.view for c in self._quantity_cards.values()),
        ]

    def refresh(self) -> None:
        detail = self.settings.detail
        if detail == "inside" and not self._quantity_cards:
            self._add_quantity_cards()
        self._grid.css_classes = ["box", "trajectory", f"with-{detail}"]
        self._slice_card.view.visible = self._plane_dt.visible = detail == "plane"
        for card, plots in zip(self._run_cards, self._run_plots, strict=True):
            card.show(*(plots if detail == "runs" else plots[1:]))
            card.set_note(_MAP_NOTE if detail == "runs" else "")
        for card in self._quantity_cards.values():
            card.view.visible = detail == "inside"
        self._slice_plot.mark(self.settings.x, self.settings.y, planted=not self.settings.upload)

    def caption(self) -> str:
        return self.settings.describe_machine()

    def receive(self, key: Hashable, job: Job) -> None:
        with job.lock:
            latest, results, done = job.latest, list(job.results.values()), job.done
        if key == "runs":
            self._comparison = latest
            self._draw_runs(play=done and self._play_when_ready)
            self._play_when_ready &= not done
        else:
            self._patches = results
            self._side = SliceRequest(self._plane(), self.settings.dt).side(
                self.widgets.tab.host.limits
            )
            self._draw_slice()

    def forget(self, key: Hashable) -> None:
        if key == "runs":
            self._comparison = None
            self._draw_runs()
        else:
            self._patches = []
            self._draw_slice()

    def _play_from(self, x: float, y: float) -> None:
        settings = self.settings
        if (settings.x, settings.y, settings.dt_right) == (x, y, settings.dt):
            self._player.load(self._comparison, play=True)
        else:
            self._play_when_ready = True
            settings.param.update(x=x, y=y, dt_right=settings.dt)

    def _solutions(self) -> list[np.ndarray]:
        runs = self._comparison.runs if self._comparison else ()
        return [run.solution for run in runs if run.solution is not None]

    def _download_solution(self) -> None:
        if solutions := self._solutions():
            download_solution(self.widgets, solutions[0])

    def _draw_runs(self, *, play: bool = False) -> None:
        comparison = self._comparison
        self._plots.show(comparison.runs if comparison else ())
        self._player.load(comparison, play=play)
        self._solution_button.disabled = not self._solutions()
        for side, card in enumerate(self._run_cards):
            if comparison:
                run, sign = comparison.runs[side], "≤" if self.settings.reach else "="
                ending = run.outcome.label if run.outcome else ""
                card.set_title(f"Δt {sign} {run.dt:g}{':' * bool(ending)}", ending)
            else:
                card.set_title(("First run", "Second run")[side])

    def _draw_slice(self) -> None:
        self._slice_plot.show(self._patches, self._side)
        outcomes = np.array([outcome for patch in self._patches for outcome in patch.outcomes])
        share = f"{np.mean(outcomes == Outcome.SOLVED):.0%}" if len(outcomes) else ""
        self._slice_card.set_title(_SLICE_TITLE, share)
        grey = ", grey out of steps" * bool((outcomes == Outcome.OUT_OF_STEPS).any())
        self._slice_card.set_note(
            f"At Δt = {self.settings.dt:g}. Blue solves, orange is absorbed{grey}. "
            "Click a start to play it as the second run."
        )

    def _shared_columns(self) -> dict[str, object]:
        settings = self.settings
        columns = settings.single_trial_setup().columns(settings.file_name)
        del columns["instances"], columns["starts"]
        return columns | {"instance": settings.instance, "start": settings.start}

    def _run_rows(self, side: int, **columns: np.ndarray) -> Rows:
        assert self._comparison
        run = self._comparison.runs[side]
        own = {
            "x": self.settings.x,
            "y": self.settings.y,
            "dt": run.dt,
            "outcome": run.outcome.label,
        }
        shared = self._shared_columns() | own | {"reference_dt": self._comparison.reference_dt}
        return columns_to_rows(
            shared, step=run.column("step").astype(int), time=run.times, **columns
        )

    def _quantity_rows(self, key: str) -> Rows:
        for side, run in enumerate(self._comparison.runs if self._comparison else ()):
            yield from self._run_rows(
                side, **{key: run.column("voltages")[:, 0] if key == "v1" else run.column(key)}
            )

    def _voltage_rows(self, side: int) -> Rows:
        if not self._comparison:
            return []
        run = self._comparison.runs[side]
        voltages = {f"v{i}": v for i, v in enumerate(run.column("voltages").round(6).T, 1)}
        return self._run_rows(side, unsatisfied=run.column("unsatisfied").astype(int), **voltages)

    def _slice_rows(self) -> Rows:
        axis, shared = slice_axis(self._side), self._shared_columns() | {"dt": self.settings.dt}
        for cells, outcomes, steps in self._patches:
            labels = [Outcome(outcome).label for outcome in outcomes]
            x, y = axis[cells % self._side], axis[cells // self._side]
            yield from columns_to_rows(shared, x=x, y=y, outcome=labels, steps=steps)
