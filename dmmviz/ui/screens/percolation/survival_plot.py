"""The share of clusters that reach each level, on log–log axes, with lines to judge it by."""

import numpy as np
from bokeh.models import ColumnDataSource, LegendItem, Range1d

from dmmviz.figures import theme
from dmmviz.percolation import known
from dmmviz.percolation.cluster import DEPTH
from dmmviz.percolation.survival import LEVELS, Survival
from dmmviz.theory.sigmoid import Floats

_LOWEST = 0.14
_AT_10, _AT_100 = np.searchsorted(LEVELS, [10, 100])


def survival_columns(survival: Survival, p: float, *, with_known: bool) -> dict[str, Floats]:
    """The curve, a straight line through its levels 10 and 100, and the known law at p_c."""
    alive, nothing = survival.share_alive(p), np.full(len(LEVELS), np.nan)
    ruler = law = nothing
    if alive[_AT_100]:
        slope = np.log10(alive[_AT_100] / alive[_AT_10])
        ruler = np.where(LEVELS >= 10, alive[_AT_10] * (LEVELS / 10) ** slope, np.nan)
    if with_known:  # the law gives a slope alone, so it is drawn through our point at level 100
        height = survival.share_alive(known.THRESHOLD)[_AT_100]
        law = height * (LEVELS / 100) ** -known.SURVIVAL_EXPONENT
    return {"level": LEVELS, "share_alive": alive, "straight_line": ruler, "known_law": law}


class SurvivalPlot:
    def __init__(self) -> None:
        plot = theme.new_figure(
            "Level",
            "Share that get so far",
            name="survival",
            x_axis_type="log",
            y_axis_type="log",
            x_range=Range1d(1, 1.15 * DEPTH),
            y_range=Range1d(_LOWEST, 1.1),
        )
        self._source = ColumnDataSource(name="survival_curve")
        self._known_entry = LegendItem(label=f"the law at the threshold, by {known.SOURCE}")
        self.show(None)
        lines = {"x": "level", "source": self._source}
        law = plot.line(y="known_law", color=theme.GREEN, line_width=7, alpha=0.45, **lines)
        ruler = plot.line(
            y="straight_line", color=theme.GREY, line_width=2, line_dash="dashed", **lines
        )
        curve = plot.line(y="share_alive", color=theme.BLUE, line_width=3, **lines)
        self._known_entry.renderers = [law]
        entries = {"at your p": curve, "a straight line, to compare": ruler}
        items = [LegendItem(label=label, renderers=[line]) for label, line in entries.items()]
        theme.add_legend_below(plot, items=[*items, self._known_entry])
        theme.add_hover(plot, [curve], {"level": "@level", "share": "@share_alive{0.000}"})
        plot.xaxis.ticker, plot.yaxis.ticker = [1, 10, 100, 1000], [0.2, 0.3, 0.5, 0.7, 1]
        self.figure = theme.style(plot)

    def show(self, columns: dict[str, Floats] | None) -> None:
        keys = "level", "share_alive", "straight_line", "known_law"
        # A share of 0 has no place on a log axis, so the curve leaves through the bottom instead.
        self._source.data = {
            key: np.maximum(columns[key], 1e-6).astype(np.float32) if columns else []
            for key in keys
        }
        self._known_entry.visible = bool(columns and np.isfinite(columns["known_law"]).any())
