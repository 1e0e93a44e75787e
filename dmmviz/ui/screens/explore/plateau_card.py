"""The upper card: do the trials solve at the chosen Δt?"""

from dmmviz.ui.screens.explore.model import ExploreModel
from dmmviz.ui.screens.explore.plateau import PlateauPlot
from dmmviz.ui.screens.explore.remedies import Remedies
from dmmviz.ui.screens.explore.summary import PLATEAU_TITLE, describe_plateau
from dmmviz.ui.state.parameters import watch
from dmmviz.ui.widgets.cards import Card, Rows, columns_to_rows
from dmmviz.ui.widgets.factory import WidgetFactory


class PlateauCard:
    def __init__(self, widgets: WidgetFactory, model: ExploreModel) -> None:
        self._model = model
        self.plot, self._remedies = PlateauPlot(model), Remedies(widgets)
        below = [self._remedies.longer]
        self._card = Card(widgets, "plateau", "", self._rows, self.plot.figure, below=below)
        self.view = self._card.view
        watch(model, ["plateau"], self._describe)

    def _describe(self) -> None:
        summary = describe_plateau(self._model.plateau)
        self._card.set_title(PLATEAU_TITLE, summary.finding)
        self._card.set_note(summary.note, summary.warning)
        self._remedies.offer_for(summary.points)

    def _rows(self) -> Rows:
        model = self._model
        curves = {c.point.dt: c for c in (*model.family, model.plateau) if c and c.is_whole}
        for dt, curve in sorted(curves.items()):
            own = {"dt": dt, "max_steps": curve.point.budget, "trials": curve.trials}
            yield from columns_to_rows(
                curve.setup.columns(model.settings.file_name) | own,
                step=curve.steps.astype(int),
                unsolved=curve.unsolved,
                unsolved_share_sd=curve.spread,
            )
