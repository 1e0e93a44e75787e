"""The paper's r(p, D) for one D, against p, δ or the fitted Δt, framed on its step."""

import math

import numpy as np
from bokeh.models import BoxAnnotation, ColumnDataSource, DataRange1d, Range1d

from dmmviz.experiments.sweeps.point import Point
from dmmviz.percolation.permeability import Floats, lowest_valid_p, permeable_ratio
from dmmviz.plots import theme
from dmmviz.ui.framework.state.parameters import Watch, watch
from dmmviz.ui.screens.explore.model import ExploreModel

_AXES = {"p": "Chance p that a bond is open", "delta": "δ = D·p − e", "dt": "Time step Δt"}
_LEFT_LABEL_ROOM = 0.27  # the share of the Δt axis that the label needs on a phone
_LABEL_ROOM = 0.55  # right of the threshold, as a share of what lies left of it


def sample_deltas(D: float) -> Floats:
    """Values of δ over the whole valid range, closest together where r changes fastest."""
    low, high = np.arcsinh(D * (np.array([D * lowest_valid_p(D), D * (1 - 1e-9)]) - math.e) / 3)
    return 3 * np.sinh(np.linspace(low, high, 300)) / D


def model_columns(model: ExploreModel) -> dict[str, Floats]:
    """The curve of r, with the Δt that the fit gives each p."""
    D = model.dimension
    deltas = sample_deltas(D)
    p = (math.e + deltas) / D
    columns = {"p": p, "delta": deltas, "r": permeable_ratio(p, D)}
    return columns | ({"dt": model.fitted.fit.dt(deltas)} if model.fitted else {})


def _frame(D: float, measured: Floats) -> Floats:
    """The ends of the axis, in δ. The step lies within 20/D below 0, and 10/D above."""
    if len(measured):  # the data hold the frame still, while D moves the curve
        margin = 0.06 * np.ptp(measured)
        left = min(measured.min() - margin, -12 / D)
        return np.array([left, max(measured.max() + margin, -_LABEL_ROOM * left)])
    return np.array([-22, 12]) / D * (D / 30) ** 0.15  # it narrows more slowly than the step


def _measured(model: ExploreModel) -> tuple[list[Point], Floats]:
    """The fitted points, and the δ that the fit gives each."""
    if not (fitted := model.fitted):
        return [], np.zeros(0)
    points = fitted.sweep.fitted_points
    return points, fitted.fit.delta([point.dt for point in points])


def _axis(model: ExploreModel) -> str:
    """Return the axis in use. Only a fit ties Δt to p, so without one "dt" gives way to "p"."""
    return "p" if model.settings.axis == "dt" and not model.fitted else model.settings.axis


def shows_invalid_range(model: ExploreModel) -> bool:
    """Whether the axis reaches down to where the formula breaks down."""
    D = model.dimension
    lowest = _frame(D, _measured(model)[1])[0]
    return _axis(model) != "dt" and bool(D * lowest_valid_p(D) - math.e > lowest)


class RatioPlot:
    def __init__(self, model: ExploreModel, watch: Watch = watch) -> None:
        self._model = model
        plot = theme.new_figure(
            "",
            "Share of paths through, r",
            x_range=DataRange1d(range_padding=0),
            y_range=Range1d(-0.04, 1.05),
            name="ratio",
        )
        self._curve = ColumnDataSource(name="ratio_curve")
        self._points = ColumnDataSource(name="ratio_points")
        self._ends = theme.anchor(plot, [0, 1], [0, 0])
        plot.x_range.renderers = list(plot.renderers)
        self._invalid = BoxAnnotation(fill_color=theme.GREY, fill_alpha=0.16, line_alpha=0)
        plot.add_layout(self._invalid)
        self._marker = theme.add_marker(plot)
        self.figure = plot
        watch(model, ["fitted", "dimension"], self._draw)
        watch(model.settings, ["axis"], self._draw)
        line = plot.line("x", "r", source=self._curve, line_width=3, color=theme.GREEN)
        plot.segment("x", "low", "x", "high", source=self._points, line_width=2, color=theme.BLUE)
        plot.scatter("x", "a", source=self._points, size=8, color=theme.BLUE)
        tips = {"p": "@p{%.6g}", "δ": "@delta{%.3g}", "r": "@r{0.000}"}
        formats = {"@p": "printf", "@delta": "printf"}
        theme.add_hover(plot, [line], tips, formatters=formats, line_policy="nearest")
        plot.xaxis.ticker.desired_num_ticks = 3
        plot.xaxis.formatter.use_scientific = False
        theme.style(plot)

    def _draw(self) -> None:
        D = self._model.dimension
        points, measured = _measured(self._model)
        axis, fitted = _axis(self._model), self._model.fitted

        def on_axis(delta: Floats | float) -> Floats | float:
            if fitted and axis == "dt":
                return fitted.fit.dt(delta)
            return (math.e + delta) / D if axis == "p" else delta

        columns, ends = model_columns(self._model), _frame(D, measured)
        deltas, threshold, is_label_left = columns["delta"], float(on_axis(0.0)), False
        if axis == "dt":
            ends = np.array([measured.min(), measured.max()])
            right, left = on_axis(ends) * np.array([1.1, 0.8])
            is_label_left = threshold - left > _LEFT_LABEL_ROOM * (right - left)
            self._ends.data = {"x": [right, left], "y": [0, 0]}
            self._invalid.update(right=0, visible=False)
        else:
            self._ends.data = {"x": on_axis(ends), "y": [0, 0]}
            self._invalid.update(right=on_axis(deltas[0]), visible=True)
        # Each move of the D slider sends these, and single precision is finer than a pixel.
        drawn = {"x": on_axis(deltas)} | {key: columns[key] for key in ("p", "delta", "r")}
        self._curve.data = {key: np.asarray(values, np.float32) for key, values in drawn.items()}
        self._points.data = {
            "x": on_axis(measured),
            "a": [point.fraction for point in points],
            "low": [point.interval[0] for point in points],
            "high": [point.interval[1] for point in points],
        }
        self.figure.xaxis.axis_label = _AXES[axis]
        label = {"p": "p = e/D", "delta": "D·p = e", "dt": "paper's\nthreshold"}[axis]
        theme.move_marker(self._marker, threshold, 0.1, label, on_left=is_label_left)
