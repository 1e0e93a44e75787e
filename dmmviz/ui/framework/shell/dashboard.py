"""The Bokeh models of the whole page: navigation, run bar, tour and the screen in view."""

import threading
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import NamedTuple

from bokeh.model import Model
from bokeh.models import CustomJS, LayoutDOM
from param.parameterized import Event

from dmmviz.ui.framework.cards.screen import Screen
from dmmviz.ui.framework.editor.equations import EquationEditor
from dmmviz.ui.framework.shell.navigation import Navigation
from dmmviz.ui.framework.shell.section_tabs import SectionTabs
from dmmviz.ui.framework.shell.solo import SoloPanel
from dmmviz.ui.framework.shell.tour_panel import TourPanel
from dmmviz.ui.framework.shell.unseen_settings import UnseenSettings
from dmmviz.ui.framework.state.controls import CONTROLS, WORK
from dmmviz.ui.framework.state.messages import PageMessage
from dmmviz.ui.framework.state.views import SCREENS, SECTION_SETTINGS
from dmmviz.ui.framework.text.links import Link, parse_link
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.run_bar import RunBar
from dmmviz.ui.framework.widgets.uploads import receive_uploads

_IMPORTING = threading.Lock()  # two threads that import one package's modules can deadlock


class _Mounted(NamedTuple):
    screen: Screen
    controls: LayoutDOM  # this and the next are boxes to hide the screen's parts by
    view: LayoutDOM


class Dashboard:
    def __init__(self, widgets: WidgetFactory, link: Link, messages: Sequence[Model] = ()) -> None:
        """Put the frame into the tab's document, with further `messages` for the page's scripts."""
        tab = self.tab = widgets.tab
        self._widgets, self._settings = widgets, tab.settings
        self._mounted: dict[str, _Mounted] = {}  # by the name of the screen's class
        self._ordered: set[str] = set()  # screens that are built, or soon will be
        self._followed: Screen | None = None
        self._is_started = self._is_opening_link = False
        self.navigation = Navigation(tab)
        self._tour = TourPanel(widgets, self.navigation, self.visit)
        self.solo, self._unseen = SoloPanel(widgets), UnseenSettings(widgets)
        self.page = PageMessage(name="page")
        self.visit(link)

        self._controls, self.screens = widgets.box("stack"), widgets.box("screens")
        editor, run_bar = EquationEditor(widgets), RunBar(widgets, self._reset)
        self.top = widgets.box("top", run_bar.view, editor.button, self._tour.invitation)
        # Bokeh sends only the models that a root refers to.
        own = self.page, tab.downloads, receive_uploads(tab), self.solo.message, self._tour.message
        above = tab.notices, editor.view, SectionTabs(widgets).view, self._unseen.view
        self.roots = {
            "navigation": widgets.choice("screen", "navigation"),
            "sidebar": widgets.box("stack", self._controls, self.solo.view),
            "main": widgets.box("main", self.top, *above, self.screens, tags=[*own, *messages]),
        }
        self.screens.js_on_change("children", CustomJS(code="dmmviz.screenAdded(cb_obj)"))
        self.page.js_on_change("has_failed", CustomJS(code="dmmviz.ready()"))
        self.page.js_on_change("revision", CustomJS(code="dmmviz.pageChanged(cb_obj)"))
        tab.listen(self.page, "request", self._answer)
        with tab.document.models.freeze():
            for name, root in self.roots.items():
                root.name = name
                tab.document.add_root(root)

    @property
    def screen(self) -> Screen | None:
        """The screen in view, or None while it is being built."""
        mounted = self._mounted.get(self._screen_class)
        return mounted.screen if mounted else None

    @property
    def _screen_class(self) -> str:
        return SCREENS[self._settings.screen].sections[self._settings.section_name].screen_class

    def start(self) -> None:
        """Begin once the browser has the frame, so that a request alone builds no screen."""
        self._is_started = True
        self._settings.param.watch(self._follow_edit, [*CONTROLS, "upload"], precedence=1)
        self.tab.solo.param.watch(lambda *_: self._update(), ["plots", "unfolded"], precedence=1)
        self._update()

    def visit(self, link: Link) -> None:
        """Show what a link from the address bar asks for, and say what was wrong with it."""
        link, notices = self.navigation.resolve(link)
        self.open_link(link)
        self.tab.notify(*notices)

    def open_link(self, link: Link) -> None:
        """Replace all settings by the link's, and show its plots alone."""
        self._is_opening_link = True
        try:
            self._settings.reset(**link.settings)
            self.tab.solo.param.update(
                mode=link.mode, plots=link.plots, controls=link.controls, figure=link.figure
            )
        finally:
            self._is_opening_link = False
        self._update()

    def _answer(self, request: str) -> None:
        number, action, text = request.split(" ", 2)
        self.page.answered = int(number)
        if action == "visit":
            self.visit(parse_link(text))
        else:
            plots = parse_link({"enlarge": text}).plots
            self.open_link(Link(self._settings.values, plots, [], []))

    def _reset(self) -> None:
        for mounted in self._mounted.values():
            mounted.screen.start_over()
        self.open_link(self.navigation.after_reset())
        self.tab.notify()

    def _follow_edit(self, *events: Event) -> None:
        if self._is_opening_link:
            return
        changed, solo = {event.name for event in events}, self.tab.solo
        if not changed & {*WORK, "upload"}:
            self.tab.tracker.redraw()
            self._describe()
            return
        if changed & {"screen", *SECTION_SETTINGS}:
            if solo.mode == "enlarged":
                solo.param.update(figure=None, plots=[])
        elif self.screen:
            self.screen.answer_edit()
        self._update()

    def _update(self) -> None:
        """Show the screen that the settings name, and ask for its work."""
        if self._is_opening_link:
            return
        screen = self.screen
        for mounted in self._mounted.values():
            mounted.view.visible = mounted.screen is screen
            mounted.controls.visible = mounted.screen is screen and not mounted.screen.alone
        if screen:
            screen.arrange()
            is_new, self._followed = screen is not self._followed, screen
            self.tab.tracker.follow(screen.in_sight, at_once=is_new)
        elif self._is_started:
            self._followed = None
            self.tab.tracker.await_screen(is_queued=self.tab.host.turn_to_build.locked())
            self._build(self._screen_class)
        self._describe()

    def _describe(self) -> None:
        """Bring the controls beside a plot that is alone and the link up to date."""
        screen = self.screen
        self._unseen.draw(screen, self.navigation.given)
        self.solo.draw(screen)
        place, query = self.navigation.place, self.navigation.query
        self.page.update(place=place, query=query, revision=self.page.revision + 1)

    def _build(self, name: str) -> None:
        def build() -> Screen:
            with _IMPORTING:
                screen_class = resolve_name(f"dmmviz.ui.screens.{name}")
            return screen_class(self._widgets)

        def mount(screen: Screen) -> None:
            controls = self._widgets.box("stack", screen.sidebar)
            view = self._widgets.box("screen", screen.view)
            self._mounted[name] = _Mounted(screen, controls, view)
            self._update()  # first, so that the browser gets each model once
            self._controls.children = [*self._controls.children, controls]
            self.screens.children = [*self.screens.children, view]

        def failed(problem: str) -> None:
            self._ordered.remove(name)  # so that the next visit tries again
            if name == self._screen_class:
                self.tab.tracker.await_screen(f"This screen could not be opened. {problem}")
                self.page.has_failed = True

        if name not in self._ordered:
            self._ordered.add(name)
            self.tab.build_aside(build, mount, failed)
