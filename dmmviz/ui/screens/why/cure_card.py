"""A card with the share solved above its cost in evaluations, for a few sweeps of one setting."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from bokeh.models import ColumnDataSource, DataRange1d, Range1d

from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.plots import theme
from dmmviz.ui.framework.widgets.tables import Rows
from dmmviz.ui.screens.screen import Screen


class LabelledSweep(NamedTuple):
    sweep: Sweep
    label: str
    slot: int  # picks the colour and the marker


def median_evaluations(sweep: Sweep, point: Point) -> float:
    """Return the evaluations until half of all trials are solved, or NaN if they never are."""
    steps = point.steps_percentile(50).value
    return steps * sweep.setup.machine.method.stages if 0 < steps < math.inf else math.nan


class CureCard:
    def __init__(
        self,
        screen: Screen,
        name: str,
        title: str,
        x_label: str,
        evaluations: DataRange1d,
        classes: str,
    ) -> None:
        """Make the card. `evaluations` is the range of its cost axis, which neighbours share."""
        self._card = screen.build_card(name, title, classes=f"stacked {classes}")
        self.view = self._card.view
        self._dots, self._lines = ColumnDataSource(name=f"{name}_points"), ColumnDataSource()
        self.show([])
        across = DataRange1d(range_padding=0.05)
        share = theme.new_figure(
            None, "Share solved", x_range=across, y_range=Range1d(-0.05, 1.06), name=name
        )
        cost = theme.new_figure(
            x_label, "Evaluations", x_range=across, y_range=evaluations, y_axis_type="log"
        )
        theme.anchor(share, [0.2, 0.5], [0, 0])
        theme.anchor(cost, [0.5, 0.5], [60, 400])
        share.segment("x", "low", "x", "high", source=self._dots, color="colour", line_width=1.5)
        self._add_curves(share, "a", legend_field="label")
        self._add_curves(cost, "cost")
        share.add_layout(share.legend[0], "above")
        share.legend.update(ncols=2, location="center", css_classes=["wraps"])
        cost.yaxis.ticker = [m * 10**power for power in range(8) for m in (1, 2, 5)]
        figures = theme.style(share, "width"), theme.style(cost, "width")
        for figure in figures:
            figure.update(toolbar_location=None, min_border_left=70)
            figure.toolbar.active_drag = None
        self._card.show(*figures)

    def _add_curves(self, plot: Any, column: str, **legend: str) -> None:
        plot.multi_line("x", column, source=self._lines, color="colour", line_width=2)
        look = {"color": "colour", "marker": "marker", "size": 8, "fill_alpha": "fill"}
        dots = plot.scatter("x", column, source=self._dots, **look, **legend)
        theme.add_hover(
            plot, [dots], {"machine": "@label", "at": "@x{0.[000]}", "trials": "@tally"}
        )

    def show(self, curves: Sequence[LabelledSweep], finding: str = "", note: str = "") -> None:
        self._sweeps = [curve.sweep for curve in curves]
        rows = [
            [
                {
                    "x": point.value,
                    "a": point.fraction,
                    "low": point.interval[0],
                    "high": point.interval[1],
                    "cost": median_evaluations(sweep, point),
                    "fill": int(not point.is_censored),
                    "tally": point.tally,
                    "label": label,
                    "colour": theme.CATEGORIES[slot],
                    "marker": theme.MARKERS[slot],
                }
                for point in sweep.points
            ]
            for sweep, label, slot in curves
            if sweep.points
        ]
        keys = ("x", "a", "cost", "low", "high", "fill", "tally", "label", "colour", "marker")
        self._dots.data = {key: [row[key] for curve in rows for row in curve] for key in keys}
        lines = {key: [[row[key] for row in curve] for curve in rows] for key in keys[:3]}
        self._lines.data = lines | {"colour": [curve[0]["colour"] for curve in rows]}
        key = "The lower plot is the cost of solving half of the trials, where that many solve."
        if not all(self._dots.data["fill"]):
            key += " Hollow: a tenth or more were still searching when we stopped."
        self._card.set_note(f"{note} {key}".strip(), finding=finding)

    def rows(self) -> Rows:
        for sweep in self._sweeps:
            for point, row in zip(sweep.points, sweep.rows(), strict=True):
                cost = {"median_evaluations": median_evaluations(sweep, point)}
                yield sweep.setup.columns() | row | cost
