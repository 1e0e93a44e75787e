"""And many others? The share of clusters that reach each level, beside the known law."""

from functools import lru_cache

import numpy as np
import param
from bokeh.models import ColumnDataSource, LayoutDOM, Plot, Range1d
from numpy.typing import ArrayLike

from dmmviz.fits.sigmoid import Floats
from dmmviz.percolation import known
from dmmviz.percolation.cluster import DEPTH
from dmmviz.percolation.survival import LEVELS, Survival, SurvivalRequest
from dmmviz.percolation.threshold import Trend, measure_critical, trend_at
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.series import Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows, Needs
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.percolation.lattice_controls import fine_p_slider

_OTHER_PS = (0.6, 0.62, 0.635, 0.66, 0.68, 0.72)  # drawn faintly, on both sides of the threshold
_OWN = Series("your p", theme.GREEN, width=4)
_TRENDS = {
    Trend.FALLS_OFF: ("They die out", "The curve bends down, so p is below the threshold."),
    Trend.STRAIGHT: (
        "Some die at every depth",
        "The curve falls in a straight line, so p is at the threshold, or very near it.",
    ),
    Trend.LEVELS_OUT: ("Some grow for ever", "The curve levels out, so p is above the threshold."),
}


def survival_figure(x_label: str, name: str) -> Plot:
    """Return the axes of every plot of survival, on which a power law is a straight line."""
    plot = theme.new_figure(
        f"{x_label} (logarithmic)",
        "Share not failed (log)",
        name=name,
        x_axis_type="log",
        y_axis_type="log",
        x_range=Range1d(1, 1.15 * DEPTH),
        y_range=Range1d(0.14, 1.1),
    )
    plot.xaxis.ticker, plot.yaxis.ticker = [1, 10, 100, 1000], [0.2, 0.3, 0.5, 0.7, 1]
    return plot


def on_log_axis(shares: ArrayLike) -> Floats:
    """A share of 0 has no place on that axis, so a curve leaves through the bottom instead."""
    return np.maximum(shares, 1e-6)


def _straight_line(alive: Floats) -> Floats:
    """Return the line through levels 10 and 100, a column that the CSV has promised to keep.

    It is not drawn, since above the threshold it lies flat on the curve and so seems to fit.
    """
    high, low = alive[np.searchsorted(LEVELS, [10, 100])]
    if not low:
        return np.full(len(LEVELS), np.nan)
    return np.where(LEVELS >= 10, high * (LEVELS / 10) ** np.log10(low / high), np.nan)


@lru_cache(maxsize=2)  # all tabs share one result
def _other_curves(survival: Survival) -> dict[float, Floats]:
    return {p: survival.share_alive(p) for p in _OTHER_PS}


@lru_cache(maxsize=2)
def _known_law(survival: Survival) -> Floats:
    """The law gives a slope alone, so it is drawn through our point at level 100."""
    height = survival.share_alive(known.THRESHOLD)[np.searchsorted(LEVELS, 100)]
    return height * (LEVELS / 100) ** -known.SURVIVAL_EXPONENT


@lru_cache(maxsize=1)
def _describe_threshold(survival: Survival) -> str:
    threshold, exponent = measure_critical(survival)
    return (
        f"We measure a threshold of p_c = {threshold}, and a slope of −{exponent} there. "
        f"{known.SOURCE} gives {known.THRESHOLD:g} and −{known.SURVIVAL_EXPONENT:g}."
    )


class Survivors(Card):
    key, title = "survival", f"And {SurvivalRequest.clusters:,} others?"
    depends_on = controls = ("p", "known")
    css_classes = "survival"
    activity = "Growing clusters"

    p: Follows[float] = Follows()
    known: Follows[bool] = Follows()

    @Needs
    def survival(self) -> SurvivalRequest:
        return SurvivalRequest()

    def control(self, widgets: WidgetFactory, name: str) -> LayoutDOM:
        return fine_p_slider(widgets) if name == "p" else super().control(widgets, name)

    def build(self) -> Plot:
        plot = survival_figure("Level", self.key)
        # A source of its own, so that a move of the slider sends nothing else.
        self._own = ColumnDataSource({"level": [], "share": []}, name="survival_own")
        own = plot.line("level", "share", source=self._own, color=_OWN.colour, width=_OWN.width)
        theme.add_hover(plot, [own], {"level": "@level", "share": "@share{0.000}"})
        self._guides = SeriesLayer(plot, self.key)
        return theme.style(plot)

    @param.depends("survival", "p", watch=True)
    def draw(self) -> None:
        alive = on_log_axis(self.survival.result.share_alive(self.p) if self.survival else [])
        self._own.data = {"level": LEVELS[: len(alive)], "share": alive}

    @param.depends("survival", watch=True)
    def draw_guides(self) -> None:
        if not self.survival:
            self._guides.show([])
            return
        survival = self.survival.result
        others = [(LEVELS, on_log_axis(alive)) for alive in _other_curves(survival).values()]
        law = [(LEVELS, _known_law(survival))]
        self._guides.show(
            [
                _OWN._replace(curves=[([], [])]),  # for the legend
                Series("other p", theme.GREY, curves=others, width=1, alpha=0.5),
                Series(
                    "the known power law at the threshold", theme.PURPLE, curves=law, dash="dashed"
                ),
            ]
        )

    def words(self) -> Words:
        if not self.survival:
            return Words()
        survival = self.survival.result
        if not self.is_finished:
            return Words(note=f"The first {survival.clusters:,} clusters.")
        finding, result = _TRENDS[trend_at(survival, self.p)]
        note = f"The law is from {known.SOURCE}."
        return Words(finding, _describe_threshold(survival) if self.known else note, result=result)

    def rows(self) -> Rows:
        if not self.survival:
            return ()
        survival = self.survival.result
        alive = survival.share_alive(self.p)
        columns = {
            "share_alive": alive,
            "straight_line": _straight_line(alive),
            "known_law": _known_law(survival),
            **{f"share_alive_at_{p}": other for p, other in _other_curves(survival).items()},
        }
        return columns_to_rows({"clusters": survival.clusters}, level=LEVELS, **columns)
