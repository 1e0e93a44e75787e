"""Dots with error bars and a curve through them, as most cards draw their results."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.core.properties import field
from bokeh.models import LegendItem
from numpy.typing import ArrayLike

from dmmviz.experiments.sweeps.point import Point
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.drawing import empty_source, fill

# In a column, Bokeh would draw these names as much finer patterns than it does elsewhere.
_DASHES = {"dashed": "6 6", "dotted": "2 4"}


class Dot(NamedTuple):
    x: float
    y: float
    low: float = np.nan  # the ends of its bar
    high: float = np.nan
    is_hollow: bool = False
    tip: str = ""  # further words for whoever points at it


class Series(NamedTuple):
    """One entry of the legend, unless it has no label."""

    label: str = ""
    colour: str = theme.BLUE
    marker: str = "circle"
    dots: Sequence[Dot] = ()
    curves: Sequence[tuple[ArrayLike, ArrayLike]] = ()  # the x and the y of each
    dash: str = "solid"
    width: float = 2
    alpha: float = 1

    def joined(self) -> "Series":
        """Return this series with straight lines from dot to dot."""
        return self._replace(curves=[([d.x for d in self.dots], [d.y for d in self.dots])])


def share_dot(point: Point, x: float | None = None) -> Dot:
    """Return the dot of a sweep's share solved. It is hollow if the fits leave it out."""
    x = point.value if x is None else x
    return Dot(x, point.fraction, *point.interval, point.is_censored, point.tally)


class SeriesLayer:
    """Draws series on a plot, from the sources NAME_points and NAME_curves."""

    def __init__(
        self,
        plot: Any,
        name: str,
        *,
        tips: tuple[str, str] = ("x", "y"),
        legend: str | None = "below",
        size: float = 8,
    ) -> None:
        """`tips` names the two coordinates, and `legend` is the side for a legend."""
        dots = "x", "y", "low", "high", "fill", "tip", "label", "colour", "marker", "alpha"
        curves = "xs", "ys", "label", "colour", "dash", "width", "alpha"
        self._dots = empty_source(*dots, name=f"{name}_points")
        self._curves = empty_source(*curves, name=f"{name}_curves")
        look = {"color": "colour", "alpha": "alpha"}
        self.curves = plot.multi_line(
            "xs", "ys", source=self._curves, line_dash="dash", line_width="width", **look
        )
        plot.segment("x", "low", "x", "high", source=self._dots, line_width=2, **look)
        self.dots = plot.scatter(
            "x", "y", source=self._dots, marker="marker", size=size, fill_alpha="fill", **look
        )
        place = {tips[0]: "@x{0,0.[0000]}", tips[1]: "@y{0,0.[0000]}"}
        theme.add_hover(plot, [self.dots], {"series": "@label", **place, "": "@tip"})
        self._legend = None
        if legend:
            keys = "x", "label", "colour", "marker", "dash", "width", "alpha"
            self._legend = empty_source(*keys, name=f"{name}_legend")
            theme.add_legend(plot, legend, items=[self._legend_item(plot)])

    def _legend_item(self, plot: Any) -> LegendItem:
        """One item for all series, since each new one would make Bokeh search the document."""
        look = {"source": self._legend, "color": "colour"}
        line = plot.segment("x", "x", "x", "x", line_dash="dash", line_width="width", **look)
        dot = plot.scatter("x", "x", marker="marker", size=8, alpha="alpha", **look)
        return LegendItem(label=field("label"), renderers=[line, dot])

    def show(self, series: Sequence[Series]) -> None:
        series = [s._replace(dash=_DASHES.get(s.dash, s.dash)) for s in series]
        dots = [
            (*d[:4], 0 if d.is_hollow else s.alpha, d.tip, s.label, s.colour, s.marker, s.alpha)
            for s in series
            for d in s.dots
        ]
        fill(self._dots, dots)
        curves = [  # single precision is finer than a pixel, and halves what is sent
            (np.asarray(x, np.float32), np.asarray(y, np.float32), s.label, s.colour, *s[-3:])
            for s in series
            for x, y in s.curves
        ]
        fill(self._curves, curves)
        if self._legend:
            keys = [
                (np.nan, s.label, s.colour, s.marker, s.dash, *_legend_look(s))
                for s in series
                if s.label and (s.dots or s.curves)
            ]
            fill(self._legend, keys)


def _legend_look(series: Series) -> tuple[float, float]:
    """Return the width of a legend entry's line and the opacity of its dot. It shows only one."""
    return (0, 1) if series.dots else (series.width, 0)
