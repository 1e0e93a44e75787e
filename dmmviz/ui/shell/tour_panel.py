"""The guided tour: a story and a prediction, one click, then what to look at."""

from collections.abc import Callable

from dmmviz.ui.shell.lessons import Lesson, LessonError, read_tour
from dmmviz.ui.widgets.factory import WidgetFactory, subscripts


class TourPanel:
    def __init__(self, widgets: WidgetFactory, clear_plots: Callable[[], None]) -> None:
        self._widgets, self._settings, self._clear_plots = widgets, widgets.settings, clear_plots
        self._lessons: list[Lesson] = []
        self.invitation = widgets.button(
            "", lambda: self._go(0 if self._settings.tour else 1), "invite"
        )
        self._story, self._predict, self._look = (widgets.html("lesson") for _ in range(3))
        self._show = widgets.button("Show me", self._apply, "primary")
        self._back = widgets.button("Back", lambda: self._go(self._settings.tour - 1), "quiet")
        self._next = widgets.button("Next", lambda: self._go(self._settings.tour + 1), "strong")
        columns = widgets.box(
            "tour",
            self._story,
            widgets.box(
                "stack", self._predict, widgets.box("row", self._show, self._back, self._next)
            ),
            self._look,
        )
        self.view = widgets.box("stack", columns, name="tour")
        widgets.tab.watch(["tour"], self._draw)

    def _go(self, step: int) -> None:
        self._settings.tour = 0 if self._lessons and step > len(self._lessons) else step

    def _apply(self) -> None:
        step = self._settings.tour
        if not 0 < step <= len(self._lessons):
            return
        lesson = self._lessons[step - 1]
        self._settings.reset(tour=step, **lesson.settings)
        self._clear_plots()
        self._look.text = subscripts(f"<h3>Look</h3>{lesson.look}")

    def _draw(self) -> None:
        step = self._settings.tour
        if step and not self._lessons:
            try:
                self._lessons = read_tour()  # now, so that an edit shows after a reload
            except LessonError as error:
                self._widgets.tab.notify(f"The tour cannot start: {error}")
        if step > len(self._lessons):
            if self._lessons:
                self._widgets.tab.notify(f"The tour has {len(self._lessons)} steps, not {step}.")
            self._settings.tour = step = 0
        self.view.visible = bool(step)
        self.invitation.label = "Close the tour" if step else "New here? Take the 10-minute tour"
        if not step:
            return
        lesson, count = self._lessons[step - 1], len(self._lessons)
        self._story.text = subscripts(
            f"<h2><span>{step}/{count}</span> {lesson.title}</h2>{lesson.story}"
        )
        self._predict.text = subscripts(f"<h3>Predict</h3>{lesson.predict}")
        self._look.text = '<h3>Look</h3><p class="later">Make your guess, then press “Show me”.</p>'
        self._back.disabled = step == 1
        self._next.label = "Finish" if step == count else "Next"
