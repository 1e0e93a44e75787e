"""A line for each trial against time, with a marker and a colour for how it ended."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.core.properties import field
from bokeh.models import LegendItem
from numpy.typing import NDArray

from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.drawing import empty_source

_COLOURS = {Outcome.SOLVED: theme.SOLVED, Outcome.ABSORBED: theme.ABSORBED}
_MOST_POINTS = 150


class Line(NamedTuple):
    outcome: Outcome
    times: NDArray[np.float64]
    values: NDArray[np.float64]
    marked_time: float  # where the marker of an ended trial goes


def _thinned(values: NDArray[np.float64]) -> NDArray[np.float32]:
    picks = np.unique(np.linspace(0, len(values) - 1, _MOST_POINTS).astype(int))
    return values[picks].astype(np.float32)


class TraceLines:
    def __init__(self, plot: Any, name: str, *, marker_size: int, tips: dict[str, str]) -> None:
        self._lines = empty_source("xs", "ys", "colour", name=f"{name}_lines")
        self._ends = empty_source("t", "value", "colour", "marker", "label", name=f"{name}_ends")
        plot.multi_line("xs", "ys", source=self._lines, color="colour", line_width=1.5, alpha=0.6)
        look = {"color": "colour", "marker": "marker", "size": marker_size, "alpha": 0.8}
        ends = plot.scatter("t", "value", source=self._ends, **look)
        theme.add_hover(plot, [ends], {"trial": "@label", "time": "@t{0.0}", **tips})
        item = LegendItem(label=field("label"), renderers=[ends])
        theme.add_legend(plot, items=[item], orientation="horizontal")

    def show(self, lines: Sequence[Line]) -> None:
        self._lines.data = {
            "xs": [_thinned(line.times) for line in lines],
            "ys": [_thinned(line.values) for line in lines],
            "colour": [_COLOURS.get(line.outcome, theme.GREY) for line in lines],
        }
        ended = sorted((line for line in lines if line.outcome), key=lambda line: line.outcome)
        self._ends.data = {
            "t": [line.marked_time for line in ended],
            "value": [np.interp(line.marked_time, line.times, line.values) for line in ended],
            "colour": [_COLOURS.get(line.outcome, theme.GREY) for line in ended],
            "marker": [theme.MARKERS[line.outcome - 1] for line in ended],
            "label": [line.outcome.label for line in ended],
        }
