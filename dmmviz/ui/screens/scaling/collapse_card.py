"""Is it one curve? The sweeps of all sizes against (Δt − threshold)·N^exponent, moved by hand."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.core.properties import field
from bokeh.models import ColumnDataSource, LegendItem, Range1d

from dmmviz.experiments.studies.results import CellResult
from dmmviz.fits.collapse import GOOD_MISFIT, Collapse, scaled
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.plots import theme
from dmmviz.plots.collapse import scaled_label
from dmmviz.plots.scaling import Charts, collapse_of
from dmmviz.plots.sizes import size_look
from dmmviz.ui.framework.cards.ranges import set_span
from dmmviz.ui.framework.cards.tables import Rows, rows_to_columns
from dmmviz.ui.framework.state.settings import CONTROLS
from dmmviz.ui.screens.screen import Screen

SLIDERS = {"collapse_threshold": (-0.1, 0.6), "collapse_exponent": (0, 0.6)}
_TITLE = "Is it one curve?"
_MISFIT = (
    f"The misfit is about 1 if chance alone scatters the points, and good up to {GOOD_MISFIT:g}."
)
_DOT_KEYS = ("x", "a", "low", "high", "colour", "marker", "label")


def _fitted_settings(fit: Collapse) -> dict[str, float]:
    values = fit.threshold.value, fit.exponent.value
    return {
        name: CONTROLS[name].clamp(round(v, 4)) for name, v in zip(SLIDERS, values, strict=True)
    }


class CollapseCard:
    def __init__(self, screen: Screen, charts: Callable[[], Charts]) -> None:
        self._settings, self._charts = screen.settings, charts
        self._across = Range1d(0, 1)
        self._plot = plot = theme.new_figure(
            "",
            "Share of trials solved",
            name="collapse",
            x_range=self._across,
            y_range=Range1d(-0.04, 1.05),
        )
        self._dots = ColumnDataSource(rows_to_columns([], *_DOT_KEYS), name="collapse_dots")
        self._lines = ColumnDataSource({"xs": [], "ys": [], "colour": []})
        self._master = ColumnDataSource({"x": [], "a": []}, name="collapse_master")
        master = plot.line(
            "x", "a", source=self._master, color=theme.GREY, line_width=8, alpha=0.35
        )
        plot.multi_line("xs", "ys", source=self._lines, color="colour", alpha=0.6)
        plot.segment("x", "low", "x", "high", source=self._dots, color="colour", line_width=1.5)
        dots = plot.scatter("x", "a", source=self._dots, color="colour", marker="marker", size=8)
        theme.add_hover(plot, [dots], {"size": "@label", "share": "@a{0.000}"})
        items = [
            LegendItem(label=field("label"), renderers=[dots]),
            LegendItem(label="the best single curve", renderers=[master]),
        ]
        theme.add_legend(plot, items=items)
        theme.style(plot)
        self._button = screen.widgets.button("Fit both numbers", self._fit, "quiet strong")
        self._card = screen.build_card("collapse", _TITLE, classes="one-of-1", below=[self._button])
        self.view = self._card.view
        screen.widgets.tab.watch(SLIDERS, self.draw)

    def _results(self) -> list[CellResult]:
        return self._charts().sweeps(self._settings.integrator)

    def _best(self) -> Collapse:
        return collapse_of(tuple(result.sweep for result in self._results()))

    def _fit(self) -> None:
        self._settings.param.update(_fitted_settings(self._best()))

    def draw(self) -> None:
        try:
            best = self._best()
        except NoFitError as reason:
            self._card.show()
            self._card.set_title(_TITLE)
            self._card.set_note(str(reason))
            self._button.visible = False
            return
        chosen = {name: getattr(self._settings, name) for name in SLIDERS}
        misfit, is_fitted = (
            self._draw_curves(best, *chosen.values()),
            chosen == _fitted_settings(best),
        )
        answer = "Yes" if misfit <= GOOD_MISFIT else "No" if is_fitted else "Not yet"
        finding = f"{answer}: the misfit is {misfit:,.{1 if misfit < 10 else 0}f}"
        note = f"Move the two sliders until all sizes fall on one curve. {_MISFIT}"
        if is_fitted:
            note = (
                f"The fit gives the threshold {best.threshold} and the exponent {best.exponent}. "
                f"{_MISFIT} This does not prove that Δt_c stops falling at that threshold."
            )
        self._card.show(self._plot)
        self._card.set_title(_TITLE, finding)
        self._card.set_note(note)
        self._button.visible = not is_fitted

    def _draw_curves(self, best: Collapse, threshold: float, exponent: float) -> float:
        """Draw the sizes and the one curve that suits them best. Return its misfit."""
        dots: list[tuple[Any, ...]] = []
        lines, curves = [], best.family.curves
        for index, curve in enumerate(curves):
            x, look = (
                scaled(curve.values, curve.n, threshold, exponent),
                size_look(index, len(curves)),
            )
            points = zip(x, curve.shares, *curve.intervals, strict=True)
            dots += [(*point, *look, f"N = {curve.n:,}") for point in points]
            lines.append((x, curve.shares, look[0]))
        self._dots.data = rows_to_columns(dots, *_DOT_KEYS)
        self._lines.data = rows_to_columns(lines, "xs", "ys", "colour")
        low, high = min(self._dots.data["x"]), max(self._dots.data["x"])
        set_span(self._across, low - 0.04 * (high - low), high + 0.04 * (high - low))
        master, line = best.family.master_curve(threshold, exponent), np.linspace(low, high, 100)
        self._master.data = {"x": line.astype(np.float32), "a": master(line).astype(np.float32)}
        self._plot.xaxis.axis_label = scaled_label("dt", threshold, exponent)
        return master.misfit

    def rows(self) -> Rows:
        """Yield the drawn points, and those of the other chosen integrators.

        `x` is a point's place on its own sweep's fitted S-curve.
        """
        settings, charts = self._settings, self._charts()
        by_hand = [getattr(settings, name) for name in SLIDERS]
        for integrator in dict.fromkeys([settings.integrator, *charts.integrators]):
            for cell, sweep, is_live in charts.sweeps(integrator):
                for point, row in zip(sweep.points, sweep.rows(), strict=True):
                    if not point.is_censored:
                        yield (
                            cell.setup.columns()
                            | row
                            | {
                                "x": sweep.fit
                                and sweep.fit.steepness * (point.dt - sweep.fit.critical.value),
                                "source": "live" if is_live else "precomputed",
                                "is_drawn": integrator == settings.integrator,
                                "scaled_dt": float(scaled(point.dt, row["n"], *by_hand)),
                            }
                        )
