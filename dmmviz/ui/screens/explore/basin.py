"""The share of trials solved against Δt, with sigmoids and the percolation model."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.core.properties import value
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, DataRange1d, LegendItem, Range1d

from dmmviz.figures import theme
from dmmviz.sweeps.point import Point
from dmmviz.sweeps.sweep import Sweep
from dmmviz.theory.percolation_fit import PercolationFit

_POINT_KEYS = ("dt", "a", "low", "high", "colour", "marker", "fill", "alpha", "label", "tally")


class BasinSeries(NamedTuple):
    points: Sequence[Point]
    curve: Callable[[Any], Any] | None
    label: str
    slot: int  # picks the colour and the marker
    is_rough: bool = False


def _point_columns(marked: list[tuple[Point, BasinSeries, float]]) -> dict[str, Any]:
    rows = [
        (
            point.dt,
            point.fraction,
            *point.interval,
            theme.CATEGORIES[series.slot],
            theme.MARKERS[series.slot],
            0 if point.is_censored else alpha,
            alpha,
            series.label,
            point.tally,
        )
        for point, series, alpha in marked
    ]
    return {key: [row[index] for row in rows] for index, key in enumerate(_POINT_KEYS)}


def _span(points: Sequence[Point]) -> np.ndarray:
    return np.linspace(0.8 * points[0].dt, 1.1 * points[-1].dt, 120, dtype=np.float32)


class BasinPlot:
    def __init__(self, choose_dt: Callable[[float], None]) -> None:
        plot = theme.new_figure(
            "Time step Δt",
            "Share solved, A",
            x_range=DataRange1d(range_padding=0.04),
            y_range=Range1d(-0.04, 1.05),
            name="basin",
        )
        self._points = ColumnDataSource(name="basin_points")
        self._fits = ColumnDataSource(name="basin_fits")
        self._undecided = ColumnDataSource(name="basin_undecided")
        self._shipped = ColumnDataSource({"xs": [], "ys": [], "n": []}, name="basin_shipped")
        self._model = ColumnDataSource({"dt": [], "a": []}, name="basin_model")
        self._anchor = theme.anchor(plot, [0.2, 0.7], [0, 0])
        self._marker = theme.add_marker(plot)

        grey = {"color": theme.GREY, "alpha": 0.45}
        shipped = plot.multi_line("xs", "ys", source=self._shipped, line_width=1.2, **grey)
        undecided = plot.varea("dt", "solved", "could_be", source=self._undecided, **grey)
        look = {"color": "colour", "line_width": "width", "alpha": "alpha", "line_dash": "dash"}
        plot.multi_line("xs", "ys", source=self._fits, **look)
        plot.line(
            "dt", "a", source=self._model, color=theme.GREEN, line_width=3, line_dash="dashed"
        )
        bars = {"source": self._points, "color": "colour", "alpha": "alpha"}
        plot.segment("dt", "low", "dt", "high", line_width=2, **bars)
        dots = plot.scatter(
            "dt", "a", marker="marker", size=8, fill_alpha="fill", legend_field="label", **bars
        )
        plot.x_range.renderers = [plot.renderers[0], dots]
        tips = {"series": "@label", "Δt": "@dt{0.[0000]}", "A": "@a{0.000}", "trials": "@tally"}
        theme.add_hover(plot, [dots], tips)
        theme.add_hover(plot, [shipped], {"precomputed": "N = @n{0,0}"})
        self._shipped_entry = LegendItem(
            label="precomputed", renderers=[shipped], index=0, visible=False
        )
        self._undecided_entry = LegendItem(label="undecided", renderers=[undecided])
        plot.legend.items = [*plot.legend.items, self._undecided_entry, self._shipped_entry]
        plot.legend.location = "top_right"
        plot.on_event(Tap, lambda tap: choose_dt(tap.x))
        self.figure = theme.style(plot)
        self._behind: Sequence[Sweep] = ()
        self.show(None, [])

    def mark(self, dt: float, typical_dt_c: float, shipped: Sequence[Sweep]) -> None:
        """`shipped` are fitted sweeps in order of N, to be drawn behind."""
        fits = [sweep.fit for sweep in shipped if sweep.fit]
        if shipped != self._behind:
            self._behind = shipped
            xs = [
                f.critical.value + np.linspace(-5, 5, 40, dtype=np.float32) / f.steepness
                for f in fits
            ]
            sizes = [sweep.setup.problem.n for sweep in shipped]
            ys = [fit(x).astype(np.float32) for fit, x in zip(fits, xs, strict=True)]
            self._shipped.data = {"xs": xs, "ys": ys, "n": sizes}
            label = f"precomputed, N = {sizes[-1]:,} … {sizes[0]:,}" if sizes else ""
            self._shipped_entry.update(label=value(label), visible=bool(sizes))
        # The label goes where the present curve is not: under its top, or over its foot.
        on_left = 0.8 * typical_dt_c < dt < 1.05 * typical_dt_c or dt > 1.45 * typical_dt_c
        height = 0.02 if dt < 1.05 * typical_dt_c else 0.45
        theme.move_marker(self._marker, dt, height, f"Δt = {dt:g}", on_left=on_left)
        criticals = [typical_dt_c, *(fit.critical.value for fit in fits)]
        ends = [0.95 * min(0.6 * min(criticals), dt), 1.03 * max(1.5 * max(criticals), dt)]
        self._anchor.data = {"x": ends, "y": [0, 0]}

    def show(self, present: BasinSeries | None, earlier: Sequence[BasinSeries]) -> None:
        shown = [(series, 0.6) for series in earlier]
        shown += [(present, 0.55 if present.is_rough else 1.0)] if present else []
        self._points.data = _point_columns([(p, s, alpha) for s, alpha in shown for p in s.points])
        fitted = [(s, s.curve, _span(s.points), alpha) for s, alpha in shown if s.curve]
        self._fits.data = {
            "xs": [dts for _, _, dts, _ in fitted],
            "ys": [curve(dts).astype(np.float32) for _, curve, dts, _ in fitted],
            "colour": [theme.CATEGORIES[series.slot] for series, *_ in fitted],
            "width": [3 if series is present else 1.5 for series, *_ in fitted],
            "dash": ["dashed" if series.is_rough else "solid" for series, *_ in fitted],
            "alpha": [1 if series is present else alpha for series, *_, alpha in fitted],
        }
        self._place_legend([point for series, _ in shown for point in series.points])
        points = present.points if present and any(p.is_doubtful for p in present.points) else ()
        self._undecided_entry.visible = bool(points)
        self._undecided.data = {
            "dt": [point.dt for point in points],
            "solved": [point.fraction for point in points],
            "could_be": [1 - point.absorbed / point.trials for point in points],
        }

    def _place_legend(self, points: Sequence[Point]) -> None:
        """Top right, unless the curves are still high there."""
        dts = [*self._anchor.data["x"], *(point.dt for point in points)]
        edge = max(
            (point.dt for point in points if point.absorbed < 0.35 * point.trials), default=0
        )
        is_taken = edge > 0.42 * min(dts) + 0.58 * max(dts)
        self.figure.legend.location = "center_left" if is_taken else "top_right"

    def show_model(self, overlay: tuple[Sweep, PercolationFit] | None) -> None:
        if overlay:
            dts = _span(overlay[0].points).astype(np.float64)
            self._model.data = {"dt": dts, "a": overlay[1](dts)}
        elif len(self._model.data["dt"]):
            self._model.data = {"dt": [], "a": []}
