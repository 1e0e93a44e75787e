"""The paper's r(p, D) for one D, against p or against δ."""

import numpy as np
from bokeh.models import BoxAnnotation, ColumnDataSource, DataRange1d, Plot, Range, Range1d

from dmmviz.theory.percolation import Floats, lowest_valid_p, permeable_ratio
from dmmviz.ui import theme

RATIO_LABEL = "Share of paths that get through, r"


def sample_deltas(D: float) -> Floats:
    """δ over the whole valid range, closest where r changes fastest."""
    ends = np.arcsinh(D * (np.array([D * lowest_valid_p(D), D * (1 - 1e-9)]) - np.e) / 3)
    return 3 * np.sinh(np.linspace(*ends, 300)) / D


class RatioPlot:
    """Two figures, since an axis cannot change between logarithmic and linear."""

    def __init__(self) -> None:
        self.curve = ColumnDataSource({"p": [], "delta": [], "r": []}, name="ratio_curve")
        self._marks = ColumnDataSource(
            {key: [] for key in ("p", "delta", "left", "right", "label")}
        )
        self._invalid = {axis: BoxAnnotation(right=1e-9) for axis in ("p", "delta")}
        self._dimension: float | None = None
        self.figures = {
            "p": self._figure("p", "Chance p that a bond is open", Range1d(5e-6, 1), "log"),
            "delta": self._figure("delta", "δ = D·p − e", DataRange1d(range_padding=0), "linear"),
        }

    def _figure(self, axis: str, label: str, x_range: Range, scale: str) -> Plot:
        plot = theme.new_figure(
            label,
            RATIO_LABEL,
            x_range=x_range,
            x_axis_type=scale,
            y_range=Range1d(-0.04, 1.05),
            name=f"ratio_{axis}",
        )
        invalid = self._invalid[axis]
        invalid.update(fill_color=theme.GREY, fill_alpha=0.16, line_alpha=0, level="underlay")
        plot.add_layout(invalid)
        marks = {"source": self._marks, "text_font_size": "14px"}
        plot.vspan(axis, source=self._marks, line_width=1.5, line_dash="dotted").styles = theme.INK
        plot.text(axis, 0.45, text="label", x_offset=7, **marks).styles = theme.INK
        line = plot.line(axis, "r", source=self.curve, line_width=3, color=theme.GREEN)
        if isinstance(x_range, DataRange1d):
            x_range.renderers = [plot.segment("left", 0, "right", 0, source=self._marks, alpha=0)]
        tips = {"p": "@p{%.4g}", "δ": "@delta{%.3g}", "r": "@r{0.000}"}
        formats = {"@p": "printf", "@delta": "printf"}
        theme.add_hover(plot, [line], tips, formatters=formats, line_policy="nearest")
        return theme.style(plot)

    def show(self, D: float, axis: str) -> None:
        if self._dimension != D:
            self._dimension = D
            deltas = sample_deltas(D)
            p = (np.e + deltas) / D
            self.curve.data = {"p": p, "delta": deltas, "r": permeable_ratio(p, D)}
            self._invalid["p"].right, self._invalid["delta"].right = p[0], deltas[0]
            reach = 5 / np.sqrt(D)  # narrows more slowly than the step does, which so sharpens
            self._marks.data = {
                "p": [np.e / D],
                "delta": [0],
                "left": [-reach],
                "right": [reach],
                "label": [f"e/D = {np.e / D:.2g}"],
            }
        for name, figure in self.figures.items():
            figure.visible = name == axis
