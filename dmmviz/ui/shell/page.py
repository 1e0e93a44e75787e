"""Puts the dashboard into the page's template, for a session that a server is opening."""

from bokeh.document import Document
from bokeh.models import CustomJS
from panel.io.resources import parse_template

from dmmviz.resources import page_file, page_files
from dmmviz.ui.shell.dashboard import Dashboard
from dmmviz.ui.shell.picture import picture_of_default
from dmmviz.ui.shell.presets import read_presets
from dmmviz.ui.state.host import Host
from dmmviz.ui.state.links import parse_link
from dmmviz.ui.widgets.equations import equations_html
from dmmviz.ui.widgets.glossary import TERMS, subscripts

PAGE_CSS = page_files("page.css", "solo-page.css", "tour.css", "save-html.css")
PAGE_JS = page_files("page.js", "*.js")
HELP_HTML = subscripts(
    parse_template(page_file("help.html")).render(terms=TERMS, equations=equations_html())
)
_TEMPLATE = parse_template(page_file("page.html"))
TEMPLATE_VARIABLES = {
    "unused_scripts": ("bokeh-gl", "bokeh-tables", "bokeh-mathjax", "panel.min", "/bundled/"),
    "help_html": HELP_HTML,
    "page_css": PAGE_CSS,
    "page_js": PAGE_JS,
    "presets": read_presets(),
}


def open_page(host: Host, document: Document) -> None:
    request = document.session_context.request
    query = {key: values[-1].decode(errors="replace") for key, values in request.arguments.items()}
    link = parse_link(query)
    dashboard = Dashboard(host, document, link)
    is_first_visit = not (link.settings or link.plots or host.results_name)
    is_phone = "Mobi" in request.headers.get("User-Agent", "")
    # A tab that came back would have missed updates; the page offers a reload instead.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    document.template = _TEMPLATE
    document.template_variables.update(
        TEMPLATE_VARIABLES,
        solo=dashboard.tab.solo,
        picture=picture_of_default(narrow=is_phone) if is_first_visit else None,
    )
    document.js_on_event("document_ready", CustomJS(code="dmmviz.connected()"))
    document.js_on_event("connection_lost", CustomJS(code="dmmviz.connectionLost()"))
    document.on_event("document_ready", dashboard.tab.handler(lambda _: dashboard.start()))
