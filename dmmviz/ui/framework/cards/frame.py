"""What surrounds a card's plot on the page: heading, note, buttons, caption and downloads."""

from functools import partial
from html import escape

from bokeh.models import Button, CustomJS, Pane

from dmmviz.ui.framework.cards.captions import caveats, settings_in_words, table_of
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.tables import to_csv
from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.glossary import explained, subscripts

_BOM = "\ufeff"  # without it, Excel does not read the file as UTF-8
_USUAL_ACTIONS = 2


def _span(kind: str, text: str | None) -> str:
    return f'<span class="{kind}">{escape(text)}</span>' if text else ""


def _joined(*parts: str) -> str:
    return " ".join(filter(None, parts))


class Frame:
    """Builds a card, and writes its words anew whenever the card has been updated."""

    def __init__(self, widgets: WidgetFactory, card: Card) -> None:
        self._widgets, self._card = widgets, card
        card.set_up()
        self._title = widgets.html("card-title")
        self._note, self._caption = widgets.html("note"), widgets.html("caption")
        # Not a layout, so that a change of text does not lay out every plot on the page again.
        self._plots = Pane(css_classes=["frame"], stylesheets=[widgets.tab.stylesheet])
        # Made now and reused, since Bokeh searches the whole page for each model that comes later.
        has_actions = type(card).actions is not Card.actions
        self._buttons = [*map(self._action_button, range(_USUAL_ACTIONS if has_actions else 0))]
        self._size = ""

        name = {"name": card.key}
        data = widgets.button("CSV", self._download, "quiet download")
        save_image = CustomJS(args=name, code="dmmviz.saveImage([name], name)")
        self._picture = widgets.button("PNG", save_image, "quiet download")
        grow = CustomJS(args=name, code="dmmviz.enlarge(name)")
        enlarge = widgets.button("Enlarge", grow, "quiet enlarge")
        enlarge.html_attributes = {"title": "Enlarge or embed"}
        head = widgets.box("card-head", self._title, data, self._picture, enlarge)
        self._below = card.below(widgets)
        self._foot = widgets.box("card-foot", self._note, *self._buttons, *self._below)
        parts = head, *card.above(widgets), self._plots, self._foot, self._caption
        self.view = widgets.box("card", *parts, name=f"card_{card.key}")
        self.view.html_attributes = {"data-plot": card.key}
        watch(card, ["plots"], self._show_plots)
        card.param.watch(lambda _: self._write(), "revision")

    def resize(self, css_class: str) -> None:
        self._size = css_class
        self._show_plots()

    def _show_plots(self) -> None:
        card = self._card
        self._plots.elements = list(card.plots)
        self._picture.visible = bool(card.plots)
        classes = _joined("box card", self._size, card.css_classes, "" if card.plots else "table")
        self.view.css_classes = classes.split()

    def _write(self) -> None:
        words: Words = self._card.words()
        title = _joined(escape(words.title or self._card.title), _span("finding", words.finding))
        self._title.text = subscripts(f"<h2>{title}</h2>")
        self._note.text = explained(
            _joined(
                _span("warning", words.warning),
                _span("result", words.result),
                escape(words.note),
                _span("click-hint", words.click_hint),
            )
        )
        self._write_caption(words.origin)
        self._offer(list(self._card.actions()))

    def _write_caption(self, origin: str) -> None:
        """Beside the whole sidebar, the stylesheet hides the list of settings."""
        settings = settings_in_words(self._card)
        self._caption.text = _joined(
            _span("warning", caveats(self._card)),
            _span("settings", settings and f"Settings: {settings}."),
            escape(origin),
        )

    def _action_button(self, index: int) -> Button:
        button = self._widgets.button("", partial(self._act, index), "quiet strong not-in-tour")
        button.visible = False
        return button

    def _offer(self, labels: list[str]) -> None:
        if missing := range(len(self._buttons), len(labels)):
            self._buttons += map(self._action_button, missing)
            self._foot.children = [self._note, *self._buttons, *self._below]
        for button, label in zip(self._buttons, labels, strict=False):
            button.update(label=label, visible=True)
        for button in self._buttons[len(labels) :]:
            button.update(label="", visible=False)

    def _act(self, index: int) -> None:
        changes = self._card.actions().get(self._buttons[index].label, {})
        self._card.settings.param.update(**changes)

    def _download(self) -> None:
        if rows := table_of(self._card):
            self._widgets.tab.download(f"dmmviz-{self._card.key}.csv", _BOM + to_csv(rows))
        else:
            self._widgets.tab.notify("This plot has no data to download yet.")
