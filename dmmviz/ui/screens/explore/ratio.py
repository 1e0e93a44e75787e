"""The paper's r(p, D) for one D, against p or against δ."""

import numpy as np
from bokeh.models import BoxAnnotation, ColumnDataSource, DataRange1d, Plot, Range1d

from dmmviz.figures import theme
from dmmviz.theory.percolation import Floats, lowest_valid_p, permeable_ratio

_AXES = {"p": ("Chance p that a bond is open", "log"), "delta": ("δ = D·p − e", "linear")}


def sample_deltas(D: float) -> Floats:
    """δ over the whole valid range, closest where r changes fastest."""
    low, high = np.arcsinh(D * (np.array([D * lowest_valid_p(D), D * (1 - 1e-9)]) - np.e) / 3)
    return 3 * np.sinh(np.linspace(low, high, 300)) / D


class _RatioFigure:
    def __init__(self, curve: ColumnDataSource, column: str, label: str, scale: str) -> None:
        plot = theme.new_figure(
            label,
            "Share through, r",
            x_range=DataRange1d(range_padding=0),
            x_axis_type=scale,
            y_range=Range1d(-0.04, 1.05),
            name=f"ratio_{column}",
        )
        self._ends = theme.anchor(plot, [0.01, 1], [0, 0])
        plot.x_range.renderers = list(plot.renderers)
        self._invalid = BoxAnnotation(fill_color=theme.GREY, fill_alpha=0.16, line_alpha=0)
        plot.add_layout(self._invalid)
        self._marker = theme.add_marker(plot)
        line = plot.line(column, "r", source=curve, line_width=3, color=theme.GREEN)
        tips = {"p": "@p{%.4g}", "δ": "@delta{%.3g}", "r": "@r{0.000}"}
        formats = {"@p": "printf", "@delta": "printf"}
        theme.add_hover(plot, [line], tips, formatters=formats, line_policy="nearest")
        self.figure = theme.style(plot)

    def show(self, ends: list[float], valid_from: float, critical: float) -> None:
        self._ends.data = {"x": ends, "y": [0, 0]}
        self._invalid.right = valid_from
        theme.move_marker(self._marker, critical, 0.45, "p = e/D", on_left=False)


class RatioPlot:
    """Two figures, since an axis cannot change between logarithmic and linear."""

    def __init__(self) -> None:
        self.curve = ColumnDataSource({"p": [], "delta": [], "r": []}, name="ratio_curve")
        self._figures: dict[str, _RatioFigure] = {}

    def show(self, D: float, axis: str) -> Plot:
        """Return the figure for `axis`."""
        deltas = sample_deltas(D)
        p = (np.e + deltas) / D
        self.curve.data = {"p": p, "delta": deltas, "r": permeable_ratio(p, D)}
        if axis not in self._figures:
            self._figures[axis] = _RatioFigure(self.curve, axis, *_AXES[axis])
        shown = self._figures[axis]
        if axis == "p":
            shown.show([min(0.009, 0.3 / D), 1], p[0], np.e / D)
        else:
            reach = 5 / np.sqrt(D)  # narrows more slowly than the step, which so sharpens
            shown.show([-reach, reach], deltas[0], 0)
        return shown.figure
