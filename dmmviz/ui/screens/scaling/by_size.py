"""The share solved at each size, with a fitted sigmoid or the fitted percolation model."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import param
from bokeh.models import Plot

from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.studies.scaling import Integrator
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.plots.sizes import size_look
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.series import Series, share_dot
from dmmviz.ui.framework.cards.tables import Rows, point_rows
from dmmviz.ui.screens.scaling.fit_requests import fit_percolation
from dmmviz.ui.screens.scaling.log_plot import SHARE, LogPlot
from dmmviz.ui.screens.scaling.one_integrator import OneIntegratorCard
from dmmviz.ui.screens.scaling.results_card import source_of, trial_counts
from dmmviz.ui.screens.scaling.selection import Selection


class Sigmoids(OneIntegratorCard):
    key = "sigmoids"
    controls = ("alpha_r",)
    x_label = "Time step Δt"
    has_held_out: ClassVar[bool] = True

    def x_of(self, n: int, dt: Any) -> Any:
        return dt

    def curve_of(self, sweep: Sweep) -> Callable[[Any], Any] | None:
        return sweep.fit

    def about_curves(self, sweeps: list[Sweep]) -> str:
        fits = [sweep.fit for sweep in sweeps if sweep.fit]
        if len(fits) > 1 and fits[-1].steepness > fits[0].steepness:
            return "The drop gets sharper as N grows."
        return "Lines are fitted S-curves."

    def build(self) -> Plot:
        self._plot = LogPlot(self.key, self.x_label, SHARE)
        return self._plot.plot

    def results(self, selection: Selection, integrator: Integrator) -> list[CellResult]:
        results = selection.sweeps(integrator, with_held_out=self.has_held_out)
        return [result for result in results if result.sweep.fitted_points]

    def _series(self, result: CellResult, sizes: list[int]) -> Series:
        n, sweep = result.cell.setup.problem.n, result.sweep
        dots = [
            share_dot(point, self.x_of(n, point.dt))._replace(is_hollow=result.is_live)
            for point in sweep.fitted_points
        ]
        dts = np.linspace(0.9 * sweep.points[0].dt, 1.1 * sweep.points[-1].dt, 80)
        curves = [(self.x_of(n, dts), fit(dts))] if (fit := self.curve_of(sweep)) else []
        return Series(f"N = {n:,}", *size_look(sizes.index(n), len(sizes)), dots, curves)

    @param.depends("selection", "fitted", watch=True)
    def draw(self) -> None:
        series = []
        if selection := self.selection:
            # A size has one look in all these cards, whichever sizes the others have.
            every = (r for each in selection.integrators for r in self.results(selection, each))
            sizes = sorted({r.cell.setup.problem.n for r in every if not r.is_live})
            sizes = sorted({*sizes, *self.settings.sizes})
            series = [self._series(result, sizes) for result in self.drawn(selection)]
        self.show_plots_if(self._plot.show(series))

    def describe(self, selection: Selection) -> Words:
        results = self.drawn(selection)
        if not results:
            return Words(note=self.why_empty(selection))
        sweeps, sentences = [result.sweep for result in results], []
        if any(map(self.curve_of, sweeps)):
            sentences.append(
                self.about_curves([r.sweep for r in results if not r.cell.is_held_out])
            )
        if any(point.is_censored for sweep in sweeps for point in sweep.points):
            sentences.append("Points at which a tenth or more ran out of steps are left out.")
        reasons = (f"N = {s.setup.problem.n:,}: {s.why_no_fit}" for s in sweeps if not s.fit)
        warning = next(reasons, None)
        return Words(note=" ".join([*sentences, trial_counts(results)]), warning=warning)

    def why_empty(self, selection: Selection) -> str:
        integrator = selection.named(self.integrator_name)
        if integrator and (results := selection.sweeps(integrator)):
            return results[0].sweep.why_no_fit or ""
        return super().why_empty(selection)

    def table(self, selection: Selection) -> Rows:
        for result in self.drawn(selection):
            for point, row in point_rows(result.sweep):
                if not point.is_censored:
                    yield row | {"x": self.x_of(row["n"], point.dt), "source": source_of(result)}


class PercolationFits(Sigmoids):
    key = "percolation-fit"
    fits = (fit_percolation,)
    x_label = "1/(N·Δt)"
    has_held_out = False

    def x_of(self, n: int, dt: Any) -> Any:
        return 1 / (n * dt)

    def curve_of(self, sweep: Sweep) -> Callable[[Any], Any] | None:
        return sweep.percolation_fit

    def about_curves(self, sweeps: list[Sweep]) -> str:
        return "Lines are the percolation model r(p, D), fitted to each size."
