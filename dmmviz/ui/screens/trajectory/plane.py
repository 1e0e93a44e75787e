"""The plane of starts, each cell coloured by how its trial ends."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh.events import Tap
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    LogColorMapper,
    PrintfTickFormatter,
    Range1d,
)
from bokeh.palettes import interp_palette

from dmmviz.dynamics.outcome import Outcome
from dmmviz.figures import theme
from dmmviz.recordings.plane import REACH, Patch, slice_axis

_QUICK_TO_SLOW = interp_palette(["#cfe8fa", theme.SKY, theme.BLUE, "#123f7a"], 48)
_LAYERS = ("solved", "absorbed", "out_of_steps")


class SlicePlot:
    def __init__(self, choose: Callable[[float, float], None]) -> None:
        edge = 1.03 * REACH
        plot = theme.new_figure(
            "",
            "Random direction",
            x_range=Range1d(-edge, edge),
            y_range=Range1d(-edge, edge),
            name="slice",
        )
        self.source = ColumnDataSource(name="slice_cells")
        self._chosen = ColumnDataSource({"x": [], "y": []})
        self._axis = slice_axis(2)
        self.show([], 2)
        clear = (0, 0, 0, 0)
        steps = LogColorMapper(palette=_QUICK_TO_SLOW, nan_color=clear, low=1, high=1000)
        mappers = [steps] + [
            LogColorMapper(palette=[colour], nan_color=clear, low=1, high=2)
            for colour in (theme.ABSORBED, theme.OUT_OF_STEPS)
        ]
        place = {"source": self.source, "x": "corner", "y": "corner", "dw": "size", "dh": "size"}
        images = [
            plot.image(layer, color_mapper=mapper, **place)
            for layer, mapper in zip(_LAYERS, mappers, strict=True)
        ]
        plot.scatter(
            "x", "y", source=self._chosen, size=14, fill_alpha=0, line_color="white", line_width=5
        )
        plot.scatter(
            "x", "y", source=self._chosen, size=14, fill_alpha=0, line_color="black", line_width=2
        )
        theme.add_hover(
            plot, images[:1], {"start": "$x{0.00}, $y{0.00}", "ended at step": "@steps{0,0}"}
        )
        bar = ColorBar(color_mapper=steps, width=10, formatter=PrintfTickFormatter(format="%g"))
        theme.style_colour_bar(bar, "Steps to solve")
        plot.add_layout(bar, "right")
        plot.grid.visible = False
        plot.on_event(Tap, lambda tap: choose(self._nearest(tap.x), self._nearest(tap.y)))
        self.figure = theme.style(plot)
        plot.update(toolbar_location=None)
        plot.toolbar.active_drag = None

    def _nearest(self, position: float) -> float:
        return float(self._axis[np.abs(self._axis - position).argmin()])

    def mark(self, x: float, y: float, *, planted: bool) -> None:
        self._chosen.data = {"x": [x], "y": [y]}
        label = "Towards the planted solution →" if planted else "Another random direction"
        self.figure.xaxis.axis_label = label

    def show(self, patches: Sequence[Patch], side: int) -> None:
        self._axis = slice_axis(side)
        outcomes, steps = np.zeros(side**2), np.full(side**2, np.nan, dtype=np.float32)
        for patch in patches:
            outcomes[patch.cells], steps[patch.cells] = patch.outcomes, patch.steps
        layers = {
            layer: np.where(outcomes == Outcome[layer.upper()], np.maximum(steps, 1), np.nan)
            for layer in _LAYERS
        }
        half = REACH / (side - 1)
        self.source.data = {
            **{
                key: [cells.reshape(side, side)]
                for key, cells in (layers | {"steps": steps}).items()
            },
            "corner": [-REACH - half],
            "size": [2 * (REACH + half)],
        }
