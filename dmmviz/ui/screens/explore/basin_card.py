"""The lower card: the present sweep, in front of compared ones and the shipped sigmoids."""

from bokeh.events import Tap

from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.screens.explore.basin import BasinPlot
from dmmviz.ui.screens.explore.model import ExploreModel
from dmmviz.ui.screens.explore.remedies import Remedies
from dmmviz.ui.screens.explore.summary import BASIN_TITLE, Summary
from dmmviz.ui.screens.screen import Screen

_MORE = 4


class BasinCard:
    def __init__(self, screen: Screen, model: ExploreModel) -> None:
        widgets = screen.widgets
        self._model, self._limits = model, widgets.tab.host.limits
        figure, self._remedies = BasinPlot(model).figure, Remedies(widgets)
        figure.on_event(Tap, widgets.tab.handler(lambda tap: model.choose_dt(tap.x)))
        look = "quiet strong not-in-tour"
        self._more = widgets.button(f"Run {_MORE}× more trials", self._add_trials, look)
        self._clear = widgets.button(
            "Remove earlier curves", lambda: model.settings.param.update(compare=[]), look
        )
        below = [*self._remedies.buttons, self._clear, self._more]
        self._card = screen.build_card("basin", "", figure, below=below)
        self.view = self._card.view
        watch(model, ["present", "finished", "compared", "fitted"], self._describe)

    def _describe(self) -> None:
        present, finished = self._model.present, self._model.finished
        summary = present.summary if present else Summary((), "")
        self._card.set_title(BASIN_TITLE, summary.finding)
        self._card.set_note(summary.note, summary.warning)
        self._remedies.offer_for(present.sweep.points or summary.points if present else ())
        self._clear.visible = bool(self._model.compared)
        has_room = finished and _MORE * finished.setup.sampling.trials <= self._limits.max_trials
        self._more.visible = bool(has_room) and not summary.warning

    def _add_trials(self) -> None:
        settings = self._model.settings
        sampling = settings.setup().sampling
        settings.param.update(instances=_MORE * sampling.instances, starts=sampling.starts)
