"""The guided tour. Each step opens its link, and assets/page/tour.js shows its text."""

from collections.abc import Callable

from bokeh.models import CustomJS

from dmmviz.ui.framework.shell.navigation import Navigation
from dmmviz.ui.framework.state.messages import TourMessage
from dmmviz.ui.framework.text.links import Link
from dmmviz.ui.framework.widgets.factory import WidgetFactory


class TourPanel:
    def __init__(
        self, widgets: WidgetFactory, navigation: Navigation, visit: Callable[[Link], None]
    ) -> None:
        self._tab, self._navigation = widgets.tab, navigation
        self.invitation = widgets.button(
            "New here? Take the 10-minute tour",
            lambda: visit(Link.to_page({"tour": next(iter(navigation.lessons), "")})),
            "invite",
        )
        self.message = TourMessage(name="tour")
        self.message.js_on_change("step", CustomJS(code="dmmviz.showTourStep()"))
        self._tab.watch(["tour"], self._draw)

    def _draw(self) -> None:
        if not (name := self._tab.settings.tour):
            self.message.update(step="", title="")
            return
        self._tab.host.prepare_changed_kernel()  # for the step on the cure
        lessons = self._navigation.lessons
        texts = {key: getattr(lessons[name], key) for key in ("story", "task", "outcome", "title")}
        self.message.update(
            steps=list(lessons),
            titles=[lesson.title for lesson in lessons.values()],
            questions=[lesson.question for lesson in lessons.values()],
            **texts,
            step=name,  # last, since the browser draws when it changes
        )
