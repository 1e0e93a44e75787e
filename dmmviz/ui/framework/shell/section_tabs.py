"""The row of tabs that chooses a section of the screen in view."""

from bokeh.models import CustomJS, RadioButtonGroup

from dmmviz.ui.framework.state.views import SCREENS, SECTION_SETTINGS
from dmmviz.ui.framework.widgets.factory import WidgetFactory


class SectionTabs:
    """The tabs of a screen's sections. Folded ones appear after "More…", or while in view."""

    def __init__(self, widgets: WidgetFactory) -> None:
        self._settings = widgets.settings
        self._names: list[str] = []
        self._unfolded_screens: set[str] = set()
        self.view = widgets.styled(RadioButtonGroup, "choice sections", name="sections")
        self.view.js_on_change("labels", CustomJS(code="dmmviz.keepFocusIn(cb_obj)"))
        widgets.tab.watch(["screen", *SECTION_SETTINGS], self._draw)
        widgets.tab.listen(self.view, "active", self._choose)
        self._redraw_soon = lambda: widgets.tab.document.add_next_tick_callback(self._draw)

    def _draw(self) -> None:
        screen, chosen = self._settings.screen, self._settings.section_name
        sections = SCREENS[screen].sections
        is_unfolded = screen in self._unfolded_screens or sections[chosen].is_folded
        self._names = [name for name in sections if is_unfolded or not sections[name].is_folded]
        labels = [sections[name].label for name in self._names]
        if len(labels) < len(sections):
            labels.append("More…")
        self.view.update(
            labels=labels,
            active=self._names.index(chosen),
            visible=len(sections) > 1,
        )

    def _choose(self, index: int) -> None:
        if index >= len(self._names):
            self._unfolded_screens.add(self._settings.screen)
            self._redraw_soon()  # Bokeh does not send back a change to what the browser just set
        elif setting := SCREENS[self._settings.screen].section_setting:
            setattr(self._settings, setting, self._names[index])
