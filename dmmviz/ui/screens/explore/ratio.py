"""The paper's r(p, D) for one D, against p or against δ, framed on its step."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import BoxAnnotation, ColumnDataSource, DataRange1d, Range1d

from dmmviz.figures import theme
from dmmviz.sweeps.point import Point
from dmmviz.theory.percolation import Floats, lowest_valid_p, permeable_ratio

_AXES = {"p": "Chance p that a bond is open", "delta": "δ = D·p − e"}


def sample_deltas(D: float) -> Floats:
    """δ over the whole valid range, closest where r changes fastest."""
    low, high = np.arcsinh(D * (np.array([D * lowest_valid_p(D), D * (1 - 1e-9)]) - np.e) / 3)
    return 3 * np.sinh(np.linspace(low, high, 300)) / D


def _frame(D: float, measured: Floats) -> Floats:
    """In δ. The step lies within 20/D below 0, and 10/D above."""
    if len(measured):  # the data hold the frame still, while D moves the curve
        margin = 0.06 * np.ptp(measured)
        return np.array(
            [min(measured.min() - margin, -12 / D), max(measured.max() + margin, 2 / D)]
        )
    return np.array([-22, 12]) / D * (D / 30) ** 0.15  # it narrows more slowly than the step


class RatioPlot:
    def __init__(self) -> None:
        plot = theme.new_figure(
            "",
            "Share through, r",
            x_range=DataRange1d(range_padding=0),
            y_range=Range1d(-0.04, 1.05),
            name="ratio",
        )
        self.curve = ColumnDataSource(name="ratio_curve")
        self._points = ColumnDataSource(name="ratio_points")
        self._ends = theme.anchor(plot, [0, 1], [0, 0])
        plot.x_range.renderers = list(plot.renderers)
        self._invalid = BoxAnnotation(fill_color=theme.GREY, fill_alpha=0.16, line_alpha=0)
        plot.add_layout(self._invalid)
        self._marker = theme.add_marker(plot)
        self.figure = plot
        self.show(30, "p", (), np.zeros(0))
        line = plot.line("x", "r", source=self.curve, line_width=3, color=theme.GREEN)
        plot.segment("x", "low", "x", "high", source=self._points, line_width=2, color=theme.BLUE)
        plot.scatter("x", "a", source=self._points, size=8, color=theme.BLUE)
        tips = {"p": "@p{%.6g}", "δ": "@delta{%.3g}", "r": "@r{0.000}"}
        formats = {"@p": "printf", "@delta": "printf"}
        theme.add_hover(plot, [line], tips, formatters=formats, line_policy="nearest")
        plot.xaxis.ticker.desired_num_ticks = 3
        plot.xaxis.formatter.use_scientific = False
        theme.style(plot)

    def show(self, D: float, axis: str, points: Sequence[Point], measured: Floats) -> bool:
        """`measured` has the δ of each point. Return whether the formula fails within the frame."""

        def on_axis(delta: Floats | float) -> Floats | float:
            return (np.e + delta) / D if axis == "p" else delta

        deltas, ends = sample_deltas(D), _frame(D, measured)
        p = (np.e + deltas) / D
        self.curve.data = {
            "x": on_axis(deltas),
            "p": p,
            "delta": deltas,
            "r": permeable_ratio(p, D),
        }
        self._points.data = {
            "x": on_axis(measured),
            "a": [point.fraction for point in points],
            "low": [point.interval[0] for point in points],
            "high": [point.interval[1] for point in points],
        }
        self._ends.data = {"x": on_axis(ends), "y": [0, 0]}
        self._invalid.right = on_axis(deltas[0])
        self.figure.xaxis.axis_label = _AXES[axis]
        theme.move_marker(self._marker, float(on_axis(0.0)), 0.1, "p = e/D", on_left=False)
        return bool(deltas[0] > ends[0])
