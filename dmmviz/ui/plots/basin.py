"""The share of trials solved against Δt, with sigmoids and the percolation model."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, DataRange1d, Range1d

from dmmviz.experiments.point import Point
from dmmviz.experiments.sweeps import Sweep
from dmmviz.theory.percolation_fit import PercolationFit
from dmmviz.ui import theme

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
            f"{point.solved} solved, {point.absorbed} absorbed, {point.out_of_steps} out of steps",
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
        self._chosen = ColumnDataSource({"dt": [], "label": []}, name="basin_chosen")
        self._anchor = theme.anchor(plot, [0.2, 0.7], [0, 0])
        self.show(None, [], ())

        plot.vspan("dt", source=self._chosen, line_width=1.5, line_dash="dotted").styles = theme.INK
        marker = {"x": "dt", "y": 0, "text": "label", "x_offset": -5, "text_align": "right"}
        plot.text(**marker, source=self._chosen, text_font_size="13px").styles = theme.INK
        plot.multi_line(
            "xs", "ys", source=self._fits, color="colour", line_width="width", alpha="alpha"
        )
        model = plot.line("dt", "a", source=self._model, line_width=2.5, line_dash="dashed")
        model.styles = theme.INK
        bars = {"source": self._points, "color": "colour", "alpha": "alpha"}
        plot.segment("dt", "a", "dt", "could_be", line_width=1.5, line_dash="dotted", **bars)
        plot.segment("dt", "low", "dt", "high", line_width=2, **bars)
        dots = plot.scatter(
            "dt", "a", marker="marker", size=9, fill_alpha="fill", legend_field="label", **bars
        )
        tips = {"series": "@label", "Δt": "@dt{0.[0000]}", "A": "@a{0.000}", "trials": "@tally"}
        theme.add_hover(plot, [dots], tips)
        plot.legend.location = "top_right"
        plot.on_event(Tap, lambda tap: choose_dt(tap.x))
        self.figure = theme.style(plot)

    def mark(self, dt: float, typical_dt_c: float) -> None:
        self._chosen.data = {"dt": [dt], "label": [f"your Δt = {dt:g}"]}
        self._anchor.data = {
            "x": [min(0.55 * typical_dt_c, dt - 0.2 * typical_dt_c), 1.5 * typical_dt_c],
            "y": [0, 0],
        }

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
