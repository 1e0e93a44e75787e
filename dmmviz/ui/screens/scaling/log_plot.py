"""A plot of series on logarithmic axes, which fit what it shows and have round ticks."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import FixedTicker, Range1d

from dmmviz.plots import theme
from dmmviz.ui.framework.cards.drawing import set_span
from dmmviz.ui.framework.cards.series import Series, SeriesLayer

SHARE = "Share of trials solved"
_PADDING = 0.06


def _fit_range(axis_range: Range1d, values: Sequence[float]) -> None:
    drawn = [value for value in values if 0 < value < np.inf]
    low, high = min(drawn), max(drawn)
    margin = (high / low) ** _PADDING if high > low else 1.5
    set_span(axis_range, low / margin, high * margin)


class LogPlot:
    """Its y axis is linear if it shows the SHARE."""

    def __init__(self, name: str, x_label: str, y_label: str) -> None:
        self._is_log_y = y_label != SHARE
        self._across = Range1d(1, 10)
        self._up = Range1d(1, 10) if self._is_log_y else Range1d(-0.04, 1.05)
        self.plot = plot = theme.new_figure(
            x_label,
            y_label,
            name=name,
            x_axis_type="log",
            y_axis_type="log" if self._is_log_y else "linear",
            x_range=self._across,
            y_range=self._up,
        )
        self._series = SeriesLayer(plot, name, tips=(x_label, y_label))
        plot.xaxis.ticker = self._x_ticks = FixedTicker()
        if self._is_log_y:
            plot.yaxis.ticker = self._y_ticks = FixedTicker()
        theme.style(plot)

    def show(self, series: Sequence[Series]) -> bool:
        """Draw the series, and return whether they have any dot."""
        self._series.show(series)
        dots = [dot for each in series for dot in each.dots]
        if not dots:
            return False
        curves = [curve for each in series for curve in each.curves]
        xs = [dot.x for dot in dots]
        _fit_range(self._across, [*xs, *(x for curve in curves for x in np.ravel(curve[0]))])
        self._x_ticks.ticks = theme.log_ticks(xs, most=6 if max(xs) < 10 * min(xs) else 3)
        if self._is_log_y:
            ys = [y for dot in dots for y in (dot.y, dot.low, dot.high)]
            _fit_range(self._up, [*ys, *(y for curve in curves for y in np.ravel(curve[1]))])
            self._y_ticks.ticks = theme.log_ticks([dot.y for dot in dots])
        return True
