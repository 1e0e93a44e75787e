"""Why do higher orders not help? Their false rest points, on a toy flow."""

import numpy as np
import param
from bokeh.models import Plot, Range1d, Span

from dmmviz.machine.ghosts import WINDOW, drift, ghosts
from dmmviz.plots import theme
from dmmviz.plots.words import counted
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.drawing import empty_source, fill
from dmmviz.ui.framework.cards.series import SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows
from dmmviz.ui.screens.why.integrators import looks_of, methods_of

_Y = np.linspace(*WINDOW, 200)
_NOTE = (
    "The toy flow y′ = y·(1 − y) rests at 0 and 1 alone, and Euler's curve is that flow. "
    "Rings: ghosts, where another curve crosses zero."
)


class Ghosts(Card):
    key, title = "ghosts", "Why do higher orders not help?"
    depends_on = ("toy_dt", "tableau")
    controls = ("toy_dt",)

    toy_dt: Follows[float] = Follows()
    methods = Follows(lambda card: methods_of(card.settings))

    def build(self) -> Plot:
        ranges = {"x_range": Range1d(*WINDOW), "y_range": Range1d(-0.42, 0.32)}
        plot = theme.new_figure("State y", "Move in one step, over Δt", name="ghosts", **ranges)
        plot.add_layout(Span(location=0, dimension="width", styles=theme.INK))
        self._drifts = SeriesLayer(plot, "drift")
        self._ghosts = empty_source("y", "colour", name="ghost_points")
        plot.scatter([0, 1], [0, 0], size=11, color=theme.GREY)
        plot.scatter(
            "y", 0, source=self._ghosts, size=16, line_color="colour", line_width=3, fill_alpha=0
        )
        return theme.style(plot)

    def _moves(self) -> dict[str, np.ndarray]:
        return {name: drift(method, _Y, self.toy_dt) for name, method in self.methods.items()}

    @param.depends("toy_dt", "methods", watch=True)
    def draw(self) -> None:
        looks = looks_of(self.methods)
        self._drifts.show(
            [
                looks[name]._replace(curves=[(_Y, moves.clip(-5, 5))], width=3)
                for name, moves in self._moves().items()
            ]
        )
        found = [
            (y, looks[name].colour)
            for name, method in self.methods.items()
            for y in ghosts(method, self.toy_dt)
        ]
        fill(self._ghosts, found)

    def words(self) -> Words:
        count = len(self._ghosts.data["y"])
        return Words(counted(count, "ghost") if count else "No ghosts", _NOTE)

    def rows(self) -> Rows:
        return columns_to_rows({"dt": self.toy_dt}, y=_Y, **self._moves())
