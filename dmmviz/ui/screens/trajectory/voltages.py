"""One run: its false clauses against time, and on request a map of its voltages above them."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import param
from bokeh.models import LayoutDOM, LinearColorMapper, Plot, Range1d

from dmmviz.experiments.recordings.ordering import settling_order
from dmmviz.experiments.recordings.pair import ThinnedTrajectory
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.drawing import empty_source, fill, set_span
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.needs import Follows
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.trajectory.runs import RUN_COLOURS, RUN_NAMES, RunsCard

MAPS_FOLD = "Show the voltages too"
_MAP_NOTE = "A row is a variable, green if true and purple if false, sorted by when it settles."
_BORDERS = {"min_border_left": 70, "min_border_right": 34}  # equal for a map and the plot below it
_UNEVEN_COLUMNS = 500


def _image(run: ThinnedTrajectory, order: np.ndarray) -> tuple[Any, ...]:
    """Return the image of a run's voltages, its left edge, its width and its height."""
    times, voltages = run.times, run.column("voltages").astype(np.float32)[:, order]
    if not np.allclose(times, run.column("step") * run.dt):  # an adaptive step
        even = np.linspace(0, times[-1], _UNEVEN_COLUMNS)
        times, voltages = even, voltages[np.searchsorted(times, even, side="right") - 1]
    half = times[1] / 2 if len(times) > 1 else run.dt / 2
    return np.ascontiguousarray(voltages.T), -half, times[-1] + 2 * half, len(order)


class _OneRun(RunsCard):
    side: ClassVar[int]

    @Follows
    def has_map(self) -> bool:
        solo = self.place.solo
        return self.key in solo.plots or MAPS_FOLD in solo.unfolded

    def above(self, widgets: WidgetFactory) -> list[LayoutDOM]:
        return [self.playback.readouts[self.side]]

    def build(self) -> Plot:
        self._image = empty_source("image", "x", "dw", "dh", name=f"run_image_{self.side}")
        self._variables = Range1d(0.5, 1.5)
        playback = self.playback
        plot = playback.player.figure(
            "Time t", "False clauses", y_range=playback.false_clauses, css_classes=["lower"]
        )
        source, colour = playback.series[self.side], RUN_COLOURS[self.side]
        line = plot.line("t", "unsatisfied", source=source, color=colour, line_width=2)
        theme.add_hover(plot, [line], {"step": "@step{0,0}", "false clauses": "@unsatisfied{0,0}"})
        plot.yaxis.ticker.desired_num_ticks = 3
        theme.style(plot, "width").update(toolbar_location=None, **_BORDERS)
        return plot

    @cached_property
    def _map(self) -> Plot:
        plot = self.playback.player.figure(None, "Variables", y_range=self._variables)
        colours = LinearColorMapper(palette=theme.VOLTAGES, low=-1, high=1)
        image = plot.image(source=self._image, x="x", y=0.5, dw="dw", dh="dh", color_mapper=colours)
        theme.add_hover(plot, [image], {"time": "$x{0.0}", "voltage": "@image{0.00}"})
        plot.yaxis.ticker = []
        plot.xaxis.visible = plot.grid.visible = False
        theme.style(plot, "width").update(**_BORDERS)
        return plot

    @param.depends("pair", "has_map", watch=True)
    def draw_map(self) -> None:
        """Both maps take their order of variables from a run that solved, if one did."""
        images, runs = [], self.runs
        if runs and self.has_map:
            leader = next((run for run in runs if run.outcome == Outcome.SOLVED), runs[0])
            order = settling_order(leader.column("voltages"))
            set_span(self._variables, 0.5, len(order) + 0.5)
            images.append(_image(runs[self.side], order))
        fill(self._image, images)
        false_clauses = self.plots[-1]
        self.plots = [self._map, false_clauses] if self.has_map else [false_clauses]

    def words(self) -> Words:
        note = _MAP_NOTE if self.has_map else ""
        if not self.runs:
            return Words(note=note)
        run = self.runs[self.side]
        if not run.outcome:
            return Words(note=note, title=self.step_label(run))
        return Words(run.outcome.label, note, title=f"{self.step_label(run)}:")

    def rows(self) -> Rows:
        if not self.runs:
            return ()
        run = self.runs[self.side]
        voltages = {f"v{i}": v for i, v in enumerate(run.column("voltages").round(6).T, 1)}
        return self.rows_of(run, unsatisfied=run.column("unsatisfied").astype(int), **voltages)


class FirstRun(_OneRun):
    key, title, side = "voltages-1", RUN_NAMES[0].capitalize(), 0
    css_classes = "run run-0"


class SecondRun(_OneRun):
    key, title, side = "voltages-2", RUN_NAMES[1].capitalize(), 1
    css_classes = "run run-1"
