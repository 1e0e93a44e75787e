"""Is it one curve? The sweeps of all sizes against (Δt − threshold)·N^exponent, moved by hand."""

from functools import lru_cache

import numpy as np
import param
from bokeh.models import Plot, Range1d

from dmmviz.fits.collapse import Collapse, scaled
from dmmviz.fits.collapse_verdict import GOOD_MISFIT, Answer, misfit_text
from dmmviz.plots import theme
from dmmviz.plots.sizes import scaled_label, size_look
from dmmviz.ui.framework.cards.card import Actions, Words
from dmmviz.ui.framework.cards.drawing import set_span
from dmmviz.ui.framework.cards.series import Dot, Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, point_rows
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.needs import Follows, Needs
from dmmviz.ui.screens.scaling.fit_requests import CollapseRequest
from dmmviz.ui.screens.scaling.log_plot import SHARE
from dmmviz.ui.screens.scaling.results_card import LIVE_TRIALS, MACHINE, ResultsCard, source_of
from dmmviz.ui.screens.scaling.selection import Selection

SLIDERS = ("collapse_threshold", "collapse_exponent")
_MOVE = "Move the two sliders until all sizes fall on one curve."
_CHANCE = "The misfit is about 1 if chance alone scatters the points."
_NO_PROOF = "This does not prove that Δt_c stops falling at that threshold."


def _sliders_at(fit: Collapse) -> tuple[float, ...]:
    values = fit.threshold.value, fit.exponent.value
    return tuple(CONTROLS[n].clamp(round(x, 4)) for n, x in zip(SLIDERS, values, strict=True))


@lru_cache(maxsize=8)
def _collapse_at(best: Collapse, sliders: tuple[float, ...]) -> Collapse:
    return best if sliders == _sliders_at(best) else best.family.fit(*sliders)


def _describe(best: Collapse, shown: Collapse) -> Words:
    """Answer for the sliders' values, unless the data cannot tell at any."""
    if best.verdict.answer == Answer.CANNOT_TELL:
        return Words("Cannot tell", best.verdict.reason)
    answer, reason = shown.verdict
    misfit = f"the misfit is {misfit_text(shown.master.misfit)}"
    if shown is best and answer == Answer.YES:
        return Words(
            f"Yes: {misfit}", f"{reason} These are the best values. {best.summary} {_NO_PROOF}"
        )
    if shown is best:
        return Words(f"No: {misfit}", f"These are the best values. {reason}")
    if answer == Answer.YES:
        return Words(f"Yes: {misfit}", f"Your values work. {reason} {_NO_PROOF}")
    if answer == Answer.CANNOT_TELL or shown.master.misfit <= GOOD_MISFIT:
        return Words(f"Close: {misfit}", reason)
    return Words(f"Not yet: {misfit}", f"{_MOVE} {_CHANCE}")


class CollapseByHand(ResultsCard):
    key, title = "collapse", "Is it one curve?"
    depends_on = ("alpha_r", "integrator", *MACHINE, *SLIDERS, "sizes", *LIVE_TRIALS)
    controls = (*SLIDERS, "integrator", "alpha_r")

    @Needs
    def fit(self) -> CollapseRequest | None:
        if not self.selection or self.selection.is_empty:
            return None
        (integrator,) = self.selection.integrators
        return CollapseRequest(tuple(result.sweep for result in self.selection.sweeps(integrator)))

    @Follows
    def sliders(self) -> tuple[float, ...]:
        return tuple(getattr(self.settings, name) for name in SLIDERS)

    @property
    def best(self) -> Collapse | None:
        return self.fit.result if self.fit and isinstance(self.fit.result, Collapse) else None

    def chosen_integrators(self) -> list[str]:
        return [self.settings.integrator]

    def build(self) -> Plot:
        self._across = Range1d(0, 1)
        ranges = {"x_range": self._across, "y_range": Range1d(-0.04, 1.05)}
        self._plot = plot = theme.new_figure("", SHARE, name=self.key, **ranges)
        self._series = SeriesLayer(plot, self.key, tips=("scaled Δt", "share"))
        return theme.style(plot)

    @param.depends("selection", "fitted", "fit", "sliders", watch=True)
    def draw(self) -> None:
        self._series.show(self._scaled_series(self.best) if self.best else [])
        is_awaited = not self.fit and self.selection and not self.selection.is_empty
        self.show_plots_if(self.best or is_awaited)

    def _scaled_series(self, best: Collapse) -> list[Series]:
        """Return the sizes and the one curve that suits them best, and fit the axis to them."""
        sizes, curves = [], best.family.curves
        for index, curve in enumerate(curves):
            x = scaled(curve.values, curve.n, *self.sliders)
            dots = [Dot(*point) for point in zip(x, curve.shares, *curve.intervals, strict=True)]
            look = size_look(index, len(curves))
            sizes.append(Series(f"N = {curve.n:,}", *look, dots, width=1).joined())
        positions = [dot.x for size in sizes for dot in size.dots]
        low, high = min(positions), max(positions)
        set_span(self._across, low - 0.04 * (high - low), high + 0.04 * (high - low))
        self._plot.xaxis.axis_label = scaled_label("dt", *self.sliders)
        line = np.linspace(low, high, 100)
        master = [(line, _collapse_at(best, self.sliders).master(line))]
        return [
            *sizes,
            Series("the best single curve", theme.GREY, curves=master, width=8, alpha=0.35),
        ]

    def describe(self, selection: Selection) -> Words:
        if self.best:
            return _describe(self.best, _collapse_at(self.best, self.sliders))
        if self.fit:
            return Words(note=str(self.fit.result))
        return Words(note=self.why_empty(selection) if selection.is_empty else "")

    def actions(self) -> Actions:
        best = self.best
        if not (best and best.has_threshold) or self.sliders == _sliders_at(best):
            return {}
        return {"Fit both numbers": dict(zip(SLIDERS, _sliders_at(best), strict=True))}

    def table(self, selection: Selection) -> Rows:
        """Yield the drawn points, and the stored ones of the other chosen integrators.

        `x` is a point's place on its own sweep's fitted S-curve.
        """
        for integrator in dict.fromkeys([*selection.integrators, *self.settings.integrators]):
            for result in selection.sweeps(integrator):
                fit = result.sweep.fit
                for point, row in point_rows(result.sweep):
                    own = {
                        "x": fit and fit.steepness * (point.dt - fit.critical.value),
                        "source": source_of(result),
                        "is_drawn": integrator in selection.integrators,
                        "scaled_dt": float(scaled(point.dt, row["n"], *self.sliders)),
                    }
                    if not point.is_censored:
                        yield row | own
