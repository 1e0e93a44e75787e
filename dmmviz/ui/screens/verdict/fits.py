"""Does the fit prove anything? The paper's formula and a plain curve, on the same sweeps."""

import math
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
import param
from bokeh.models import DataRange1d, Plot, Range1d

from dmmviz.experiments.studies.scaling import select
from dmmviz.experiments.sweeps.comparisons import rivals_of
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.rivals import Rival
from dmmviz.plots import theme
from dmmviz.plots.sizes import size_look
from dmmviz.trials import heuristics
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.series import Dot, Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, point_rows
from dmmviz.ui.framework.state.needs import Follows
from dmmviz.ui.framework.state.stored import SHIPPED_ORIGIN
from dmmviz.ui.screens.verdict.machine_test import ALPHA_R, MACHINE, machine_setup

_LARGEST_MISS = 0.09  # of the lower plots, which both cards must share
_CANNOT_APPLY = Words(
    "This test does not apply",
    "Telling two such fits apart takes thousands of trials at each size, and we have those only "
    "for the paper's machine.",
)


class _Fit(NamedTuple):
    sweep: Sweep
    curve: Rival

    def misses(self) -> list[Dot]:
        points = self.sweep.fitted_points
        return [Dot(point.dt, point.fraction - float(self.curve(point.dt))) for point in points]


@lru_cache(maxsize=8)  # for all tabs
def _fit_both(sweeps: tuple[Sweep, ...]) -> dict[str, list[_Fit]]:
    pairs = {sweep: rivals for sweep in sweeps if (rivals := rivals_of(sweep))}
    return {
        FormulaFit.key: [_Fit(sweep, rivals.percolation) for sweep, rivals in pairs.items()],
        PlainFit.key: [_Fit(sweep, rivals.plain) for sweep, rivals in pairs.items()],
    }


def _typical_miss(fits: list[_Fit]) -> float:
    return math.sqrt(np.mean([dot.y**2 for fit in fits for dot in fit.misses()]))


class _FitCard(Card):
    """One kind of curve, fitted to each shipped sweep, above its misses."""

    note: ClassVar[str]
    depends_on = MACHINE
    controls = ("integrator",)
    css_classes = "stacked with-misses"

    @Follows
    def sweeps(self) -> tuple[Sweep, ...]:
        if not heuristics.is_papers_model(machine_setup(self.settings)):
            return ()
        shipped = self.place.host.shipped.results
        results = select(shipped, "sweep", ALPHA_R, self.settings.integrator)
        return tuple(result.sweep for result in results)

    def build(self) -> list[Plot]:
        across = DataRange1d(range_padding=0.03)
        upper = theme.new_figure(None, "Share solved", x_range=across, y_range=Range1d(-0.04, 1.05))
        misses = Range1d(-_LARGEST_MISS, _LARGEST_MISS)
        lower = theme.new_figure("Time step Δt", "Miss", x_range=across, y_range=misses)
        lower.hspan([0], color=theme.GREY)
        self._shares = SeriesLayer(upper, self.key, tips=("Δt", "share"), legend="above", size=7)
        self._misses = SeriesLayer(
            lower, f"{self.key}_miss", tips=("Δt", "miss"), legend=None, size=7
        )
        upper.xaxis.visible, lower.yaxis.ticker = False, [-0.05, 0, 0.05]
        lower.css_classes = ["misses"]
        for plot in (upper, lower):
            theme.style(plot, "width").update(toolbar_location=None, min_border_left=78)
            plot.toolbar.active_drag = None
        return [upper, lower]

    @param.depends("sweeps", watch=True)
    def draw(self) -> None:
        fits, shares, misses = _fit_both(self.sweeps)[self.key], [], []
        for index, fit in enumerate(fits):
            look = Series(f"N = {fit.sweep.setup.problem.n:,}", *size_look(index, len(fits)))
            dots = [Dot(point.dt, point.fraction) for point in fit.sweep.fitted_points]
            dts = np.linspace(dots[0].x, dots[-1].x, 60)
            shares.append(look._replace(dots=dots, curves=[(dts, fit.curve(dts))]))
            misses.append(look._replace(dots=fit.misses()))
        self._shares.show(shares)
        self._misses.show(misses)
        self.show_plots_if(fits)

    def verdict(self, misses: dict[str, float]) -> str:
        raise NotImplementedError

    def words(self) -> Words:
        if not self.sweeps:
            return _CANNOT_APPLY
        misses = {key: _typical_miss(fits) for key, fits in _fit_both(self.sweeps).items()}
        note = f"{self.note} The heading gives the typical miss."
        finding = f"misses by {misses[self.key]:.3f}"
        return Words(finding, note, result=self.verdict(misses), origin=SHIPPED_ORIGIN)

    def values(self) -> dict[str, Any]:
        if not self.sweeps:
            return {}
        return {"integrator": self.sweeps[0].setup.machine.integrator, "alpha_r": ALPHA_R}

    def rows(self) -> Rows:
        for sweep, curve in _fit_both(self.sweeps)[self.key]:
            for point, row in point_rows(sweep):
                if not point.is_censored:
                    fitted = float(curve(point.dt))
                    own = {"fitted": fitted, "miss": point.fraction - fitted}
                    yield row | own | {"source": "precomputed"}


class FormulaFit(_FitCard):
    key, title = "fit-formula", "The paper's formula r(p, D)"
    note = "Two numbers, b and D, are fitted to each size."

    def verdict(self, misses: dict[str, float]) -> str:
        if misses[PlainFit.key] <= misses[self.key]:
            return "This fit is no evidence for percolation."
        return "This fit is the better of the two, which is no proof."


class PlainFit(_FitCard):
    key, title = "fit-plain", "A plain curve"
    note = "Two numbers here too: the centre and width of a bell curve, summed up over log Δt."

    def verdict(self, misses: dict[str, float]) -> str:
        if misses[self.key] <= misses[FormulaFit.key]:
            return "A curve with no theory fits at least as well."
        return "A curve with no theory fits less well."
