"""The share of trials solved against Δt, with sigmoids and the percolation model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh.core.properties import value
from bokeh.models import ColumnDataSource, DataRange1d, LegendItem, Range1d

from dmmviz.experiments.sweeps.point import Point
from dmmviz.fits.errors import Estimate
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.tables import rows_to_columns
from dmmviz.ui.framework.state.parameters import Watch, watch
from dmmviz.ui.screens.explore.curves import Curve, labels
from dmmviz.ui.screens.explore.model import ExploreModel

_POINT_KEYS = ("dt", "a", "low", "high", "colour", "marker", "fill", "alpha", "label", "tally")


def _point_columns(shown: Sequence[tuple[Curve, float]], names: Sequence[str]) -> dict[str, Any]:
    rows = [
        (
            point.dt,
            point.fraction,
            *point.interval,
            theme.CATEGORIES[curve.style],
            theme.MARKERS[curve.style],
            0 if point.is_censored else alpha,
            alpha,
            name,
            point.tally,
        )
        for (curve, alpha), name in zip(shown, names, strict=True)
        for point in curve.summary.points
    ]
    return rows_to_columns(rows, *_POINT_KEYS)


def _span(points: Sequence[Point]) -> np.ndarray:
    return np.linspace(0.8 * points[0].dt, 1.1 * points[-1].dt, 120, dtype=np.float32)


def _legend_label(curve: Curve, name: str, *, is_compared: bool) -> str:
    """Name a curve in the legend, with its critical step if it is one of several."""
    fit = None if curve.summary.is_rough or curve.sweep.misses_points else curve.sweep.fit
    return f"{name}: critical Δt {fit.critical}" if fit and is_compared else name


class BasinPlot:
    def __init__(self, model: ExploreModel, watch: Watch = watch) -> None:
        self._model = model
        plot = theme.new_figure(
            "Time step Δt",
            "Share solved",
            x_range=DataRange1d(range_padding=0.04),
            y_range=Range1d(-0.04, 1.17),
            name="basin",
        )
        plot.yaxis.ticker = [0, 0.5, 1]
        self._points = ColumnDataSource(name="basin_points")
        self._fits = ColumnDataSource(name="basin_fits")
        self._undecided = ColumnDataSource(name="basin_undecided")
        self._shipped = ColumnDataSource({"xs": [], "ys": [], "n": []}, name="basin_shipped")
        self._overlay = ColumnDataSource({"dt": [], "a": []}, name="basin_model")
        self._anchor = theme.anchor(plot, [0.2, 0.7], [0, 0])
        plot.x_range.renderers = list(plot.renderers)
        self._marker = theme.add_marker(plot)

        grey = {"color": theme.GREY, "alpha": 0.45}
        shipped = plot.multi_line("xs", "ys", source=self._shipped, line_width=1.2, **grey)
        undecided = plot.varea("dt", "solved", "could_be", source=self._undecided, **grey)
        look = {"color": "colour", "line_width": "width", "alpha": "alpha", "line_dash": "dash"}
        plot.multi_line("xs", "ys", source=self._fits, **look)
        overlay = plot.line(
            "dt", "a", source=self._overlay, color=theme.GREEN, line_width=3, line_dash="dashed"
        )
        bars = {"source": self._points, "color": "colour", "alpha": "alpha"}
        plot.segment("dt", "low", "dt", "high", line_width=2, **bars)
        dots = self._dots = plot.scatter(
            "dt", "a", marker="marker", size=8, fill_alpha="fill", **bars
        )
        plot.x_range.renderers.append(dots)
        tips = {"series": "@label", "Δt": "@dt{0.[0000]}", "A": "@a{0.000}", "trials": "@tally"}
        theme.add_hover(plot, [dots], tips)
        theme.add_hover(plot, [shipped], {"precomputed": "N = @n{0,0}"})
        # The first entry is made now, since a later one makes Bokeh search the whole document.
        self._curve_entries = [LegendItem(label="", renderers=[dots], index=0, visible=False)]
        self._shipped_entry = LegendItem(label="", renderers=[shipped], index=0, visible=False)
        self._overlay_entry = LegendItem(label="percolation model", renderers=[overlay])
        self._undecided_entry = LegendItem(label="might yet solve", renderers=[undecided])
        self._other_entries = [self._overlay_entry, self._undecided_entry, self._shipped_entry]
        theme.add_legend(plot, items=self._curve_entries + self._other_entries, ncols=2)
        self.figure = theme.style(plot)
        watch(model, ["backdrop"], self._draw_backdrop)
        watch(model, ["backdrop", "expected_dt_c"], self._mark_dt)
        watch(model.settings, ["dt"], self._mark_dt)
        watch(model.settings, ["tour"], self._hide_extras_in_tour)
        watch(model, ["present", "compared"], self._draw_curves)
        watch(model, ["fitted", "dimension"], self._draw_overlay)

    def _hide_extras_in_tour(self) -> None:
        """Hide the Δt marker and other sizes' curves in the tour."""
        for part in self._marker:
            part.visible = not self._model.settings.tour
        self._draw_backdrop()

    def _draw_backdrop(self) -> None:
        backdrop = self._model.drawn_backdrop
        fits = [sweep.fit for sweep in backdrop if sweep.fit]
        sizes = [sweep.setup.problem.n for sweep in backdrop]
        spread = np.linspace(-5, 5, 40, dtype=np.float32)
        xs = [fit.critical.value + spread / fit.steepness for fit in fits]
        ys = [fit(x).astype(np.float32) for fit, x in zip(fits, xs, strict=True)]
        self._shipped.data = {"xs": xs, "ys": ys, "n": sizes}
        origin = self._model.stored.study_name or "precomputed"
        label = f"{origin}, N = {sizes[-1]:,} (left) to {sizes[0]:,}" if sizes else ""
        self._shipped_entry.update(label=value(label), visible=bool(sizes))

    def _mark_dt(self) -> None:
        dt, dt_c = self._model.settings.dt, self._model.expected_dt_c
        criticals = [dt_c, *(s.fit.critical.value for s in self._model.backdrop if s.fit)]
        ends = [0.95 * min(0.6 * min(criticals), dt), 1.03 * max(1.5 * max(criticals), dt)]
        self._anchor.data = {"x": ends, "y": [0, 0]}
        theme.move_marker(self._marker, dt, 1.03, f"Δt = {dt:g}", on_left=dt > sum(ends) / 2)

    def _draw_curves(self) -> None:
        present = self._model.present
        shown = [(curve, 0.7) for curve in self._model.compared]
        shown += [(present, 0.55 if present.summary.is_rough else 1.0)] if present else []
        names = labels(self._model.curves)
        self._points.data = _point_columns(shown, names)
        fitted = [
            (curve, dts := _span(curve.summary.points), fit(dts), alpha)
            for curve, alpha in shown
            if (fit := curve.summary.curve)
        ]
        self._fits.data = {
            "xs": [dts for _, dts, *_ in fitted],
            "ys": [shares.astype(np.float32) for *_, shares, _ in fitted],
            "colour": [theme.CATEGORIES[curve.style] for curve, *_ in fitted],
            "width": [3 if curve is present else 2 for curve, *_ in fitted],
            "dash": ["dashed" if curve.summary.is_rough else "solid" for curve, *_ in fitted],
            "alpha": [1 if curve is present else alpha for curve, *_, alpha in fitted],
        }
        named = zip(self._model.curves, names, strict=True)
        self._name_curves([(curve, name) for curve, name in named if curve.summary.points])
        points = present.summary.points if present else ()
        points = points if any(point.is_doubtful for point in points) else ()
        self._undecided_entry.visible = bool(points)
        self._undecided.data = {
            "dt": [point.dt for point in points],
            "solved": [point.fraction for point in points],
            "could_be": [1 - point.absorbed / point.trials for point in points],
        }

    def _name_curves(self, curves: Sequence[tuple[Curve, str]]) -> None:
        """Give each curve a legend entry. Entries are made when first needed, and then reused."""
        entries = self._curve_entries
        if missing := range(len(entries), len(curves)):
            entries += [LegendItem(label="", renderers=[self._dots], index=0) for _ in missing]
            self.figure.legend.items = [*entries, *self._other_entries]
        first_point = 0
        for entry, (curve, name) in zip(entries, curves, strict=False):
            label = _legend_label(curve, name, is_compared=len(curves) > 1)
            entry.update(label=value(label), index=first_point, visible=True)
            first_point += len(curve.summary.points)
        for entry in entries[len(curves) :]:
            entry.update(index=0, visible=False)

    def _draw_overlay(self) -> None:
        fitted, D = self._model.fitted, self._model.dimension
        self._overlay_entry.visible = bool(fitted)
        if fitted:
            fit = fitted.fit if fitted.dimension == D else replace(fitted.fit, D=Estimate(D, 0))
            dts = _span(fitted.sweep.points)
            self._overlay.data = {"dt": dts, "a": fit(dts.astype(np.float64)).astype(np.float32)}
        elif len(self._overlay.data["dt"]):
            self._overlay.data = {"dt": [], "a": []}
