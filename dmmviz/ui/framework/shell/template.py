"""What the page's template is filled with, on the server and in a handout."""

from panel.io.resources import parse_template

from dmmviz.resources import page_file, page_files
from dmmviz.ui.framework.shell.presets import read_presets
from dmmviz.ui.framework.widgets.equations import equations_html
from dmmviz.ui.framework.widgets.glossary import TERMS, subscripts

PAGE_CSS = page_files("page.css", "solo-page.css", "tour.css", "save-html.css")
PAGE_JS = page_files("page.js", "*.js")
HELP_HTML = subscripts(
    parse_template(page_file("help.html")).render(terms=TERMS, equations=equations_html())
)
TEMPLATE_VARIABLES = {
    "unused_scripts": ("bokeh-gl", "bokeh-tables", "bokeh-mathjax", "panel.min", "/bundled/"),
    "help_html": HELP_HTML,
    "page_css": PAGE_CSS,
    "page_js": PAGE_JS,
    "support_js": page_files("early/support.js"),
    "presets": read_presets(),
}
