"""Unsolved trials against step: a family across the transition, and the chosen Δt with its band."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, CustomJS, DataRange1d, Range1d, Slider

from dmmviz.experiments.sweeps.plateau import Plateau
from dmmviz.plots import theme
from dmmviz.ui.framework.state.parameters import Watch, watch
from dmmviz.ui.screens.explore.model import ExploreModel

_LABEL_GAP = 13  # on the vertical axis, between two labels
# While the slider is ahead of the server, the family's nearest curve stands in for the chosen one.
_LIGHT_UP = """
const gaps = [...family.data.dt].map((dt) => Math.abs(Math.log10(dt) - slider.value))
const index = gaps.indexOf(Math.min(...gaps))
const isWanted = index >= 0 && (cb_obj == slider || chosen.data.xs.length == 0)
const columns = Object.entries(family.data).map(([key, all]) => [key, isWanted ? [all[index]] : []])
lit.data = Object.fromEntries(columns)
"""


def _padded(values: np.ndarray) -> np.ndarray:
    return np.append(values, values[-1]).astype(np.float32)


def _percent(plateau: Plateau) -> np.ndarray:
    return np.float32(100 / plateau.trials) * _padded(plateau.unsolved)


def _steps(curve: Plateau, last: float) -> np.ndarray:
    """The curve's steps and one more, which carries it on to `last` if every trial has ended."""
    end = curve.steps[-1] if curve.point.out_of_steps else last
    return np.append(curve.steps, end).astype(np.float32)


def _columns(curves: Sequence[Plateau], last: float = 0) -> dict[str, Any]:
    return {
        "xs": [_steps(curve, last) for curve in curves],
        "ys": [_percent(curve) for curve in curves],
        "dt": [curve.point.dt for curve in curves],
        "trials": [curve.trials for curve in curves],
    }


class PlateauPlot:
    """The plot of unsolved trials against step: blue at the chosen Δt, and grey at the others."""

    def __init__(self, model: ExploreModel, watch: Watch = watch) -> None:
        self._model = model
        plot = theme.new_figure(
            "Steps taken",
            "Trials unsolved (%)",
            x_axis_type="log",
            x_range=DataRange1d(range_padding=0),
            y_range=Range1d(-6, 107),
            name="plateau",
        )
        plot.xaxis.ticker = [1, 10, 100]
        self._ends = theme.anchor(plot, [1, 100], [0, 0])
        plot.x_range.renderers = list(plot.renderers)
        self._family = ColumnDataSource(_columns([]), name="plateau_family")
        self._chosen = ColumnDataSource(_columns([]), name="plateau_curves")
        self._lit = ColumnDataSource(_columns([]), name="plateau_lit", syncable=False)
        self._band = ColumnDataSource({"xs": [], "ys": []})
        self._labels = ColumnDataSource({"x": [], "y": [], "text": [], "colour": []})
        self._curves: Sequence[Plateau] = ()
        self._present: Plateau | None = None
        self._last = 0.0

        plot.patches("xs", "ys", source=self._band, color=theme.BLUE, fill_alpha=0.12, line_alpha=0)
        lines = [
            plot.multi_line("xs", "ys", source=source, color=colour, line_width=width, alpha=alpha)
            for source, colour, width, alpha in (
                (self._family, theme.GREY, 1.5, 0.7),
                (self._lit, theme.GREY, 4, 1),
                (self._chosen, theme.BLUE, 4, 1),
            )
        ]
        theme.add_text(plot, self._labels, x_offset=5, text_baseline="middle")
        tips = {
            "Δt": "@dt{0.[0000]}",
            "step": "$snap_x{0,0}",
            "unsolved": "$snap_y{0.0}% of @trials",
        }
        theme.add_hover(plot, lines[::2], tips, line_policy="nearest")
        self.figure = theme.style(plot)
        watch(model, ["family", "plateau"], self._draw)

    def light_up_with(self, dt_slider: Slider) -> None:
        """In the browser, thicken the curve nearest to a dragged slider until its own comes."""
        parts = {"family": self._family, "chosen": self._chosen, "lit": self._lit}
        light_up = CustomJS(args=parts | {"slider": dt_slider}, code=_LIGHT_UP)
        dt_slider.js_on_change("value", light_up)
        for source in (self._family, self._chosen):
            source.js_on_change("data", light_up)

    def _draw(self) -> None:
        family, present = self._model.family, self._model.plateau
        chosen = [present] if present else []
        last = max((curve.steps[-1] for curve in (*chosen, *family)), default=100)
        is_new = family is not self._curves or last != self._last
        self._curves, self._last = family, last
        if is_new:
            self._family.data = _columns(family, last)
        if is_new or present is not self._present:
            self._present = present
            self._chosen.data = _columns(chosen, last)
            bands = [(_steps(c, last), _percent(c), 100 * _padded(c.spread)) for c in chosen]
            self._band.data = {
                "xs": [np.append(x, x[::-1]) for x, _, _ in bands],
                "ys": [np.append(y - sd, (y + sd)[::-1]).clip(0, 100) for _, y, sd in bands],
            }
        self._frame([*chosen, *family], last)

    def _frame(self, curves: list[Plateau], last: float) -> None:
        """Start the axis a little before the first solution, and leave room for labels."""
        firsts = (c.steps[c.unsolved < 0.99 * c.trials].min(initial=np.inf) for c in curves)
        first = min(firsts, default=np.inf)
        first = max(1, min(first / 1.5, last / 8)) if np.isfinite(first) else 1
        ends = [first, max(last, 10) * max(last / first, 10) ** 0.4]
        if ends != self._ends.data["x"]:
            self._ends.data = {"x": ends, "y": [0, 0]}
            self.figure.xaxis.ticker.ticks = theme.log_ticks([first, max(last, 10)], most=4)
        labelled: list[Plateau] = []
        for curve in curves:
            if all(abs(_percent(curve)[-1] - _percent(c)[-1]) >= _LABEL_GAP for c in labelled):
                labelled.append(curve)
        self._labels.data = {
            "x": [last] * len(labelled),
            "y": [float(_percent(curve)[-1]) for curve in labelled],
            "text": [f"Δt = {curve.point.dt:g}" for curve in labelled],
            "colour": [theme.BLUE if c is self._present else theme.GREY for c in labelled],
        }
