"""The share of trials solved against Δt, with sigmoids and the percolation model."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, DataRange1d, Range1d

from dmmviz.figures import theme
from dmmviz.sweeps.point import Point
from dmmviz.sweeps.sweep import Sweep
from dmmviz.theory.percolation_fit import PercolationFit

_POINT_KEYS = (
    "dt",
    "a",
    "low",
    "high",
    "could_be",
    "colour",
    "marker",
    "fill",
    "alpha",
    "label",
    "tally",
)


class BasinSeries(NamedTuple):
    sweep: Sweep
    label: str
    slot: int  # picks the colour and the marker
    file_name: str | None


def _point_columns(marked: list[tuple[Point, str, int, float]]) -> dict[str, Any]:
    rows = [
        (
            point.dt,
            point.fraction,
            *point.interval,
            (point.solved + point.out_of_steps * point.is_doubtful) / point.trials,
            theme.CATEGORIES[slot],
            theme.MARKERS[slot],
            0 if point.is_censored else alpha,
            alpha,
            label,
            point.tally,
        )
        for point, label, slot, alpha in marked
    ]
    return {key: [row[index] for row in rows] for index, key in enumerate(_POINT_KEYS)}


def _span(sweep: Sweep) -> np.ndarray:
    return np.linspace(0.8 * sweep.points[0].dt, 1.1 * sweep.points[-1].dt, 120)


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
        self._model = ColumnDataSource({"dt": [], "a": []}, name="basin_model")
        self._anchor = theme.anchor(plot, [0.2, 0.7], [0, 0])
        self.show(None, [], ())

        self._marker = theme.add_marker(plot)
        plot.multi_line(
            "xs", "ys", source=self._fits, color="colour", line_width="width", alpha="alpha"
        )
        plot.line(
            "dt", "a", source=self._model, color=theme.GREEN, line_width=3, line_dash="dashed"
        )
        bars = {"source": self._points, "color": "colour", "alpha": "alpha"}
        plot.segment("dt", "a", "dt", "could_be", line_width=1.5, line_dash="dotted", **bars)
        plot.segment("dt", "low", "dt", "high", line_width=2, **bars)
        dots = plot.scatter(
            "dt", "a", marker="marker", size=7, fill_alpha="fill", legend_field="label", **bars
        )
        tips = {"series": "@label", "Δt": "@dt{0.[0000]}", "A": "@a{0.000}", "trials": "@tally"}
        theme.add_hover(plot, [dots], tips)
        plot.legend.location = "top_right"
        plot.on_event(Tap, lambda tap: choose_dt(tap.x))
        self.figure = theme.style(plot)

    def mark(self, dt: float, typical_dt_c: float) -> None:
        # The label goes where the present curve is not: under its top, or over its foot.
        on_left = 0.8 * typical_dt_c < dt < 1.05 * typical_dt_c or dt > 1.3 * typical_dt_c
        height = 0.02 if dt < 1.05 * typical_dt_c else 0.45
        theme.move_marker(self._marker, dt, height, f"Δt = {dt:g}", on_left=on_left)
        ends = [0.95 * min(0.55 * typical_dt_c, dt), 1.03 * max(1.5 * typical_dt_c, dt)]
        self._anchor.data = {"x": ends, "y": [0, 0]}

    def show(
        self, present: BasinSeries | None, earlier: Sequence[BasinSeries], scouted: Sequence[Point]
    ) -> None:
        """Before the present series has points, the search's rough ones stand in for them."""
        shown = [(series, 0.6) for series in earlier] + ([(present, 1.0)] if present else [])
        marked = [(p, s.label, s.slot, alpha) for s, alpha in shown for p in s.sweep.points]
        if present and not present.sweep.points:
            marked += [(point, "first rough look", present.slot, 0.35) for point in scouted]
        self._points.data = _point_columns(marked)
        fitted = [(s, fit, alpha) for s, alpha in shown if (fit := s.sweep.fit)]
        self._fits.data = {
            "xs": [_span(series.sweep) for series, _, _ in fitted],
            "ys": [fit(_span(series.sweep)) for series, fit, _ in fitted],
            "colour": [theme.CATEGORIES[series.slot] for series, _, _ in fitted],
            "width": [2.5 if series is present else 1.5 for series, _, _ in fitted],
            "alpha": [alpha for _, _, alpha in fitted],
        }

    def show_model(self, overlay: tuple[Sweep, PercolationFit] | None) -> None:
        if overlay:
            dts = _span(overlay[0])
            self._model.data = {"dt": dts, "a": overlay[1](dts)}
        elif len(self._model.data["dt"]):
            self._model.data = {"dt": [], "a": []}
