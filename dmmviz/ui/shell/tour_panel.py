"""The guided tour. Each step opens its link, and assets/page/tour.js shows its text."""

from collections.abc import Callable, Mapping
from typing import Any

from bokeh.models import CustomJS

from dmmviz.ui.shell.lessons import NUMBERED_STEPS, Lesson, LessonError, read_tour
from dmmviz.ui.state.links import Link, encode_query
from dmmviz.ui.state.messages import TourMessage
from dmmviz.ui.state.settings import CONTROLS, FIRST_VISIT, Settings
from dmmviz.ui.widgets.factory import WidgetFactory


def _asks_for_more(link: Mapping[str, Any], step: Mapping[str, Any]) -> bool:
    """Whether a numbered link sets values of its own in the view that its step belongs to.

    It then keeps that whole view beside the step's text, so that its results stay in sight.
    """
    ours, theirs = Settings(**step), Settings(**link)
    is_same_view = (ours.screen, ours.section_name) == (theirs.screen, theirs.section_name)
    return is_same_view and any(getattr(ours, key) != link[key] for key in link.keys() - {"tour"})


class TourPanel:
    def __init__(self, widgets: WidgetFactory, open_link: Callable[[Link, str], None]) -> None:
        self._tab, self._settings, self._open_link = widgets.tab, widgets.settings, open_link
        self._lessons: dict[str, Lesson] = {}
        self._settings_before: dict[str, Any] = FIRST_VISIT
        self.invitation = widgets.button("New here? Take the 10-minute tour", self._begin, "invite")
        self.message = TourMessage(name="tour")
        self.message.js_on_change("step", CustomJS(code="dmmviz.showTourStep()"))
        self.message.js_on_change("title", CustomJS(code="dmmviz.showTourStep()"))
        self._tab.listen(self.message, "step", self._go)
        self._tab.watch(["tour"], self._draw)

    def open_step(self, settings: Mapping[str, Any]) -> bool:
        """Open the step that a link's settings name. Return False if there is no such step."""
        asked = settings.get("tour", "")
        name = NUMBERED_STEPS.get(asked, asked)
        if not (name and self._read()):
            return False
        if name not in self._lessons:
            steps = ", ".join(self._lessons)
            raise LessonError(f"The tour has no step {name[:40]!r}. Its steps are {steps}.")
        if not self._settings.tour and (self._settings.upload or self._is_page_changed()):
            self._settings_before = {key: getattr(self._settings, key) for key in CONTROLS}
            self._settings_before["upload"] = self._settings.upload
        step = self._lessons[name].link
        if asked not in NUMBERED_STEPS:
            step = step._replace(settings={**step.settings, **settings})
        elif _asks_for_more(settings, step.settings):
            step = Link(dict(settings), [], [], [])
        self._open_link(step._replace(settings=step.settings | {"tour": name}), "tour")
        return True

    def query(self) -> str:
        """The link to the step in view: its name, and what the user has changed there."""
        own = self._lessons[self._settings.tour].link.settings
        values = {name: getattr(self._settings, name) for name in CONTROLS}
        changed = {k: v for k, v in values.items() if v != own.get(k, CONTROLS[k].default)}
        return encode_query({"tour": self._settings.tour} | changed)

    def _is_page_changed(self) -> bool:
        return any(map(self._settings.is_changed, CONTROLS))

    def _read(self) -> dict[str, Lesson]:
        """Read the steps once for each tab, so that an edit shows after a reload."""
        if not self._lessons:
            try:
                self._lessons = {lesson.name: lesson for lesson in read_tour()}
            except LessonError as error:
                raise LessonError(f"The tour cannot start: {error}") from error
        return self._lessons

    def _begin(self) -> None:
        self._go(next(iter(self._read()), ""))

    def _go(self, name: str) -> None:
        if name != self._settings.tour and not self.open_step({"tour": name}):
            self._open_link(Link(self._settings_before, [], [], []), "enlarged")

    def _draw(self) -> None:
        if lesson := self._lessons.get(self._settings.tour):
            texts = {key: getattr(lesson, key) for key in ("story", "task", "outcome", "title")}
            self.message.update(steps=list(self._lessons), step=lesson.name, **texts)
        else:
            self.message.update(step="", title="")
