"""The Bokeh models of the whole page: navigation, run bar, tour and the screen in view."""

from pkgutil import resolve_name
from typing import NamedTuple

from bokeh.document import Document
from bokeh.models import CustomJS, LayoutDOM

from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.shell.handout.saving import HtmlSaver
from dmmviz.ui.shell.lessons import LessonError
from dmmviz.ui.shell.section_tabs import SectionTabs
from dmmviz.ui.shell.solo import SoloPanel
from dmmviz.ui.shell.tour_panel import TourPanel
from dmmviz.ui.state.host import Host
from dmmviz.ui.state.links import Link, parse_link, to_query
from dmmviz.ui.state.messages import PageMessage
from dmmviz.ui.state.parameters import watch
from dmmviz.ui.state.settings import CONTROLS, FIRST_VISIT, WORK, Upload
from dmmviz.ui.state.tab import Tab
from dmmviz.ui.state.views import SCREENS
from dmmviz.ui.widgets.factory import WidgetFactory
from dmmviz.ui.widgets.run_bar import RunBar
from dmmviz.ui.widgets.uploads import receive_uploads

_MAX_NOTICES = 5


class _Mounted(NamedTuple):
    screen: Screen
    boxes: tuple[LayoutDOM, LayoutDOM]  # around its controls and its view, to hide them by


class Dashboard:
    def __init__(self, host: Host, document: Document, link: Link) -> None:
        tab = self.tab = Tab(host, document)
        widgets = self._widgets = WidgetFactory(tab)
        self._settings = tab.settings
        self._mounted: dict[str, _Mounted] = {}  # by the name of the screen's class
        self._ordered: set[str] = set()  # screens that are built, or soon will be
        self._is_started = self._is_opening_link = False
        self._last_upload: Upload | None = None  # for going back to a link that had it
        self._tour = TourPanel(widgets, self.open_link)
        self.visit(link)

        self._controls, self._views = widgets.box("stack"), widgets.box("screens")
        self._page = PageMessage(name="page")
        solo = SoloPanel(widgets, self.open_link)
        top = widgets.box("top", RunBar(widgets, self._reset).view, self._tour.invitation)
        # Bokeh sends only the models that a root refers to.
        messages = self._page, tab.downloads, receive_uploads(tab), solo.message, self._tour.message
        main = top, tab.notices, SectionTabs(widgets).view, self._views
        roots = {
            "navigation": widgets.choice("screen", "navigation"),
            "sidebar": widgets.box("stack", self._controls, solo.view),
            "main": widgets.box("main", *main, tags=[*messages, HtmlSaver(tab).message]),
        }
        self._views.js_on_change("children", CustomJS(code="dmmviz.screenAdded(cb_obj)"))
        self._page.js_on_change("has_failed", CustomJS(code="dmmviz.ready()"))
        self._page.js_on_change("query", CustomJS(code="dmmviz.showLink(cb_obj)"))
        self._page.js_on_change("revision", CustomJS(code="dmmviz.clearZooms()"))
        tab.listen(self._page, "visited_query", self._revisit)
        with document.models.freeze():
            for name, root in roots.items():
                root.name = name
                document.add_root(root)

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
        self.tab.watch([*WORK, "upload"], self._update)
        self.tab.watch([*CONTROLS, "upload"], self._show_link)
        self.tab.settings.param.watch(lambda _: self._leave_enlarged(), ["screen"])
        watch(self.tab.solo, ["plots", "unfolded"], self._update)

    def visit(self, link: Link) -> None:
        """Show what a link from the address bar asks for, and say what was wrong with it."""
        notices = [f"Ignored in the link: {problem}." for problem in link.problems]
        if len(notices) > _MAX_NOTICES:
            notices[_MAX_NOTICES:] = [f"{len(notices) - _MAX_NOTICES} more values were ignored."]
        self._last_upload = self._settings.upload or self._last_upload
        upload = self._last_upload if link.had_upload else None
        if link.had_upload and not upload:
            notices.append("A link cannot hold an uploaded formula. Upload it again to use it.")
        try:
            # An embedded plot is shown without the tour, whatever else its link holds.
            is_tour = not link.plots and self._tour.open_step(link.settings)
        except LessonError as error:
            is_tour = False
            notices.append(str(error))
        if not is_tour:
            settings = self._host_settings() | (
                link.settings or ({} if link.plots else FIRST_VISIT)
            )
            settings |= {"tour": "", "upload": upload}
            self.open_link(
                link._replace(settings=settings), "embedded" if link.plots else "enlarged"
            )
        self.tab.notify(*notices)

    def open_link(self, link: Link, mode: str) -> None:
        """Replace all settings by the link's, and show its plots alone in that mode of `Solo`."""
        self._last_upload = self._settings.upload or self._last_upload
        self._is_opening_link = True
        try:
            for mounted in self._mounted.values():
                mounted.screen.clear()
            self._settings.reset(**link.settings)
            self.tab.solo.param.update(mode=mode, plots=link.plots, controls=link.controls)
        finally:
            self._is_opening_link = False
        self.tab.notify()
        if self._is_started:
            self._update()
            self._show_link()

    def _host_settings(self) -> dict[str, object]:
        """Return the settings that show the server's own study, if it was given one."""
        host = self.tab.host
        if not (host.results_name and host.results):
            return {}
        first = host.results[0].cell.setup
        return {"screen": "scaling", "alpha_r": first.problem.alpha_r, **first.curve_settings}

    def _revisit(self, query: str | None) -> None:
        if query is not None:
            self.tab.document.add_next_tick_callback(lambda: self._page.update(visited_query=None))
            self.visit(parse_link(query))

    def _reset(self) -> None:
        keeping = {"screen": self._settings.screen}
        if setting := SCREENS[self._settings.screen].section_setting:
            keeping[setting] = self._settings.section_name
        self.open_link(Link(FIRST_VISIT | keeping, [], [], []), "enlarged")

    def _leave_enlarged(self) -> None:
        if self.tab.solo.mode == "enlarged" and not self._is_opening_link:
            self.tab.solo.plots = []

    def _show_link(self) -> None:
        if self._is_opening_link or not self.screen:
            return
        settings, solo = self._settings, self.tab.solo
        embedded = (
            {"show": solo.plots, "controls": solo.controls} if solo.mode == "embedded" else {}
        )
        self._page.update(
            place=settings.tour or f"{settings.screen} {settings.section_name}",
            caption=self.screen.caption(),
            revision=self._page.revision + 1,
            query=self._tour.query() if settings.tour else to_query(settings, **embedded),
        )

    def _update(self) -> None:
        if self._is_opening_link:
            return
        screen = self.screen
        for mounted in self._mounted.values():
            for box in mounted.boxes:
                box.visible = mounted.screen is screen
        if screen:
            self.tab.tracker.follow(screen)
            screen.refresh()
        else:
            self.tab.tracker.await_screen(is_queued=self.tab.host.turn_to_build.locked())
            self._build(self._screen_class)

    def _build(self, name: str) -> None:
        def build() -> Screen:
            return resolve_name(f"dmmviz.ui.screens.{name}")(self._widgets)

        def mount(screen: Screen) -> None:
            controls = self._widgets.box("stack", screen.controls)
            view = self._widgets.box("screen", screen.view)
            self._mounted[name] = _Mounted(screen, (controls, view))
            self._controls.children = [*self._controls.children, controls]
            self._views.children = [*self._views.children, view]
            self._update()
            self._show_link()

        def failed(problem: str) -> None:
            self._ordered.remove(name)  # so that the next visit tries again
            if name == self._screen_class:
                self.tab.tracker.await_screen(f"This screen could not be opened. {problem}")
                self._page.has_failed = True

        if name not in self._ordered:
            self._ordered.add(name)
            self.tab.build_aside(build, mount, failed)
