"""The two fitted numbers of the percolation model, against N."""

from typing import ClassVar

from dmmviz.experiments.studies import scaling
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.series import Series
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.screens.scaling.fit_requests import fit_percolation
from dmmviz.ui.screens.scaling.power_laws import ABOUT_SLOPES, PowerLawCard, law_rows, law_series
from dmmviz.ui.screens.scaling.selection import Selection


class FittedThreshold(PowerLawCard):
    key, title, y_label = "fitted-b", "The threshold b", "Fitted b"
    fits = (fit_percolation,)
    symbol: ClassVar[str] = "b"
    meaning: ClassVar[str] = "The model's transition lies where 1/(N·Δt) equals b."

    def _measured(self, selection: Selection) -> list[scaling.Series]:
        return [
            scaling.percolation_series(selection.results, selection.alpha_r, each, self.symbol)
            for each in selection.integrators
        ]

    def series(self, selection: Selection) -> list[Series]:
        return [*map(law_series, self._measured(selection))]

    def describe(self, selection: Selection) -> Words:
        words = Words(note=f"{self.meaning} {ABOUT_SLOPES}")
        return self.with_counts(words, selection, self._measured(selection))

    def table(self, selection: Selection) -> Rows:
        return [row for each in self._measured(selection) for row in law_rows(each, self.symbol)]


class FittedDimension(FittedThreshold):
    key, title, y_label = "fitted-D", "The dimension D", "Fitted D"
    symbol, meaning = "D", "The larger D, the sharper the model's transition."
