"""The plane of starts, each cell coloured by how its trial ends."""

from typing import ClassVar

import numpy as np
import param
from bokeh.events import Tap
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    LayoutDOM,
    LogColorMapper,
    Plot,
    PrintfTickFormatter,
    Range1d,
)
from bokeh.palettes import interp_palette

from dmmviz.experiments.recordings.plane import HALF_WIDTH, Cells, PlaneRequest, plane_axis
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.screen import Screen
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows, Needs
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.trajectory.runs import (
    ONE_START,
    PROBLEM_CONTROLS,
    Playback,
    chosen_plane,
    start_columns,
)

_QUICK_TO_SLOW = interp_palette(["#cfe8fa", theme.SKY, theme.BLUE, "#123f7a"], 48)
_EDGE = 1.03 * HALF_WIDTH
_LAYERS = ("solved", "absorbed", "out_of_steps")
_EMPTY = Cells(np.zeros((2, 2), np.int8), np.zeros((2, 2), np.int64))


def _image_data(cells: Cells) -> dict[str, list]:
    outcomes, steps = cells.outcomes, cells.steps.astype(np.float32)
    images = {
        layer: np.where(outcomes == Outcome[layer.upper()], np.maximum(steps, 1), np.nan)
        for layer in _LAYERS
    }
    images["steps"] = np.where(outcomes == Outcome.PENDING, np.nan, steps)
    reach = HALF_WIDTH + HALF_WIDTH / (len(outcomes) - 1)
    return {key: [image] for key, image in images.items()} | {
        "corner": [-reach],
        "size": [2 * reach],
    }


class PlaneOfStarts(Card):
    key, title = "slice", "Which starts solve?"
    depends_on = ("dt", *ONE_START)
    controls = ("dt", *PROBLEM_CONTROLS, "x", "y")
    hints: ClassVar = {"dt": "Raise it, and fewer starts solve."}
    css_classes = "plane"
    place: Screen

    @Needs
    def cells(self) -> PlaneRequest:
        return PlaneRequest(chosen_plane(self.settings), self.settings.dt)

    x: Follows[float] = Follows()
    y: Follows[float] = Follows()

    @Follows
    def is_planted(self) -> bool:
        return self.settings.upload is None

    def control(self, widgets: WidgetFactory, name: str) -> LayoutDOM:
        if name == "dt":
            return widgets.slider(name, label="Δt of the plane", hint=self.hints[name])
        return widgets.number(name) if name in ("x", "y") else super().control(widgets, name)

    def build(self) -> Plot:
        plot = theme.new_figure(
            "",
            "Random direction",
            x_range=Range1d(-_EDGE, _EDGE),
            y_range=Range1d(-_EDGE, _EDGE),
            name="plane",
        )
        self._cells = ColumnDataSource(_image_data(_EMPTY), name="plane_cells")
        self._ring = ColumnDataSource({"x": [], "y": []})
        clear = (0, 0, 0, 0)
        steps = LogColorMapper(palette=_QUICK_TO_SLOW, nan_color=clear, low=1, high=1000)
        mappers = [steps] + [
            LogColorMapper(palette=[colour], nan_color=clear, low=1, high=2)
            for colour in (theme.ABSORBED, theme.OUT_OF_STEPS)
        ]
        place = {"source": self._cells, "x": "corner", "y": "corner", "dw": "size", "dh": "size"}
        images = [
            plot.image(layer, color_mapper=mapper, **place)
            for layer, mapper in zip(_LAYERS, mappers, strict=True)
        ]
        ring = {"source": self._ring, "size": 14, "fill_alpha": 0}
        plot.scatter("x", "y", line_color="white", line_width=5, **ring)
        plot.scatter("x", "y", line_color="black", line_width=2, **ring)
        theme.add_hover(
            plot, images[:1], {"start": "$x{0.00}, $y{0.00}", "ended at step": "@steps{0,0}"}
        )
        bar = ColorBar(color_mapper=steps, width=10, formatter=PrintfTickFormatter(format="%g"))
        theme.style_colour_bar(bar, "Steps to solve")
        plot.add_layout(bar, "right")
        plot.grid.visible = False
        plot.on_event(Tap, self.place.handler(self._play_from))
        theme.style(plot).update(toolbar_location=None)
        plot.toolbar.active_drag = None
        return plot

    @param.depends("cells", watch=True)
    def draw(self) -> None:
        self._cells.data = _image_data(self.cells.result if self.cells else _EMPTY)

    @param.depends("x", "y", "is_planted", watch=True)
    def ring_the_start(self) -> None:
        self._ring.data = {"x": [self.x], "y": [self.y]}
        label = "Towards the hidden solution →" if self.is_planted else "Another random direction"
        self.plots[0].below[0].axis_label = label

    def _play_from(self, tap: Tap) -> None:
        """Bokeh also reports a click on an axis or on the colour bar, which picks no start."""
        if not self.cells or tap.x is None or tap.y is None:
            return
        if max(abs(tap.x), abs(tap.y)) > _EDGE:
            return
        axis = plane_axis(len(self.cells.result.outcomes))
        x, y = (float(axis[np.abs(axis - place).argmin()]) for place in (tap.x, tap.y))
        settings, playback = self.settings, self.place.built(Playback)
        if (settings.x, settings.y, settings.dt_right) == (x, y, settings.dt):
            playback.replay()
        else:
            playback.plays_when_ready = True
            settings.param.update(x=x, y=y, dt_right=settings.dt)

    def words(self) -> Words:
        outcomes = (self.cells.result if self.cells else _EMPTY).outcomes
        dt = self.cells.request.dt if self.cells else self.settings.dt
        solved, ended = np.sum(outcomes == Outcome.SOLVED), np.count_nonzero(outcomes)
        grey = ", grey runs out of steps" if Outcome.OUT_OF_STEPS in outcomes else ""
        return Words(
            f"{solved:,} of {ended:,}" if ended else "",
            f"Each cell is a start, run at Δt = {dt:g}. Blue solves, orange is absorbed{grey}.",
            click_hint="Click a cell to play both runs from it, the second at this Δt.",
        )

    def rows(self) -> Rows:
        if not self.cells:
            return ()
        request, (outcomes, steps) = self.cells.request, self.cells.result
        axis, ended = plane_axis(len(outcomes)), np.nonzero(outcomes)
        return columns_to_rows(
            start_columns(request.plane, self.settings.file_name) | {"dt": request.dt},
            x=axis[ended[1]],
            y=axis[ended[0]],
            outcome=[Outcome(outcome).label for outcome in outcomes[ended]],
            steps=steps[ended],
        )
