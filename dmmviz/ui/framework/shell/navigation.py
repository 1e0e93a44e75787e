"""Between a tab and its link: what a link from the address bar means, and the link to a tab."""

from functools import cached_property
from typing import Any

from dmmviz.ui.framework.shell.lessons import NUMBERED_STEPS, Lesson, LessonError, read_tour
from dmmviz.ui.framework.shell.presets import preset_of
from dmmviz.ui.framework.state.controls import CONTROLS, FIRST_VISIT, curve_values
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.state.tab import Tab
from dmmviz.ui.framework.state.views import SCREENS
from dmmviz.ui.framework.text.links import Link, encode_query, to_query

_MAX_NOTICES = 5
_NO_UPLOAD = "A link cannot hold an uploaded formula. Upload it again to use it."
_NUMBERS = {name: number for number, name in NUMBERED_STEPS.items()}


def _asks_for_more(link: dict[str, Any], step: dict[str, Any]) -> bool:
    """Whether a numbered link sets values of its own in the view that its step belongs to.

    It then keeps that whole view beside the step's text, so that its results stay in sight.
    """
    ours, theirs = Settings(**step), Settings(**link)
    is_same_view = (ours.screen, ours.section_name) == (theirs.screen, theirs.section_name)
    return is_same_view and any(getattr(ours, key) != link[key] for key in link.keys() - {"tour"})


class Navigation:
    def __init__(self, tab: Tab) -> None:
        self._settings, self._solo, self._study = tab.settings, tab.solo, tab.host.study

    @cached_property
    def lessons(self) -> dict[str, Lesson]:
        """The steps, read once for each tab, so that an edit shows after a reload."""
        try:
            return {lesson.name: lesson for lesson in read_tour()}
        except LessonError as error:
            raise LessonError(f"The tour cannot start: {error}") from error

    @property
    def _study_settings(self) -> dict[str, Any]:
        return self._study.opening_settings if self._study else {}

    def resolve(self, link: Link) -> tuple[Link, list[str]]:
        """Fill in all that a link implies, and return it with a notice for each of its faults."""
        notices = [f"Ignored in the link: {problem}." for problem in link.problems]
        if len(notices) > _MAX_NOTICES:
            notices[_MAX_NOTICES:] = [f"{len(notices) - _MAX_NOTICES} more values were ignored."]
        try:
            full = self._step(link)
        except LessonError as error:
            full = None
            notices.append(str(error))
        if link.figure and not preset_of(link.figure):
            notices.append(f"Ignored in the link: there is no figure {link.figure}.")
        full = full or self._figure(link) or self._page(link)
        uploads, wanted = self._settings.uploads, full.settings.get("compare", [])
        curves = [text for text in wanted if curve_values(text).get("upload") in (None, *uploads)]
        if curves != wanted or link.upload_number not in (None, *uploads):
            notices.append(_NO_UPLOAD)
        own = {"compare": curves, "upload": uploads.get(link.upload_number)}
        return full._replace(settings=full.settings | own), notices

    def _step(self, link: Link) -> Link | None:
        asked = link.settings.get("tour", "")
        # An embedded plot is shown without the tour, whatever else its link holds.
        if link.mode == "embedded" or not (name := NUMBERED_STEPS.get(asked, asked)):
            return None
        if name not in self.lessons:
            steps = ", ".join(self.lessons)
            raise LessonError(f"The tour has no step {name[:40]!r}. Its steps are {steps}.")
        step = self.lessons[name].link
        if asked not in NUMBERED_STEPS:
            step = step._replace(settings=step.settings | link.settings)
        elif _asks_for_more(link.settings, step.settings):
            step = Link.to_page(link.settings)
        return step._replace(settings=step.settings | {"tour": name}, mode="tour")

    def _figure(self, link: Link) -> Link | None:
        if link.mode == "embedded" or not (preset := preset_of(link.figure, self._study)):
            return None
        settings = preset.link.settings | link.settings | {"tour": ""}
        return Link(settings, preset.link.plots, [], [], "enlarged", preset.figure)

    def _page(self, link: Link) -> Link:
        settings = link.settings or ({} if link.plots else FIRST_VISIT)
        # The page's own links name α_r, and mean the default by each setting that they leave out.
        if self._study and "alpha_r" not in settings:
            screen = {} if link.plots else {"screen": "scaling"}
            settings = screen | self._study_settings | settings
        return link._replace(settings=settings | {"tour": ""}, figure=None)

    def after_reset(self) -> Link:
        """The link to the view in sight, with the settings of a first visit."""
        settings = FIRST_VISIT | self._study_settings | {"screen": self._settings.screen}
        if name := SCREENS[self._settings.screen].section_setting:
            settings[name] = self._settings.section_name
        return Link.to_page(settings)

    @property
    def given(self) -> dict[str, Any]:
        """The value of each setting until the user changes it, in this step, figure or screen."""
        defaults = {name: setting.default for name, setting in CONTROLS.items()}
        if self._settings.tour:
            return defaults | self.lessons[self._settings.tour].link.settings
        if preset := preset_of(self._solo.figure, self._study):
            return defaults | preset.link.settings
        return defaults | (self._study_settings if self._settings.screen == "scaling" else {})

    @property
    def place(self) -> str:
        """Where the tab is. The browser's Back and Forward move between places."""
        settings, solo = self._settings, self._solo
        if settings.tour:
            return f"tour {settings.tour}"
        if solo.figure:
            return f"figure {solo.figure}"
        return f"screen {settings.screen} {settings.section_name}{' alone' if solo.plots else ''}"

    @property
    def query(self) -> str:
        """The link that opens the same page in a new tab."""
        settings, solo = self._settings, self._solo
        if settings.tour and solo.plots:  # the step's name, and what the user has changed there
            values, given = settings.values, self.given
            changed = {name: values[name] for name in CONTROLS if values[name] != given[name]}
            return encode_query({"tour": settings.tour} | changed)
        if settings.tour:  # a whole view beside a step's text, which only numbered links give
            return to_query(settings, tour=_NUMBERS[settings.tour])
        if solo.figure:
            return to_query(settings, self.given, figure=solo.figure)
        if solo.mode == "embedded":
            return to_query(settings, show=solo.plots, controls=solo.controls)
        return to_query(settings, enlarge=solo.plots)
