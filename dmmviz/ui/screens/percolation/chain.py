"""Four approximations: the forms of r that the paper's derivation passes through, for one D."""

import math
from typing import ClassVar

import numpy as np
import param
from bokeh.models import DataRange1d, Plot, Range1d

from dmmviz.fits.sigmoid import Floats
from dmmviz.percolation import permeability
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.series import Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows

_LOOKS = {
    "finite_sum": Series("finite sum", theme.SKY, width=7),
    "incomplete_gamma": Series("incomplete gamma", theme.PINK, width=3),
    "closed_form": Series("closed form", theme.GREEN, width=2.5, dash="dashed"),
    "near_transition": Series("near transition", theme.PURPLE, width=2.5, dash="dotted"),
}


def _forms(D: int) -> dict[str, Floats]:
    deltas = np.linspace(max(-1.6, -30 / D), 14 / D, 100)
    p = (math.e + deltas) / D
    return {
        "delta": deltas,
        "finite_sum": permeability.finite_sum_ratio(p, D),
        "incomplete_gamma": permeability.incomplete_gamma_ratio(p, D),
        "closed_form": permeability.permeable_ratio(p, D),
        "near_transition": permeability.near_transition_ratio(p, D),
    }


class Chain(Card):
    key, title = "chain", "Four approximations"
    depends_on = own_controls = ("chain_dimension",)
    hints: ClassVar = {"chain_dimension": ""}
    css_classes = "derivation"

    chain_dimension: Follows[int] = Follows()

    def build(self) -> Plot:
        ranges = {"x_range": DataRange1d(range_padding=0), "y_range": Range1d(-0.04, 1.05)}
        plot = theme.new_figure("δ = D·p − e", "Share through, r", name=self.key, **ranges)
        self._series = SeriesLayer(plot, self.key)
        theme.add_hover(plot, [self._series.curves], {"": "@label", "δ": "$snap_x", "r": "$snap_y"})
        return theme.style(plot)

    @param.depends("chain_dimension", watch=True)
    def draw(self) -> None:
        forms = _forms(self.chain_dimension)
        self._series.show(
            [look._replace(curves=[(forms["delta"], forms[name])]) for name, look in _LOOKS.items()]
        )

    def words(self) -> Words:
        D = self.chain_dimension
        forms = _forms(D)
        gap = np.nanmax(np.abs(forms["closed_form"] - forms["finite_sum"]))
        return Words(note=f"At D = {D}, the closed form and the sum differ by up to {gap:.2g}.")

    def rows(self) -> Rows:
        return columns_to_rows({"D": self.chain_dimension}, **_forms(self.chain_dimension))
