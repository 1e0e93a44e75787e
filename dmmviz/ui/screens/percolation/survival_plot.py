"""The share of clusters that reach each level, on log–log axes, with lines to judge it by."""

import numpy as np
from bokeh.models import ColumnDataSource, LegendItem, Range1d
from numpy.typing import NDArray

from dmmviz.fits.sigmoid import Floats
from dmmviz.percolation import known
from dmmviz.percolation.cluster import DEPTH
from dmmviz.percolation.survival import LEVELS, Survival
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.tables import rows_to_columns

_LOWEST = 0.14
OTHER_PS = (0.6, 0.62, 0.635, 0.66, 0.68, 0.72)  # drawn faintly, on both sides of the threshold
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


def _for_log_axis(shares: Floats) -> NDArray[np.float32]:
    """A share of 0 has no place on that axis, so a curve leaves through the bottom instead."""
    return np.maximum(shares, 1e-6).astype(np.float32)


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
        self._others = ColumnDataSource(name="survival_others")
        self.show(None)
        self.show_others(None)
        others = plot.multi_line("xs", "ys", source=self._others, color=theme.SKY, alpha=0.6)
        theme.add_hover(plot, [others], {"p": "@p"})
        lines = {"x": "level", "source": self._source}
        law = plot.line(y="known_law", color=theme.GREEN, line_width=7, alpha=0.45, **lines)
        ruler = plot.line(
            y="straight_line", color=theme.GREY, line_width=2, line_dash="dashed", **lines
        )
        curve = plot.line(y="share_alive", color=theme.BLUE, line_width=3, **lines)
        self._known_entry.renderers = [law]
        entries = {"your p": curve, "other p": others, "a straight line": ruler}
        items = [LegendItem(label=label, renderers=[line]) for label, line in entries.items()]
        theme.add_legend(plot, items=[*items, self._known_entry])
        theme.add_hover(plot, [curve], {"level": "@level", "share": "@share_alive{0.000}"})
        plot.xaxis.ticker, plot.yaxis.ticker = [1, 10, 100, 1000], [0.2, 0.3, 0.5, 0.7, 1]
        self.figure = theme.style(plot)

    def show_others(self, survival: Survival | None) -> None:
        curves = (
            [(LEVELS, _for_log_axis(survival.share_alive(p)), p) for p in OTHER_PS]
            if survival
            else []
        )
        self._others.data = rows_to_columns(curves, "xs", "ys", "p")

    def show(self, columns: dict[str, Floats] | None) -> None:
        keys = "level", "share_alive", "straight_line", "known_law"
        self._source.data = {key: _for_log_axis(columns[key]) if columns else [] for key in keys}
        self._known_entry.visible = bool(columns and np.isfinite(columns["known_law"]).any())
