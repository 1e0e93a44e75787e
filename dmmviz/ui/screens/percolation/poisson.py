"""The Gaussian step: the terms of a Poisson sum, and the Gaussian that stands in for them."""

from typing import ClassVar

import numpy as np
import param
from bokeh.models import DataRange1d, Plot

from dmmviz.fits.sigmoid import Floats
from dmmviz.percolation.permeability import gaussian_terms, poisson_terms
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.series import Dot, Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows

_NOTE = "The closed form swaps xᵏe⁻ˣ/k! for a Gaussian, which fits better as x grows."


def _terms(x: float) -> dict[str, Floats]:
    k = np.arange(max(0, np.floor(x - 4.5 * np.sqrt(x))), x + 4.5 * np.sqrt(x) + 1)
    return {"k": k, "poisson": poisson_terms(k, x), "gaussian": gaussian_terms(k, x)}


class Poisson(Card):
    key, title = "poisson", "The Gaussian step"
    depends_on = own_controls = ("poisson_mean",)
    hints: ClassVar = {"poisson_mean": ""}
    css_classes = "derivation"

    poisson_mean: Follows[float] = Follows()

    def build(self) -> Plot:
        up = DataRange1d(start=0)
        plot = theme.new_figure("Term k", "Size of the term", y_range=up, name=self.key)
        self._series = SeriesLayer(plot, self.key, tips=("k", "size"), size=6)
        return theme.style(plot)

    @param.depends("poisson_mean", watch=True)
    def draw(self) -> None:
        k, poisson, gaussian = _terms(self.poisson_mean).values()
        self._series.show(
            [
                Series("Gaussian", theme.PINK, curves=[(k, gaussian)], width=2.5),
                Series("Poisson", theme.BLUE, dots=[*map(Dot, k, poisson)]),
            ]
        )

    def words(self) -> Words:
        return Words(note=_NOTE)

    def rows(self) -> Rows:
        return columns_to_rows({"x": self.poisson_mean}, **_terms(self.poisson_mean))
