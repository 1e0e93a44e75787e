"""What the cards of the two runs share: their request, their data and their playback."""

from typing import Any, ClassVar

import numpy as np
import param
from bokeh.models import Range1d

from dmmviz.experiments.recordings.pair import PairRequest, ThinnedTrajectory, TrajectoryPair
from dmmviz.experiments.recordings.plane import Plane
from dmmviz.plots import theme
from dmmviz.runtime.requests import Snapshot
from dmmviz.ui.framework.cards.card import TRIAL, Card
from dmmviz.ui.framework.cards.drawing import empty_source, set_span
from dmmviz.ui.framework.cards.screen import Screen
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.messages import PlayerMessage
from dmmviz.ui.framework.state.needs import Needs
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.trajectory.player import SteppingPlayer

RUN_NAMES, RUN_COLOURS = ("first run", "second run"), theme.CATEGORIES[:2]
ONE_START = ("upload", *TRIAL, "instance", "start")
PROBLEM_CONTROLS = ("n", "alpha_r", "integrator")
_QUANTITIES = ("step", "unsatisfied", "overlap", "short_memory", "long_memory", "distance")
_COLUMNS = ("t", "dt", "v1", *_QUANTITIES)


def chosen_plane(settings: Settings) -> Plane:
    return Plane(settings.single_trial_setup(), settings.instance, settings.start)


def start_columns(plane: Plane, file_name: str | None) -> dict[str, Any]:
    """Return what a table says of the formula, the machine and the start."""
    columns = plane.setup.columns(file_name)
    del columns["instances"], columns["starts"]
    return columns | {"instance": plane.instance, "start": plane.start}


def quantity_of(run: ThinnedTrajectory, key: str) -> np.ndarray:
    return run.column("voltages")[:, 0] if key == "v1" else run.column(key)


def _series(run: ThinnedTrajectory) -> dict[str, Any]:
    columns = {key: quantity_of(run, key) for key in ("v1", *_QUANTITIES)}
    columns["dt"] = np.full(len(run.frames), run.dt)
    return {key: values.astype(np.float32) for key, values in columns.items()} | {"t": run.times}


class Playback:
    """The data of both runs, sent once for all plots. When they change, their end is shown."""

    def __init__(self, widgets: WidgetFactory) -> None:
        self.series = [empty_source(*_COLUMNS, name=f"run_{side}") for side in range(2)]
        self.readouts = [widgets.html("readout", syncable=False) for _ in range(2)]
        self.false_clauses = Range1d(0, 1)
        self.plays_when_ready = False
        self._shown: TrajectoryPair | None = None
        self._message = PlayerMessage(name="player")
        parts = {"series": self.series, "readouts": self.readouts, "message": self._message}
        self.player = SteppingPlayer(widgets, "RunsPlayer", **parts)
        show_end = self.player.call("showEnd()")
        for source in self.series:
            source.js_on_change("data", show_end)
        self._message.js_on_change("replays", self.player.call("replay()"))

    def replay(self) -> None:
        self.plays_when_ready = False
        self._message.replays += 1

    def show(self, snapshot: Snapshot[PairRequest, TrajectoryPair] | None) -> None:
        pair = snapshot.result if snapshot else None
        if pair is not self._shown:
            self._shown = pair
            self._fill(pair.runs if pair else ())
        if self.plays_when_ready and snapshot and snapshot.is_finished:
            self.replay()

    def _fill(self, runs: tuple[ThinnedTrajectory, ...]) -> None:
        for side, source in enumerate(self.series):
            source.data = _series(runs[side]) if runs else {key: [] for key in _COLUMNS}
        if runs:
            self.player.span(max(run.times[-1] for run in runs))
            most = max(1, *(run.column("unsatisfied").max() for run in runs))
            set_span(self.false_clauses, 0, 1.05 * most)


class RunsCard(Card):
    """A card on one start that is followed at two time steps."""

    depends_on = ("dt_left", "dt_right", *ONE_START, "x", "y")
    controls = ("dt_left", "dt_right", *PROBLEM_CONTROLS)
    hints: ClassVar = {"dt_right": "At the far right, we look for one that gets stuck."}
    spans: ClassVar = {"dt_right": (0.05, 3)}
    place: Screen

    @Needs
    def pair(self) -> PairRequest:
        settings = self.settings
        position, dts = (settings.x, settings.y), (settings.dt_left, settings.dt_right)
        # All cards in sight ask for the same runs, whichever of them needs the reference.
        has_reference = settings.detail == "inside" or "distance" in self.place.solo.plots
        return PairRequest(chosen_plane(settings), position, dts, has_reference)

    @property
    def playback(self) -> Playback:
        return self.place.built(Playback)

    @property
    def runs(self) -> tuple[ThinnedTrajectory, ...]:
        return self.pair.result.runs if self.pair else ()

    # Not on `pair` alone: another card may have shown other runs while this one was out of sight.
    @param.depends("revision", watch=True)
    def share(self) -> None:
        self.playback.show(self.pair)

    def add_lines(self, plot: Any, key: str, label: str, width: float = 2) -> None:
        """Draw one quantity of both runs."""
        lines = [
            plot.line("t", key, source=source, color=colour, line_width=width)
            for source, colour in zip(self.playback.series, RUN_COLOURS, strict=True)
        ]
        theme.add_hover(
            plot, lines, {"Δt": "@dt{0.[000]}", "step": "@step{0,0}", label: f"@{key}{{0,0.[000]}}"}
        )

    def step_label(self, run: ThinnedTrajectory) -> str:
        """Name a run's time step, which with a reach is only its longest."""
        has_reach = self.pair and self.pair.request.setup.machine.constants.reach
        return f"Δt {'≤' if has_reach else '='} {run.dt:g}"

    def rows(self) -> Rows:
        """Yield the quantity that the card is named after, for each kept step of both runs."""
        for run in self.runs:
            yield from self.rows_of(run, **{self.key: quantity_of(run, self.key)})

    def rows_of(self, run: ThinnedTrajectory, **columns: np.ndarray) -> Rows:
        assert self.pair
        request = self.pair.request
        shared = start_columns(request.plane, self.settings.file_name)
        shared |= dict(zip("xy", request.position, strict=True))
        shared |= {"dt": run.dt, "outcome": run.outcome.label}
        shared["reference_dt"] = self.pair.result.reference_dt
        steps = run.column("step").astype(int)
        return columns_to_rows(shared, step=steps, time=run.times, **columns)
