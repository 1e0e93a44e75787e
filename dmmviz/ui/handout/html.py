"""Puts a recording into the page's own template, with BokehJS and the scripts that replay it."""

from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version

from bokeh.document import Document
from bokeh.resources import Resources
from jinja2 import Environment

from dmmviz.resources import ASSETS, page_file
from dmmviz.ui.framework.shell.picture import picture_of_default
from dmmviz.ui.framework.shell.template import TEMPLATE_VARIABLES
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.handout.pages import Page
from dmmviz.ui.handout.recorder import Tree
from dmmviz.ui.handout.value_table import ValueTable


def _asset(name: str) -> str:
    return (ASSETS / "handout" / name).read_text(encoding="utf-8")


@cache
def _bokeh_scripts() -> list[str]:
    return Resources(mode="inline", components=["bokeh", "bokeh-widgets"], minified=True).js_raw


def fixed_size() -> int:
    """About how many bytes a handout has before anything is recorded."""
    return sum(map(len, _bokeh_scripts()))


def render(
    pages: Sequence[Page], trees: Sequence[Tree], table: ValueTable, root_ids: Mapping[str, str]
) -> str:
    table.end_chunk()
    first = pages[0]
    is_whole = not first.link.plots
    controls = sorted({name for page in pages for name in page.controls})
    contents = {
        "document": Document(title="dmmviz").to_json(deferred=False),
        "roots": root_ids,
        "is_whole": is_whole,
        "chunks": [(chunk.first, chunk.length) for chunk in table.chunks],
        # As pairs, since Jinja would sort the keys.
        "options": {name: list((CONTROLS[name].options or {}).items()) for name in controls},
        "integers": [name for name in controls if (span := CONTROLS[name].span) and span.whole],
        "pages": [
            {"key": page.key, "step": page.link.settings.get("tour"), "tree": tree}
            for page, tree in zip(pages, trees, strict=True)
        ],
    }
    environment = Environment()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(page_file("page.html")).render(
        TEMPLATE_VARIABLES,
        base=environment.from_string(_asset("handout.html")),
        roots={name: name for name in root_ids},
        embed=lambda name: f'<div id="root-{name}" style="display: contents"></div>',
        solo={"mode": first.link.mode, "plots": first.link.plots, "controls": first.controls},
        picture=picture_of_default(narrow=False) if is_whole else None,
        narrow_picture=picture_of_default(narrow=True) if is_whole else None,
        is_handout=True,
        bokeh_scripts=_bokeh_scripts(),
        handout_css=_asset("handout.css"),
        handout_js=_asset("models.js") + _asset("replay.js"),
        contents_of_handout=contents,
        chunks=table.chunks,
        version=version("dmmviz"),
    )
