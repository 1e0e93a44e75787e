"""Unsolved trials against step: the present Δt with its band, and earlier ones."""

import math
from collections.abc import Sequence

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, Range1d

from dmmviz.figures import theme
from dmmviz.sweeps.plateau import Plateau
from dmmviz.trials import rules


def _colour(plateau: Plateau) -> str:
    return theme.ramp(0.55 + math.log(plateau.point.dt / rules.typical_dt_c(plateau.setup)) / 1.2)


def _percent(plateau: Plateau) -> np.ndarray:
    return 100 * plateau.unsolved / plateau.trials


class PlateauPlot:
    def __init__(self) -> None:
        plot = theme.new_figure(
            "Integration step",
            "Unsolved per 100",
            x_axis_type="log",
            x_range=DataRange1d(range_padding=0),
            y_range=Range1d(-3, 104),
            name="plateau",
        )
        theme.anchor(plot, [1, 100], [0, 0])
        self._band = ColumnDataSource(name="plateau_band")
        self._curves = ColumnDataSource(name="plateau_curves")
        self.show(None, [])
        plot.patches("xs", "ys", source=self._band, color="colour", fill_alpha=0.2, line_alpha=0)
        lines = plot.multi_line(
            "xs",
            "ys",
            source=self._curves,
            color="colour",
            line_width="width",
            legend_field="label",
        )
        tips = {
            "time step": "@label",
            "step": "$snap_x{0,0}",
            "unsolved": "$snap_y{0.0}% of @trials",
        }
        theme.add_hover(plot, [lines], tips, line_policy="nearest")
        plot.legend.location = "bottom_left"
        self.figure = theme.style(plot)

    def show(self, present: Plateau | None, earlier: Sequence[Plateau]) -> None:
        banded = [present] if present else []
        curves = sorted([*earlier, *banded], key=lambda plateau: -plateau.point.dt)
        self._curves.data = {
            "xs": [curve.steps for curve in curves],
            "ys": [_percent(curve) for curve in curves],
            "colour": [_colour(curve) for curve in curves],
            "width": [3.5 if curve is present else 1.75 for curve in curves],
            "label": [f"Δt = {curve.point.dt:g}" for curve in curves],
            "trials": [curve.trials for curve in curves],
        }
        edges = [(_percent(c) - 100 * c.spread, _percent(c) + 100 * c.spread) for c in banded]
        self._band.data = {
            "xs": [np.append(curve.steps, curve.steps[::-1]) for curve in banded],
            "ys": [np.append(low, high[::-1]).clip(0, 100) for low, high in edges],
            "colour": [_colour(curve) for curve in banded],
        }
