"""When do clusters die? The share that is still alive, at percolation's threshold."""

from typing import Any

import param
from bokeh.models import Plot

from dmmviz.percolation import known
from dmmviz.percolation.survival import LEVELS, Survival, SurvivalRequest
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.series import Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Needs
from dmmviz.ui.screens.percolation.survival import survival_figure

_WIDE = 10  # the ratio of late to early failures from which they have no typical time


def describe(survival: Survival) -> Words:
    early, half, late = (survival.death_level(known.THRESHOLD, s) or 1 for s in (0.1, 0.5, 0.9))
    note = f"{survival.clusters:,} clusters at the threshold."
    if late <= _WIDE * early:
        return Words(f"Between levels {early} and {late}", note)
    result = (
        f"Percolation has no typical time of failure: of the clusters that die here, half do "
        f"so by level {half}, but a tenth after level {late}."
    )
    return Words("At every depth", note, result=result)


class LatticeFailures(Card):
    key, title = "failures-lattice", "When do percolation's clusters die?"
    activity = "Growing clusters"

    @Needs
    def survival(self) -> SurvivalRequest:
        return SurvivalRequest()

    def build(self) -> Plot:
        plot = survival_figure("Level", self.key)
        self._series = SeriesLayer(plot, self.key, legend=None)
        theme.add_hover(plot, [self._series.curves], {"level": "$snap_x{0}", "share": "$snap_y"})
        return theme.style(plot)

    @param.depends("survival", watch=True)
    def draw(self) -> None:
        curves = []
        if self.survival:
            curves.append((LEVELS, self.survival.result.share_alive(known.THRESHOLD)))
        self._series.show([Series(colour=theme.GREEN, curves=curves, width=4)])

    def words(self) -> Words:
        return describe(self.survival.result) if self.survival and self.is_finished else Words()

    def values(self) -> dict[str, Any]:
        return {"p": known.THRESHOLD}

    def rows(self) -> Rows:
        if not self.survival:
            return ()
        survival = self.survival.result
        alive = survival.share_alive(known.THRESHOLD)
        return columns_to_rows({"clusters": survival.clusters}, level=LEVELS, share_alive=alive)
