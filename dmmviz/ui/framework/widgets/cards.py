"""A plot with its question, its note, its settings, and downloads of its data and picture."""

from collections.abc import Iterable
from html import escape

from bokeh.models import CustomJS, LayoutDOM, Pane, Plot

from dmmviz.ui.framework.cards.tables import to_csv
from dmmviz.ui.framework.text.wording import word_settings
from dmmviz.ui.framework.widgets.card_spec import CardSpec
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.glossary import explained, subscripts

_BOM = "\ufeff"  # without it, Excel does not read the file as UTF-8


class Card:
    def __init__(
        self,
        widgets: WidgetFactory,
        spec: CardSpec,
        title: str,
        *plots: Plot,
        classes: str = "",
        above: Iterable[LayoutDOM] = (),
        below: Iterable[LayoutDOM] = (),
    ) -> None:
        """Build the card that `spec` declares. `above` and `below` go around its plots."""
        self._widgets, self.spec = widgets, spec
        self._title = widgets.html("card-title")
        self._note, self._caption = widgets.html("note"), widgets.html("caption")
        # Not a layout, so that a change of text does not lay out every plot on the page again.
        self._frame = Pane(css_classes=["frame"], stylesheets=[widgets.tab.stylesheet])
        self.set_title(title)
        name = {"name": spec.key}
        save_image = CustomJS(args=name, code="dmmviz.saveImage([name], name)")
        self._picture = widgets.button("PNG", save_image, "quiet download")
        self.show(*plots)
        data = widgets.button("CSV", self._download, "quiet download")
        grow = CustomJS(args=name, code="dmmviz.enlarge(name)")
        enlarge = widgets.button("Enlarge", grow, "quiet enlarge")
        enlarge.html_attributes = {"title": "Enlarge or embed"}
        head = widgets.box("card-head", self._title, data, self._picture, enlarge)
        foot = widgets.box("card-foot", self._note, *below)
        parts = head, *above, self._frame, foot, self._caption
        self.view = widgets.box(f"card {classes}", *parts, name=f"card_{spec.key}")
        self.view.html_attributes = {"data-plot": spec.key}

    def _download(self) -> None:
        tab, rows = self._widgets.tab, list(self.spec.rows())
        if not rows:
            tab.notify("This plot has no data to download yet.")
            return
        columns = {key for row in rows for key in row} | {"upload"}  # which rows call "file"
        shared = {
            name: value
            for name, value in self.spec.values(tab.settings).items()
            if name not in columns and not isinstance(value, list)
        }
        text = to_csv({**row, **shared} for row in rows)
        tab.download(f"dmmviz-{self.spec.key}.csv", _BOM + text)

    def show(self, *plots: Plot) -> None:
        self._frame.elements = list(plots)
        self._picture.visible = bool(plots)

    @property
    def has_plot(self) -> bool:
        return bool(self._frame.elements)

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
        self.name_settings()

    def name_settings(self) -> None:
        """Write the caption. Beside the whole sidebar, only the origin of stored results shows."""
        words = word_settings(self.spec.values(self._widgets.settings))
        settings = f'<span class="settings">Settings: {escape(words)}. </span>' if words else ""
        self._caption.text = settings + escape(self.spec.origin())
