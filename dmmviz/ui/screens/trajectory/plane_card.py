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

from dmmviz.experiments.recordings.plane import HALF_WIDTH, Patch, plane_axis
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.trajectory.tables import plane_rows

_TITLE = "Which starts solve?"
_QUICK_TO_SLOW = interp_palette(["#cfe8fa", theme.SKY, theme.BLUE, "#123f7a"], 48)
_LAYERS = ("solved", "absorbed", "out_of_steps")


class PlaneCard:
    def __init__(self, screen: Screen, choose: Callable[[float, float], None]) -> None:
        """Make the card. It calls `choose` with the position of a cell that is clicked."""
        self._settings = screen.settings
        # Links know the plane by the name "slice".
        self._card = screen.build_card("slice", _TITLE, classes="plane")
        self.view = self._card.view
        edge = 1.03 * HALF_WIDTH
        plot = theme.new_figure(
            "",
            "Random direction",
            x_range=Range1d(-edge, edge),
            y_range=Range1d(-edge, edge),
            name="plane",
        )
        self._cells = ColumnDataSource(name="plane_cells")
        self._chosen = ColumnDataSource({"x": [], "y": []})
        self.show([])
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
        self._plot = theme.style(plot)
        plot.update(toolbar_location=None)
        plot.toolbar.active_drag = None
        self._card.show(plot)

    def _nearest(self, position: float) -> float:
        return float(self._axis[np.abs(self._axis - position).argmin()])

    def mark_start(self) -> None:
        """Ring the start that the two runs take."""
        settings = self._settings
        self._chosen.data = {"x": [settings.x], "y": [settings.y]}
        label = "Another random direction" if settings.upload else "Towards the hidden solution →"
        self._plot.xaxis.axis_label = label

    def show(self, patches: Sequence[Patch], side: int = 2) -> None:
        """Draw the finished cells of a plane with `side` cells along an edge."""
        self._patches, self._axis = patches, plane_axis(side)
        outcomes, steps = np.zeros(side**2), np.full(side**2, np.nan, dtype=np.float32)
        for patch in patches:
            outcomes[patch.cells], steps[patch.cells] = patch.outcomes, patch.steps
        layers = {
            layer: np.where(outcomes == Outcome[layer.upper()], np.maximum(steps, 1), np.nan)
            for layer in _LAYERS
        }
        half = HALF_WIDTH / (side - 1)
        self._cells.data = {
            **{
                key: [cells.reshape(side, side)]
                for key, cells in (layers | {"steps": steps}).items()
            },
            "corner": [-HALF_WIDTH - half],
            "size": [2 * (HALF_WIDTH + half)],
        }
        solved, ended = np.sum(outcomes == Outcome.SOLVED), np.count_nonzero(outcomes)
        self._card.set_title(_TITLE, f"{solved:,} of {ended:,}" if ended else "")
        grey = ", grey runs out of steps" * bool((outcomes == Outcome.OUT_OF_STEPS).any())
        self._card.set_note(
            f"Each cell is a start, run at Δt = {self._settings.dt:g}. Blue solves, orange is "
            f"absorbed{grey}.",
            click_hint="Click a cell to play both runs from it, the second at this Δt.",
        )

    def rows(self) -> Rows:
        return plane_rows(self._settings, self._patches, len(self._axis))
