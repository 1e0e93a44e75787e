"""The percolation model beside the basin, and its fit to the user's points."""

import math
from dataclasses import replace

import numpy as np

from dmmviz.resources import page_file
from dmmviz.settings import round_to_digits
from dmmviz.sweeps.sweep import Sweep
from dmmviz.theory.errors import Estimate
from dmmviz.theory.percolation import lowest_valid_p
from dmmviz.theory.percolation_fit import PercolationFit
from dmmviz.ui.screens.explore.basin import BasinPlot
from dmmviz.ui.screens.explore.ratio import RatioPlot
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.cards import Card, Rows, columns_to_rows
from dmmviz.ui.widgets.factory import WidgetFactory

_STORY = (
    "The paper pictures the search as paths through a D-dimensional lattice whose bonds are open "
    "with chance p. A larger Δt closes bonds, and below p_c = e/D few paths get through."
)
_FORMULA = page_file("formula.html")


class ModelCard:
    """While the setting `fit` is on, each finished sweep is fitted, and sets an untouched D."""

    def __init__(self, widgets: WidgetFactory, basin: BasinPlot) -> None:
        self._widgets, self._settings, self._basin = widgets, widgets.settings, basin
        self._sweep: Sweep | None = None
        self._final = False
        self._fitted: tuple[Sweep, PercolationFit] | None = None
        self._fitted_dimension: float | None = None
        self._shown: object = None
        self._plot = RatioPlot()
        self._result = widgets.html("fit-result", name="fit_result")
        buttons = widgets.choice("axis"), widgets.button("Fit to my data", self._fit_now, "strong")
        self._card = Card(
            widgets,
            "percolation",
            "The paper's model: percolation",
            self._rows,
            self._plot.figure,
            classes="tall",
            driven_by=("n", "integrator"),
            above=[
                widgets.html("story", _STORY),
                widgets.html("formula", _FORMULA),
                widgets.slider("dimension"),
                widgets.box("row spread", *buttons),
                self._result,
            ],
        )
        self.view = self._card.view
        widgets.tab.watch(["dimension", "axis", "fit"], self.refresh)

    def follow(self, sweep: Sweep | None, *, final: bool) -> None:
        self._sweep, self._final = sweep, final
        if sweep is None:
            self._fitted = None
        self.refresh()

    def fit_afresh(self) -> None:
        self._fitted = None
        self.refresh()

    def _fit_now(self) -> None:
        if not self._fit(set_dimension=True):
            reason = self._sweep.why_no_fit if self._sweep else "No trials have ended yet."
            why = reason or "The formula does not describe these points."
            self._widgets.tab.notify(f"The percolation fit needs a measured transition. {why}")

    def _fit(self, *, set_dimension: bool) -> bool:
        if not (self._sweep and (fit := self._sweep.percolation_fit)):
            return False
        self._fitted = self._sweep, fit
        self._fitted_dimension = CONTROLS["dimension"].clamp(round_to_digits(fit.D.value, 3))
        dimension = self._fitted_dimension if set_dimension else self._settings.dimension
        self._settings.param.update(fit=True, dimension=dimension)
        self.refresh()
        return True

    def refresh(self) -> None:
        settings = self._settings
        is_current = self._fitted is not None and self._fitted[0] is self._sweep
        untouched = settings.dimension in (self._fitted_dimension, CONTROLS["dimension"].default)
        if not settings.fit:
            self._fitted = None
        elif self._final and not is_current and self._fit(set_dimension=untouched):
            return
        shown = settings.dimension, settings.axis, self._fitted
        if shown != self._shown:
            self._shown = shown
            self._draw()

    def _draw(self) -> None:
        D = self._settings.dimension
        points = self._fitted[0].fitted_points if self._fitted else []
        deltas = self._fitted[1].delta([p.dt for p in points]) if self._fitted else np.zeros(0)
        note = (
            f"Dotted: p_c = {math.e / D:.3g}."
            + " Dots: your data. Dashed on the basin: this curve." * bool(points)
        )
        if self._plot.show(D, self._settings.axis, points, deltas):
            note += f" Grey: below D·p = {D * lowest_valid_p(D):.2f} the formula breaks down."
        self._card.set_note(note)
        if self._fitted is None:
            self._basin.show_model(None)
            self._result.text = ""
            return
        sweep, fit = self._fitted
        moved = self._fitted_dimension != D
        self._basin.show_model((sweep, replace(fit, D=Estimate(D, 0)) if moved else fit))
        self._result.text = (
            f"With δ = 5·(1/(N·Δt) − b), the best fit is <b>b = {fit.b}</b>, <b>D = {fit.D}</b>."
        )

    def _rows(self) -> Rows:
        shared: dict[str, float] = {"D": self._settings.dimension}
        if self._fitted:
            fit = self._fitted[1]
            shared |= {"n": fit.n, "fitted_b": fit.b.value, "fitted_D": fit.D.value}
        return columns_to_rows(
            shared, **{key: self._plot.curve.data[key] for key in ("p", "delta", "r")}
        )
