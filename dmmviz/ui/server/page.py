"""Puts the dashboard into the page's template, for a session that a server is opening."""

from bokeh.document import Document
from bokeh.models import CustomJS
from panel.io.resources import parse_template

from dmmviz.resources import page_file
from dmmviz.ui.framework.shell.dashboard import Dashboard
from dmmviz.ui.framework.shell.picture import picture_of_default
from dmmviz.ui.framework.shell.presets import menu_of
from dmmviz.ui.framework.shell.template import TEMPLATE_VARIABLES
from dmmviz.ui.framework.state.host import Host
from dmmviz.ui.framework.state.tab import Tab
from dmmviz.ui.framework.text.links import Link, parse_link
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.handout.saving import HtmlSaver

_TEMPLATE = parse_template(page_file("page.html"))


def live_dashboard(host: Host, document: Document, link: Link) -> Dashboard:
    tab = Tab(host, document)
    return Dashboard(WidgetFactory(tab), link, [HtmlSaver(tab).message])


def open_page(host: Host, document: Document) -> None:
    request = document.session_context.request
    query = {key: values[-1].decode(errors="replace") for key, values in request.arguments.items()}
    link = parse_link(query)
    dashboard = live_dashboard(host, document, link)
    is_first_visit = not (link.settings or link.plots or link.figure or host.study)
    is_phone = "Mobi" in request.headers.get("User-Agent", "")
    # A tab that came back would have missed updates; the page offers a reload instead.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    document.template = _TEMPLATE
    document.template_variables.update(
        TEMPLATE_VARIABLES,
        solo=dashboard.tab.solo,
        presets=menu_of(host.study),
        picture=picture_of_default(narrow=is_phone) if is_first_visit else None,
    )
    document.js_on_event("document_ready", CustomJS(code="dmmviz.connected()"))
    document.js_on_event("connection_lost", CustomJS(code="dmmviz.connectionLost()"))
    document.on_event("document_ready", dashboard.tab.handler(lambda _: dashboard.start()))
