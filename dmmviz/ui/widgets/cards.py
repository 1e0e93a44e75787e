"""A plot with its question, its note, and downloads of its data and picture."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

from bokeh.models import CustomJS, LayoutDOM, Pane, Plot

from dmmviz.ui.widgets.factory import WidgetFactory
from dmmviz.ui.widgets.glossary import explained, subscripts

Rows = Iterable[Mapping[str, Any]]
_BOM = "\ufeff"  # without it, Excel does not read the file as UTF-8


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return ""
    # A spreadsheet would run text that starts like a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value


def to_csv(rows: Rows) -> str:
    table = [{key: _cell(value) for key, value in row.items()} for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for row in table for key in row}))
    writer.writeheader()
    writer.writerows(table)
    return text.getvalue()


def columns_to_rows(shared: Mapping[str, Any], **columns: Iterable[Any]) -> Rows:
    return (
        {**shared, **dict(zip(columns, row, strict=True))}
        for row in zip(*columns.values(), strict=True)
    )


def rows_to_columns(rows: Sequence[Sequence[Any]], *keys: str) -> dict[str, Any]:
    """Turn rows into the data of a Bokeh source, which needs every column even with no rows."""
    return {key: [row[index] for row in rows] for index, key in enumerate(keys)}


class Card:
    def __init__(
        self,
        widgets: WidgetFactory,
        name: str,
        title: str,
        rows: Callable[[], Rows],
        *plots: Plot,
        classes: str = "",
        actions: Iterable[LayoutDOM] = (),
        above: Iterable[LayoutDOM] = (),
        below: Iterable[LayoutDOM] = (),
        driven_by: Iterable[str] = (),
    ) -> None:
        """Make a card, which links know by its `name`. `rows` gives the data of its CSV.

        `driven_by` names the settings whose controls belong beside the plot when it is alone.
        Without it those are the screen's, or none if `classes` has "fixed".
        """
        self._widgets = widgets
        self._title = widgets.html("card-title")
        self._note = widgets.html("note")
        # Not a layout, so that a change of text does not lay out every plot on the page again.
        self._frame = Pane(css_classes=["frame"], stylesheets=[widgets.tab.stylesheet])
        self.set_title(title)

        def download() -> None:
            if table := list(rows()):
                widgets.tab.download(f"dmmviz-{name}.csv", _BOM + to_csv(table))
            else:
                widgets.tab.notify("This plot has no data to download yet.")

        save_image = CustomJS(args={"name": name}, code="dmmviz.saveImage([name], name)")
        self._picture = widgets.button("PNG", save_image, "quiet download")
        self.show(*plots)
        data = widgets.button("CSV", download, "quiet download")
        grow = CustomJS(args={"name": name}, code="dmmviz.enlarge(name)")
        enlarge = widgets.button("Enlarge", grow, "quiet enlarge")
        enlarge.html_attributes = {"title": "Enlarge or embed"}
        head = widgets.box("card-head", self._title, *actions, data, self._picture, enlarge)
        foot = widgets.box("card-foot", self._note, *below)
        self.view = widgets.box(
            f"card {classes}", head, *above, self._frame, foot, name=f"card_{name}"
        )
        self.view.html_attributes = {"data-plot": name, "data-driven-by": " ".join(driven_by)}

    def show(self, *plots: Plot) -> None:
        self._frame.elements = list(plots)
        self._picture.visible = bool(plots)

    def set_title(self, title: str, finding: str = "") -> None:
        result = f' <span class="finding">{escape(finding)}</span>' if finding else ""
        self._title.text = subscripts(f"<h2>{escape(title)}{result}</h2>")

    def set_note(
        self, note: str, warning: str | None = None, *, finding: str = "", click_hint: str = ""
    ) -> None:
        """Write the text below the plot. Saved pictures and handouts leave out the `click_hint`."""
        alert = f'<span class="warning">{escape(warning)}</span> ' if warning else ""
        result = f'<span class="result">{escape(finding)}</span> ' if finding else ""
        hint = f' <span class="click-hint">{escape(click_hint)}</span>' if click_hint else ""
        self._note.text = explained(alert + result + escape(note) + hint)
