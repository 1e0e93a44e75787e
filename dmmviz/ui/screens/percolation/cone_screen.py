"""The paper's picture: a small cone to play with, and the paper's formula for it."""

from bokeh.models import LayoutDOM

from dmmviz.percolation.cone import connected_starts, count_paths, draw_cones
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.settings import CONTROLS
from dmmviz.ui.framework.widgets.card_spec import CardSpec
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.percolation.appendix import CONE_SETTINGS, Appendix, cone_settings
from dmmviz.ui.screens.percolation.approximations import FamilyPlot
from dmmviz.ui.screens.percolation.cone import ConePlot
from dmmviz.ui.screens.screen import Screen

_INTRODUCTION = (
    "The paper pictures a trial as a path down this cone, from one near miss to a better one. A "
    "path that reaches the tip has solved, and one that meets a dead end is absorbed. The errors "
    "of a large Δt close bonds. A larger formula has more routes from each site: a larger D."
)
_ONLY_A_MODEL = (
    "<b>This is a model.</b> The paper does not measure these sites and bonds in the machine: "
    "D, and how p depends on Δt, are fitted."
)
_CONE_TITLE = "Which starts get through?"
_CONE_NOTE = (
    "A start gets through if any path leads from it to the solution. The paper's model counts "
    "whole paths instead, as its share of trials solved: here {} of {} get through."
)
_FAMILY_NOTE = (
    "r(p, D) is the paper's estimate of the share of paths that get through. It steps up near "
    "p = e/D, where e = 2.718… It takes the cone to be about D levels deep. Each curve starts "
    "where the estimate holds."
)


class ConeScreen(Screen):
    """One cone and r(p, D), above a fold with the plots of the derivation."""

    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._cone, self._family = ConePlot(), FamilyPlot()
        self.declare(
            CardSpec("cone", self._bond_rows, CONE_SETTINGS, controls=CONE_SETTINGS),
            CardSpec("family", self._family_rows),
        )
        self._cone_card = self.build_card("cone", _CONE_TITLE, self._cone.figure, classes="cone")
        family = self.build_card(
            "family", "What if D is large?", *self._family.figures, classes="with-inset"
        )
        family.set_note(_FAMILY_NOTE)
        in_sight = widgets.box("percolation", self._cone_card.view, family.view)
        self.view = widgets.box("stack", in_sight, Appendix(self).view)
        self.sidebar = widgets.box(
            "stack",
            widgets.html("lead", _INTRODUCTION),
            *map(self.control, CONE_SETTINGS),
            widgets.html("aside", _ONLY_A_MODEL),
        )
        widgets.tab.watch(CONE_SETTINGS, self._draw_cone)

    def control(self, name: str) -> LayoutDOM:
        if name == "cone":
            button = self.widgets.button("Draw another cone", self._next, "strong")
            return self.widgets.button_control(name, button)
        return super().control(name)

    def _next(self) -> None:
        self.settings.cone = (self.settings.cone + 1) % CONTROLS["cone"].bounds[1]

    def _draw_cone(self) -> None:
        bonds = draw_cones(self.settings.levels, self.settings.p, 1, self.settings.cone)[0]
        counts = count_paths(bonds)
        self._cone.show(bonds, counts, self.settings.p)
        total = counts.permeable + counts.absorbing
        starts = connected_starts(bonds)
        self._cone_card.set_title(_CONE_TITLE, f"{starts.sum()} of {len(starts)} starts")
        self._cone_card.set_note(_CONE_NOTE.format(f"{counts.permeable:,.0f}", f"{total:,.0f}"))

    def _bond_rows(self) -> Rows:
        for kind, source in self._cone.bonds.items():
            yield from columns_to_rows(cone_settings(self.settings) | {"bond": kind}, **source.data)

    def _family_rows(self) -> Rows:
        for D, curve in self._family.curves.items():
            yield from columns_to_rows({"D": D}, **curve)
