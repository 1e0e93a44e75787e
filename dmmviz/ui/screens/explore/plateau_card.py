"""The upper card: do the trials solve at the chosen Δt?"""

from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.screens.explore.model import ExploreModel
from dmmviz.ui.screens.explore.plateau import PlateauPlot
from dmmviz.ui.screens.explore.remedies import Remedies
from dmmviz.ui.screens.explore.summary import PLATEAU_TITLE, describe_plateau
from dmmviz.ui.screens.screen import Screen


class PlateauCard:
    def __init__(self, screen: Screen, model: ExploreModel) -> None:
        self._model = model
        self.plot, self._remedies = PlateauPlot(model), Remedies(screen.widgets)
        below = [self._remedies.longer]
        self._card = screen.build_card("plateau", "", self.plot.figure, below=below)
        self.view = self._card.view
        watch(model, ["plateau"], self._describe)

    def _describe(self) -> None:
        summary = describe_plateau(self._model.plateau)
        self._card.set_title(PLATEAU_TITLE, summary.finding)
        self._card.set_note(summary.note, summary.warning)
        self._remedies.offer_for(summary.points)
