"""The class that every screen derives from. It lays out the controls and cards that one lists."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

from bokeh.models import Column, LayoutDOM

from dmmviz.ui.framework.cards.card import Card, Shared
from dmmviz.ui.framework.cards.frame import Frame
from dmmviz.ui.framework.state.controls import PLANTING
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.uploads import upload_summary

_GRID = "charts"  # in which all cards of a row are equally wide


class Row(NamedTuple):
    """Cards side by side."""

    cards: Sequence[type[Card]]
    fold: str = ""  # the label of the fold that it stands in, if any
    css_classes: str = _GRID
    # Whether the screen has it. If not, a link can still show its cards alone.
    when: Callable[[Settings], bool] = lambda settings: True


class Screen:
    """A sidebar and rows of cards. Each part is built when it first comes into sight."""

    layout: ClassVar[Sequence[Row]]
    introduction = ""  # HTML, above the controls
    # HTML after that, on what we know only of the paper's machine. For another machine it is left
    # out, and so is the aside, which then says whose finding it is.
    explanation = ""
    # The order of the sidebar. The name of a setting stands for its control, which shows while a
    # card on the page asks for it. A function makes anything else, such as a fold.
    controls: ClassVar[Sequence[str | Callable[[WidgetFactory], LayoutDOM]]] = ()
    aside = ""  # HTML, below the controls

    def __init__(self, widgets: WidgetFactory) -> None:
        """This runs in a thread, and so must change nothing outside the screen."""
        self.widgets, self.settings = widgets, widgets.settings
        self.solo, self.host = widgets.tab.solo, widgets.tab.host
        self._parts: dict[Any, Any] = {}
        self.cards = {kind.key: kind(self) for row in self.layout for kind in row.cards}
        self.frames: dict[str, Frame] = {}  # of the cards that have been built
        self.sidebar, self.view = widgets.box("stack"), widgets.box("stack fill")
        self.arrange()

    def handler(self, action: Callable[..., Any]) -> Callable[..., None]:
        return self.widgets.tab.handler(action)

    def shared(self, make: Callable[[], Shared]) -> Shared:
        return self.part(make, make)

    def built(self, make: Callable[[WidgetFactory], Shared]) -> Shared:
        """Return the one thing that `make` builds from this screen's widgets."""
        return self.part(make, lambda: make(self.widgets))

    def rows(self) -> list[Row]:
        """Return the rows that the screen has just now."""
        return [row for row in self.layout if row.when(self.settings)]

    def header(self) -> list[LayoutDOM]:
        """Return what stands above the rows just now. `part` makes each thing only once."""
        return []

    def answer_edit(self) -> None:
        """Change further settings because the user changed one. Opening a link never calls this."""

    def start_over(self) -> None:
        """Undo what the user did here that no setting holds. Reset calls this."""

    @property
    def on_page(self) -> list[Card]:
        """The cards that the whole screen shows."""
        return [
            self.cards[kind.key]
            for row in self.rows()
            for kind in row.cards
            if not row.fold or row.fold in self.solo.unfolded
        ]

    @property
    def alone(self) -> list[Card]:
        """The cards that are shown alone, if any."""
        return [self.cards[key] for key in self.solo.plots if key in self.cards]

    @property
    def in_sight(self) -> list[Card]:
        return self.alone or self.on_page

    def _asker(self, name: str) -> Card:
        cards = self.in_sight
        return next((card for card in cards if name in card.controls), cards[0])

    def control(self, name: str) -> LayoutDOM:
        """Make a setting's control, as the first card in sight that asks for it wants it."""
        return self._asker(name).control(self.widgets, name)

    def part(self, key: Any, make: Callable[[], Any]) -> Any:
        """Return the model with this key, and make it if this is the first time."""
        if key not in self._parts:
            self._parts[key] = make()
        return self._parts[key]

    def arrange(self) -> None:
        """Bring the sidebar and the rows in line with the settings."""
        if not self.alone:
            _show(self.sidebar, self._sidebar_parts())
        for card in self.in_sight:
            if card.key not in self.frames:
                self.frames[card.key] = Frame(self.widgets, card)
        rows = self.rows()
        on_page = {kind.key for row in rows for kind in row.cards}
        if guests := [type(card) for card in self.alone if card.key not in on_page]:
            rows.append(Row(guests))
        _show(self.view, [*self.header(), *(self._row(*pair) for pair in enumerate(rows))])

    def _row(self, place: int, row: Row) -> LayoutDOM:
        widgets = self.widgets
        box = self.part((place, row.fold, row.css_classes), lambda: widgets.box(row.css_classes))
        in_sight = self.on_page + self.alone
        frames = [
            self.frames[kind.key]
            for kind in row.cards
            if kind.key in self.frames and self.cards[kind.key] in in_sight
        ]
        for frame in frames:
            frame.resize(f"one-of-{min(len(frames), 3)}" if _GRID in row.css_classes else "")
            self._take_from_other_rows(frame.view, box)
        _show(box, [frame.view for frame in frames])
        if not row.fold:
            return box
        box.visible = bool(frames)
        return self.part(("fold", box), lambda: widgets.card_fold(row.fold, box))

    def _take_from_other_rows(self, view: LayoutDOM, own: Column) -> None:
        for box in self._parts.values():
            if box is not own and view in getattr(box, "children", ()):
                box.children = [child for child in box.children if child is not view]

    def _sidebar_parts(self) -> list[LayoutDOM]:
        widgets, cards = self.widgets, self.on_page
        asked = dict.fromkeys(name for card in cards for name in card.controls)
        listed = [item for item in self.controls if callable(item) or item in asked]
        last_named = max((i + 1 for i, item in enumerate(listed) if item in asked), default=0)
        listed[last_named:last_named] = [name for name in asked if name not in listed]
        if self.settings.upload and any("upload" in card.depends_on for card in cards):
            listed = [upload_summary if item in PLANTING else item for item in listed]
        parts = [self._sidebar_part(item) for item in dict.fromkeys(listed)]
        is_explained = not self.settings.has_own_machine
        if text := f"{self.introduction} {self.explanation if is_explained else ''}".strip():
            parts.insert(0, self.part(text, lambda: widgets.html("lead", text)))
        if (aside := self.aside) and (is_explained or not self.explanation):
            parts.append(self.part(aside, lambda: widgets.html("aside", aside)))
        return parts

    def _sidebar_part(self, item: str | Callable[[WidgetFactory], LayoutDOM]) -> LayoutDOM:
        if callable(item):
            return self.built(item)
        return self.part(self.control_key(item), lambda: self.control(item))

    def control_key(self, name: str) -> tuple[Any, ...]:
        """Return a key that is equal for cards that want the same control."""
        card = self._asker(name)
        return name, type(card).control, card.hints.get(name), card.spans.get(name)


def _show(box: Column, parts: Sequence[LayoutDOM]) -> None:
    """Show these in a box, and hide its other children, which would be slow to add again."""
    hidden = [child for child in box.children if child not in parts]
    if [child for child in box.children if child in parts] != list(parts):
        box.children = [*parts, *hidden]
    for child in box.children:
        child.visible = child not in hidden
