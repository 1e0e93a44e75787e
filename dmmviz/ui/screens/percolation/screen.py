"""The percolation model by itself: a cone to play with, and the paper's formula step by step."""

from typing import Any

from dmmviz.theory.lattice import PathCounts, count_paths, draw_cones, expected_paths
from dmmviz.ui.screens.percolation.approximations import ChainPlot, FamilyPlot, PoissonPlot
from dmmviz.ui.screens.percolation.cone import ConePlot, CountsPlot
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.cards import Card, Rows, columns_to_rows
from dmmviz.ui.widgets.factory import WidgetFactory

_CONES = 2000
_INTRODUCTION = (
    "Paths start on the base of a cone and run down open bonds. A <b>permeable</b> path reaches "
    "the apex, like a trial that solves; an <b>absorbing</b> one meets a dead end."
)
_REAL_CONE = (
    "The paper's r(p, D) counts sites to leading order and leaves out the cone's boundary, where "
    "a site has fewer bonds. Counted exactly, a real cone's share of permeable paths rises "
    "smoothly with p, and for large D tends to exp(−(1 − p)/p) with no sharp step."
)
_CONE_TITLE, _COUNTS_TITLE = "Which paths get through?", "Do the counts converge?"
_CONE_SETTINGS = "p", "levels", "cone"


def _half(*driven_by: str) -> dict[str, Any]:
    return {"classes": "one-of-2", "driven_by": driven_by}


class PercolationScreen(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._cone, self._counts = ConePlot(), CountsPlot(_CONES)
        self._family, self._chain, self._poisson = FamilyPlot(), ChainPlot(), PoissonPlot()

        def chain_rows() -> Rows:
            return columns_to_rows({"D": self.settings.chain_dimension}, **self._chain.source.data)

        def poisson_rows() -> Rows:
            return columns_to_rows({"x": self.settings.poisson_mean}, **self._poisson.source.data)

        self._cone_card = Card(
            widgets,
            "cone",
            _CONE_TITLE,
            self._bond_rows,
            self._cone.figure,
            **_half(*_CONE_SETTINGS),
        )
        self._counts_card = Card(
            widgets,
            "counts",
            _COUNTS_TITLE,
            self._count_rows,
            self._counts.figure,
            **_half(*_CONE_SETTINGS),
        )
        family = Card(
            widgets,
            "family",
            "The paper's r(p, D), and a close-up of its step",
            self._family_rows,
            *self._family.figures,
            classes="one-of-1 with-inset fixed",
        )
        family.set_note("Each curve steps at p_c = e/D, and starts where the formula holds.")
        self._chain_card = Card(
            widgets,
            "chain",
            "Four approximations",
            chain_rows,
            self._chain.figure,
            **_half("chain_dimension"),
        )
        poisson = Card(
            widgets,
            "poisson",
            "The Gaussian step",
            poisson_rows,
            self._poisson.figure,
            **_half("poisson_mean"),
        )
        poisson.set_note("The closed form swaps xᵏe⁻ˣ/k! for a Gaussian.")
        cards = self._cone_card, self._counts_card, family, self._chain_card, poisson
        self.view = widgets.box("percolation", *(card.view for card in cards))
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _INTRODUCTION),
            widgets.slider("p", step=0.01),
            widgets.slider("levels", step=1),
            widgets.control_of("cone", widgets.button("Reroll the cone", self._reroll, "strong")),
            widgets.slider("chain_dimension"),
            widgets.slider(
                "poisson_mean", step=1, hint="The larger, the better the Gaussian fits."
            ),
            widgets.html("aside", f"<b>Model and real cone.</b> {_REAL_CONE}"),
        )
        widgets.tab.watch(self._cone_settings(), self._draw_cones)
        widgets.tab.watch(["chain_dimension"], self._draw_chain)
        widgets.tab.watch(["poisson_mean"], lambda: self._poisson.show(self.settings.poisson_mean))

    def _reroll(self) -> None:
        self.settings.cone = (self.settings.cone + 1) % CONTROLS["cone"].bounds[1]

    def _cone_settings(self) -> dict[str, float]:
        return {name: getattr(self.settings, name) for name in _CONE_SETTINGS}

    def _draw_chain(self) -> None:
        gap = self._chain.show(D := self.settings.chain_dimension)
        self._chain_card.set_note(f"At D = {D}, closed form and sum differ by up to {gap:.2g}.")

    def _draw_cones(self) -> None:
        levels, p = self.settings.levels, self.settings.p
        bonds = draw_cones(levels, p, _CONES, self.settings.cone)
        counts = count_paths(bonds)
        first = PathCounts(counts.arriving[0], counts.dead_ends[0])
        self._cone.show(bonds[0], first)
        total = first.permeable + first.absorbing
        self._cone_card.set_title(_CONE_TITLE, f"{first.permeable:,.0f} of {total:,.0f}")
        self._cone_card.set_note(
            f"A cone with D = 2 and p = {p:g}. Paths split where two bonds are open."
        )
        permeable, absorbing = exact = expected_paths(levels, p)
        self._counts.show(counts, exact)
        self._counts_card.set_note(
            f"Dashed: the exact means, (2p)ᵀ = {permeable:,.4g} permeable and {absorbing:,.4g} "
            f"absorbing, so r = {permeable / (permeable + absorbing):.3f}."
        )

    def _bond_rows(self) -> Rows:
        for kind, source in self._cone.bonds.items():
            yield from columns_to_rows(self._cone_settings() | {"bond": kind}, **source.data)

    def _count_rows(self) -> Rows:
        return columns_to_rows(self._cone_settings(), **self._counts.source.data)

    def _family_rows(self) -> Rows:
        for D, curve in self._family.curves.items():
            yield from columns_to_rows({"D": D}, **curve)
