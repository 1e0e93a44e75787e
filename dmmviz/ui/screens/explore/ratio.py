"""Can percolation model it? The paper's r(p, D) for one D, against p, δ or the fitted Δt."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import param
from bokeh.models import BoxAnnotation, ColumnDataSource, DataRange1d, LayoutDOM, Plot, Range1d

from dmmviz.percolation.permeability import Floats, lowest_valid_p, permeable_ratio
from dmmviz.plots import theme
from dmmviz.resources import page_file
from dmmviz.ui.framework.cards.card import SWEEP, Actions, Words
from dmmviz.ui.framework.cards.series import Series, SeriesLayer, share_dot
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows
from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.framework.widgets.cone_sketch import cone_sketch
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.glossary import explained
from dmmviz.ui.screens.explore.curves import point_row
from dmmviz.ui.screens.explore.sweep_card import ModelCard

_STORY = (
    "Picture the search as paths down a cone: D routes, or bonds, leave each site. Each is open "
    "with a chance p that falls as Δt grows."
)
_MAPPING = "The fit takes δ = D·p − e, the distance from the threshold, as 5·(1/(N·Δt) − b)."
_LINKS = {"cluster": "What is directed percolation?", "test": "Is the analogy true?"}
_FORMULA = page_file("formula.html")
_THRESHOLDS = {"p": "p = e/D", "delta": "D·p = e", "dt": "paper's\nthreshold"}
_AXES = {"p": "Chance p that a bond is open", "delta": "δ = D·p − e", "dt": "Time step Δt"}
_LEFT_LABEL_ROOM = 0.27  # the share of the Δt axis that the label needs on a phone
_LABEL_ROOM = 0.55  # right of the threshold, as a share of what lies left of it


def sample_deltas(D: float) -> Floats:
    """Values of δ over the whole valid range, closest together where r changes fastest."""
    low, high = np.arcsinh(D * (np.array([D * lowest_valid_p(D), D * (1 - 1e-9)]) - math.e) / 3)
    return 3 * np.sinh(np.linspace(low, high, 300)) / D


def model_curve(D: float) -> dict[str, Floats]:
    deltas = sample_deltas(D)
    p = (math.e + deltas) / D
    return {"p": p, "delta": deltas, "r": permeable_ratio(p, D)}


def _frame(D: float, measured: Floats) -> Floats:
    """The ends of the axis, in δ. The step lies within 20/D below 0, and 10/D above."""
    if len(measured):  # the data hold the frame still, while D moves the curve
        margin = 0.06 * np.ptp(measured)
        left = min(measured.min() - margin, -12 / D)
        return np.array([left, max(measured.max() + margin, -_LABEL_ROOM * left)])
    return np.array([-22, 12]) / D * (D / 30) ** 0.15  # it narrows more slowly than the step


class Ratio(ModelCard):
    key, title = "percolation", "Can percolation model it?"
    depends_on = ("dimension", "upload", *SWEEP, "axis")
    own_controls = ("dimension",)
    css_classes = "tall"

    @Follows
    def choices(self) -> tuple[Any, ...]:
        """The settings that its words and its button depend on."""
        settings = self.settings
        return settings.fit, settings.dimension, settings.axis, settings.tour

    @Follows
    def axis(self) -> str:
        """The axis in use. Only a fit ties Δt to p, so without one "dt" gives way to "p"."""
        return "p" if self.settings.axis == "dt" and not self.fitted else self.settings.axis

    @property
    def _measured(self) -> Floats:
        """The δ that the fit gives each of its points."""
        if not (fitted := self.fitted):
            return np.zeros(0)
        return fitted.fit.delta([point.dt for point in fitted.sweep.fitted_points])

    def _model_columns(self) -> dict[str, Floats]:
        """Return the curve of r, with the Δt that the fit gives each p."""
        columns = model_curve(self.dimension)
        return columns | ({"dt": self.fitted.fit.dt(columns["delta"])} if self.fitted else {})

    def _on_axis(self, delta: Any) -> Any:
        if self.fitted and self.axis == "dt":
            return self.fitted.fit.dt(delta)
        return (math.e + delta) / self.dimension if self.axis == "p" else delta

    def build(self) -> Plot:
        plot = theme.new_figure(
            "",
            "Share of paths through, r",
            x_range=DataRange1d(range_padding=0),
            y_range=Range1d(-0.04, 1.05),
            name="ratio",
        )
        self._curve = ColumnDataSource({"x": [], "r": []}, name="ratio_curve")
        self._ends = theme.anchor(plot, [0, 1], [0, 0])
        plot.x_range.renderers = list(plot.renderers)
        self._invalid = BoxAnnotation(fill_color=theme.GREY, fill_alpha=0.16, line_alpha=0)
        plot.add_layout(self._invalid)
        self._marker = theme.add_marker(plot)
        line = plot.line("x", "r", source=self._curve, line_width=3, color=theme.GREEN)
        self._points = SeriesLayer(plot, "ratio", tips=("at", "share solved"), legend=None)
        tips = {"p": "@p{%.6g}", "δ": "@delta{%.3g}", "r": "@r{0.000}"}
        formats = {"@p": "printf", "@delta": "printf"}
        theme.add_hover(plot, [line], tips, formatters=formats, line_policy="nearest")
        plot.xaxis.ticker.desired_num_ticks = 3
        plot.xaxis.formatter.use_scientific = False
        return theme.style(plot)

    @param.depends("fitted", "dimension", "axis", watch=True)
    def draw(self) -> None:
        columns, measured, on_axis = self._model_columns(), self._measured, self._on_axis
        deltas, threshold, is_label_left = columns["delta"], float(on_axis(0.0)), False
        if self.axis == "dt":
            right, left = on_axis(np.array([measured.min(), measured.max()])) * [1.1, 0.8]
            is_label_left = threshold - left > _LEFT_LABEL_ROOM * (right - left)
            self._ends.data = {"x": [right, left], "y": [0, 0]}
            self._invalid.update(right=0, visible=False)
        else:
            self._ends.data = {"x": on_axis(_frame(self.dimension, measured)), "y": [0, 0]}
            self._invalid.update(right=on_axis(deltas[0]), visible=True)
        # Each move of the D slider sends these, and single precision is finer than a pixel.
        drawn = {"x": on_axis(deltas)} | {key: columns[key] for key in ("p", "delta", "r")}
        self._curve.data = {key: np.asarray(values, np.float32) for key, values in drawn.items()}
        points = self.fitted.sweep.fitted_points if self.fitted else []
        dots = [share_dot(point, x) for point, x in zip(points, on_axis(measured), strict=True)]
        self._points.show([Series("measured", dots=dots)])
        self.plots[0].xaxis.axis_label = _AXES[self.axis]
        label = _THRESHOLDS[self.axis]
        theme.move_marker(self._marker, threshold, 0.1, label, on_left=is_label_left)

    def control(self, widgets: WidgetFactory, name: str) -> LayoutDOM:
        if name == "dimension":
            return widgets.slider(name, hint="", in_use=(self, name))
        return super().control(widgets, name)

    def above(self, widgets: WidgetFactory) -> list[LayoutDOM]:
        details = widgets.text_fold("How Δt is turned into p", partial(self._fit_details, widgets))
        details.css_classes.append("not-in-tour")
        story = widgets.html("story not-in-tour", cone_sketch() + _STORY)
        formula = widgets.html("formula not-in-tour", _FORMULA)
        return [story, formula, *super().above(widgets), details]

    def _fit_details(self, widgets: WidgetFactory) -> list[LayoutDOM]:
        result = widgets.html("fit-result", name="fit_result")

        def describe() -> None:
            text = _MAPPING
            if fitted := self.fitted:
                text += f" It finds <b>b = {fitted.fit.b}</b> and <b>D = {fitted.fit.D}</b>."
            result.text = explained(text)

        watch(self, ["fitted"], describe)
        return [result, widgets.choice("axis")]

    def below(self, widgets: WidgetFactory) -> list[LayoutDOM]:
        go_to = partial(self.settings.param.update, screen="percolation")
        links = [
            widgets.button(label, partial(go_to, topic=topic), "link")
            for topic, label in _LINKS.items()
        ]
        return [widgets.box("row links not-in-tour", *links)]

    def words(self) -> Words:
        settings, D = self.settings, self.dimension
        note = (
            "Green: the model." if settings.tour else "Green: the model, with a step near p = e/D."
        )
        if self.fitted:
            note += " Dots: the measured share of trials solved."
        elif settings.fit and self.finished:
            note += " It is not fitted, since the trials show no transition that it describes."
        if self.axis != settings.axis and (self.finished or not settings.fit):
            note += " The axis shows p, since only a fit ties Δt to it."
        lowest = D * lowest_valid_p(D)
        if self.axis != "dt" and lowest - math.e > _frame(D, self._measured)[0]:
            note += f" Grey: below D·p = {lowest:.2f} the model breaks down."
        return Words(note=note)

    def actions(self) -> Actions:
        if self.settings.fit and self.settings.dimension is None:
            return {}
        return {"Fit D to the measured points": {"fit": True, "dimension": None}}

    def idle(self) -> Sequence[str]:
        if self.settings.fit:
            return ()
        return ("upload", *SWEEP, *(["axis"] if self.settings.axis == "dt" else []))

    def ran(self) -> dict[str, Any]:
        trials = self.present.values if self.present else self.before_any_trial()
        return trials | {"dimension": self.dimension, "axis": None}  # the plot names its axis

    def rows(self) -> Rows:
        """Yield the model's curve, and then the measured points at the p that the fit gives them.

        `delta` is the model's δ here, so the machine's constant of that name is `machine_delta`.
        """
        shared = self.fit_columns()
        yield from columns_to_rows(shared | {"series": "model"}, **self._model_columns())
        if fitted := self.fitted:
            for point, delta in zip(fitted.sweep.fitted_points, self._measured, strict=True):
                row = point_row(fitted.sweep.setup, point, self.settings.file_name)
                row["machine_delta"] = row.pop("delta")
                place = {"p": (math.e + delta) / self.dimension, "delta": delta}
                yield shared | {"series": "measured"} | place | row
