"""The whole page: header, settings, run bar, tour and the screen in view."""

from bokeh.document import Document
from bokeh.models import CustomJS, LayoutDOM
from panel.io.resources import parse_template

from dmmviz.resources import page_file
from dmmviz.ui.screens.registry import SCREENS
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.shell.picture import picture_of_default
from dmmviz.ui.shell.presets import read_presets
from dmmviz.ui.shell.run_bar import RunBar
from dmmviz.ui.shell.stage import Stage
from dmmviz.ui.shell.tour_panel import TourPanel
from dmmviz.ui.state.embedding import read_embedding
from dmmviz.ui.state.host import Host
from dmmviz.ui.state.links import apply_query, to_query
from dmmviz.ui.state.settings import CONTROLS, WORK
from dmmviz.ui.state.tab import Tab
from dmmviz.ui.widgets.factory import WidgetFactory
from dmmviz.ui.widgets.uploads import receive_uploads

_SCRIPTS = ("page.js", "stage.js", "access.js", "image.js", "player.js")
_TEMPLATE = parse_template(page_file("page.html"))
_TEMPLATE_VARIABLES = {
    "unused_scripts": ("bokeh-gl", "bokeh-tables", "bokeh-mathjax", "panel.min", "/bundled/"),
    "help_html": page_file("help.html"),
    "page_css": page_file("page.css"),
    "page_js": "\n".join(map(page_file, _SCRIPTS)),
    "presets": read_presets(),
}


class Dashboard:
    def __init__(self, host: Host, document: Document, query: dict[str, str], touch: bool) -> None:
        tab = self.tab = Tab(host, document, touch=touch)
        self._settings = tab.settings
        if host.results_name and host.results:
            first = host.results[0].cell.setup
            tab.settings.param.update(
                screen="scaling", alpha_r=first.problem.alpha_r, **first.curve_settings
            )
        tab.embedding, notices = read_embedding(query)
        tab.notify(*apply_query(tab.settings, query), *notices)
        widgets = self._widgets = WidgetFactory(tab)
        self._screens: dict[str, Screen] = {}
        self._ordered: set[str] = set()  # screens that are built, or soon will be
        self._run_bar = RunBar(widgets, self._reset)
        self._controls, self._views = widgets.box("stack"), widgets.box("screens")
        self._link = widgets.html(visible=False, name="link")
        self._link.js_on_change("tags", CustomJS(code="dmmviz.showLink(...cb_obj.tags)"))
        tour = TourPanel(widgets, self._clear)
        top = widgets.box("top", self._run_bar.view, tour.invitation)
        unseen = self._link, tab.downloads, receive_uploads(widgets)
        self.roots: dict[str, LayoutDOM] = {
            "navigation": widgets.choice("screen", "navigation"),
            "sidebar": widgets.box("stack", self._controls, *Stage(widgets, self._clear).models),
            "main": widgets.box("main", top, tab.notices, tour.view, self._views, *unseen),
        }
        self._views.js_on_change("children", CustomJS(code="dmmviz.screenAdded(cb_obj)"))
        self._views.js_on_change("tags", CustomJS(code="dmmviz.ready()"))
        document.js_on_event("document_ready", CustomJS(code="dmmviz.connected()"))
        document.js_on_event("connection_lost", CustomJS(code="dmmviz.connectionLost()"))

    @property
    def is_default(self) -> bool:
        return not (any(map(self._settings.is_changed, CONTROLS)) or self.tab.embedding.plots)

    def start(self) -> None:
        """Once the browser has the frame: no screen is built for a request that never opens it."""
        self.tab.watch([*WORK, "upload"], self._update)
        self.tab.watch([*CONTROLS, "upload"], self._show_link)

    def _show_link(self) -> None:
        if screen := self._screens.get(self._settings.screen):
            query = to_query(self._settings, **self.tab.embedding.as_query())
            self._link.tags = [query, screen.caption()]

    def _update(self) -> None:
        name = self._settings.screen
        holders = zip(self._screens, self._controls.children, self._views.children, strict=True)
        for held, controls, view in holders:
            controls.visible = view.visible = held == name
        if screen := self._screens.get(name):
            self._run_bar.follow(screen)
            screen.refresh()
        else:
            self._run_bar.await_screen()
            self._open(name)

    def _open(self, name: str) -> None:
        def mount(screen: Screen) -> None:
            box = self._widgets.box
            self._screens[name] = screen
            self._controls.children = [*self._controls.children, box("stack", screen.controls)]
            self._views.children = [*self._views.children, box("screen", screen.view)]
            self._update()
            self._show_link()

        def failed(problem: str) -> None:
            self._ordered.remove(name)  # so that the next visit tries again
            if name == self._settings.screen:
                self._run_bar.await_screen(f"This screen could not be opened. {problem}")
                self._views.tags = [problem]

        if name not in self._ordered:
            self._ordered.add(name)
            self.tab.build_aside(lambda: SCREENS[name](self._widgets), mount, failed)

    def _clear(self) -> None:
        for screen in self._screens.values():
            screen.clear()

    def _reset(self) -> None:
        self._settings.reset(screen=self._settings.screen)
        self.tab.notify()
        self._clear()


def open_page(host: Host, document: Document) -> None:
    """Put the page's frame into the document of a session that is being opened."""
    request = document.session_context.request
    query = {key: values[-1].decode(errors="replace") for key, values in request.arguments.items()}
    touch = "Mobi" in request.headers.get("User-Agent", "")
    dashboard = Dashboard(host, document, query, touch)
    picture = picture_of_default(narrow=touch) if dashboard.is_default else None
    # A tab that came back would have missed updates; the page offers a reload instead.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    document.template = _TEMPLATE
    document.template_variables.update(
        _TEMPLATE_VARIABLES, embedding=dashboard.tab.embedding, picture=picture
    )
    with document.models.freeze():
        for name, root in dashboard.roots.items():
            root.name = name
            document.add_root(root)
    document.on_event("document_ready", dashboard.tab.handler(lambda _: dashboard.start()))
