"""Does the fit prove anything? The paper's formula and a plain curve, on the same sweeps."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from bokeh.core.properties import field
from bokeh.models import ColumnDataSource, DataRange1d, LayoutDOM, LegendItem, Plot, Range1d

from dmmviz.experiments.studies.scaling import select
from dmmviz.experiments.sweeps.comparisons import rivals_of
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.rivals import Rival
from dmmviz.plots import theme
from dmmviz.plots.sizes import size_look
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.stored import SHIPPED_ORIGIN
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.verdict.question import ALPHA_R, Question

_FORMULA, _PLAIN = "fit-formula", "fit-plain"
_TITLES = {_FORMULA: "The paper's formula r(p, D)", _PLAIN: "A plain curve"}
_NOTES = {
    _FORMULA: "Two numbers, b and D, are fitted to each size.",
    _PLAIN: "Two numbers here too: the centre and width of a bell curve, summed up over log Δt.",
}
_LARGEST_MISS = 0.09  # of the lower plots, which both cards must share
_DOT_KEYS = ("dt", "solved_fraction", "miss", "colour", "marker", "label")


class _Fits(NamedTuple):
    """One kind of curve, fitted to each of some sweeps."""

    sweeps: Sequence[Sweep]
    curves: Sequence[Rival]

    def rows(self) -> list[dict[str, Any]]:
        return [
            sweep.setup.columns()
            | row
            | {"fitted": (fit := float(curve(row["dt"])))}
            | {"miss": row["solved_fraction"] - fit, "source": "precomputed"}
            for sweep, curve in zip(self.sweeps, self.curves, strict=True)
            for point, row in zip(sweep.points, sweep.rows(), strict=True)
            if not point.is_censored
        ]

    @property
    def typical_miss(self) -> float:
        return math.sqrt(np.mean([row["miss"] ** 2 for row in self.rows()]))


@lru_cache(maxsize=8)  # for all tabs
def _fit_both(sweeps: tuple[Sweep, ...]) -> dict[str, _Fits]:
    pairs = {sweep: rivals for sweep in sweeps if (rivals := rivals_of(sweep))}
    return {
        _FORMULA: _Fits([*pairs], [rivals.percolation for rivals in pairs.values()]),
        _PLAIN: _Fits([*pairs], [rivals.plain for rivals in pairs.values()]),
    }


class Fits(Question):
    def __init__(self, screen: Screen, check: str) -> None:
        super().__init__(screen, check)
        self._dots = {name: ColumnDataSource(name=f"{name}_dots") for name in _TITLES}
        self._lines = {name: ColumnDataSource() for name in _TITLES}
        self._drawn: dict[str, _Fits] = {}
        for name in _TITLES:
            self.declare(
                name,
                partial(self._rows, name),
                settings=["integrator"],
                controls=["integrator"],
                in_use=lambda: {"alpha_r": ALPHA_R},
                origin=lambda: SHIPPED_ORIGIN,
            )

    def _plots(self, name: str) -> tuple[Plot, Plot]:
        dots, lines = self._dots[name], self._lines[name]
        dots.data, lines.data = {key: [] for key in _DOT_KEYS}, {"xs": [], "ys": [], "colour": []}
        across = DataRange1d(range_padding=0.03)
        upper = theme.new_figure(None, "Share solved", x_range=across, y_range=Range1d(-0.04, 1.05))
        misses = Range1d(-_LARGEST_MISS, _LARGEST_MISS)
        lower = theme.new_figure("Time step Δt", "Miss", x_range=across, y_range=misses)
        upper.multi_line("xs", "ys", source=lines, color="colour", line_width=2)
        lower.hspan([0], color=theme.GREY)
        look = {"source": dots, "color": "colour", "marker": "marker", "size": 7}
        marks = upper.scatter("dt", "solved_fraction", **look)
        lower.scatter("dt", "miss", **look)
        theme.add_legend(
            lower, items=[LegendItem(label=field("label"), renderers=[lower.renderers[-1]])]
        )
        theme.add_hover(upper, [marks], {"size": "@label", "miss": "@miss{+0.000}"})
        upper.xaxis.visible, lower.yaxis.ticker = False, [-0.05, 0, 0.05]
        for plot in (upper, lower):
            theme.style(plot, "width").update(toolbar_location=None, min_border_left=78)
            plot.toolbar.active_drag = None
        return upper, lower

    def build(self) -> list[LayoutDOM]:
        for name, title in _TITLES.items():
            self.screen.build_card(name, title, *self._plots(name), classes="one-of-2 stacked")
        return [self.screen.frames[name].view for name in self.names]

    def refresh(self) -> None:
        shipped = self.screen.widgets.tab.host.shipped.results
        results = select(shipped, "sweep", ALPHA_R, self.settings.integrator)
        fits = _fit_both(tuple(result.sweep for result in results))
        if fits is self._drawn:
            return
        self._drawn = fits
        misses = {name: own.typical_miss for name, own in fits.items()}
        for name, own in fits.items():
            self._draw(name, own)
            card = self.screen.frames[name]
            card.set_title(_TITLES[name], f"misses by {misses[name]:.3f}")
            card.set_note(f"{_NOTES[name]} The heading gives the typical miss of the share solved.")
        self.verdict = (
            "No: a curve with no theory behind it fits at least as well as the paper's formula."
            if misses[_PLAIN] <= misses[_FORMULA]
            else "Here the paper's formula fits better than the plain curve, which is no proof."
        )

    def _draw(self, name: str, fits: _Fits) -> None:
        sizes = [sweep.setup.problem.n for sweep in fits.sweeps]
        looks = {n: size_look(index, len(sizes)) for index, n in enumerate(sizes)}
        rows = [
            row
            | dict(
                zip(("colour", "marker"), looks[row["n"]], strict=True), label=f"N = {row['n']:,}"
            )
            for row in fits.rows()
        ]
        self._dots[name].data = {key: [row[key] for row in rows] for key in _DOT_KEYS}
        xs = [np.linspace(s.points[0].dt, s.points[-1].dt, 60) for s in fits.sweeps]
        self._lines[name].data = {
            "xs": [x.astype(np.float32) for x in xs],
            "ys": [curve(x).astype(np.float32) for curve, x in zip(fits.curves, xs, strict=True)],
            "colour": [colour for colour, _ in looks.values()],
        }

    def _rows(self, name: str) -> Rows:
        return self._drawn[name].rows() if self._drawn else ()
