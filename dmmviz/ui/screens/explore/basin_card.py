"""The lower card: the present sweep, in front of compared ones and the shipped sigmoids."""

from dataclasses import asdict

from bokeh.events import Tap

from dmmviz.ui.screens.explore.basin import BasinPlot
from dmmviz.ui.screens.explore.model import ExploreModel
from dmmviz.ui.screens.explore.remedies import Remedies
from dmmviz.ui.screens.explore.summary import BASIN_TITLE, Summary
from dmmviz.ui.state.parameters import watch
from dmmviz.ui.widgets.cards import Card, Rows
from dmmviz.ui.widgets.factory import WidgetFactory

_MORE = 4


class BasinCard:
    def __init__(self, widgets: WidgetFactory, model: ExploreModel) -> None:
        self._model, self._limits = model, widgets.tab.host.limits
        figure, self._remedies = BasinPlot(model).figure, Remedies(widgets)
        figure.on_event(Tap, widgets.tab.handler(lambda tap: model.choose_dt(tap.x)))
        look = "quiet strong not-in-tour"
        self._more = widgets.button(f"Run {_MORE}× more trials", self._add_trials, look)
        self._clear = widgets.button("Remove earlier curves", model.drop_compared, look)
        below = [*self._remedies.buttons, self._clear, self._more]
        self._card = Card(widgets, "basin", "", self._rows, figure, below=below)
        self.view = self._card.view
        watch(model, ["present", "finished", "compared"], self._describe)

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

    def _rows(self) -> Rows:
        for curve in filter(None, (*self._model.compared, self._model.present)):
            sweep = curve.sweep
            fit = asdict(sweep.fit) if sweep.fit else {}
            yield from (sweep.setup.columns(curve.file_name) | row | fit for row in sweep.rows())
