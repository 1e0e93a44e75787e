"""Explore's cards in a component: one unseen card runs the work, and each document draws it."""

import contextlib
from dataclasses import dataclass
from html import escape

from bokeh.models import Button, Pane, Row, UIElement

from dmmviz.runtime.requests import Progress, Request, Snapshot
from dmmviz.settings import SettingError
from dmmviz.ui.component.controls import text_block
from dmmviz.ui.framework.cards.captions import caveats, settings_in_words
from dmmviz.ui.framework.cards.card import Card
from dmmviz.ui.framework.state.needs import Needs, Ticket
from dmmviz.ui.framework.state.parameters import Watch
from dmmviz.ui.framework.widgets.glossary import subscripts
from dmmviz.ui.screens.explore.kept import ComparingCard
from dmmviz.ui.screens.explore.plateau import plateau_request


@dataclass
class _NoWork:
    request: Request
    progress: Progress = Progress.FINISHED
    snapshot: Snapshot | None = None


class Work(ComparingCard):
    """Needs all that Explore's cards need. It has no plot, so any thread may update it."""

    at_dt = Needs(plateau_request)

    def ticket_for(self, request: Request) -> Ticket:
        return next((t for t in self.tickets if t.request == request), _NoWork(request))


class CardView:
    """One document's card, with its words and buttons. It changes only when `watch` says so."""

    def __init__(self, kind: type[Card], work: Work, watch: Watch) -> None:
        self._work = work
        card = self._card = kind(work.place)
        card.set_up()
        name = card.plots[0].name
        self._heading, self._note = text_block(), text_block(name=f"{name}_note", min_height=18)
        self._caption = text_block("caption", name=f"{name}_caption")
        self._buttons = Row(css_classes=["controls"], sizing_mode="stretch_width")
        # Not a layout, or under Bokeh 3.10 a change of text paints the plot amid an update.
        plots = Pane(elements=list(card.plots), css_classes=["plots"])
        self.parts: list[UIElement] = [
            self._heading,
            plots,
            self._note,
            self._buttons,
            self._caption,
        ]
        card.param.watch(lambda _: self._write(), "revision")
        watch(work, ["revision"], self._catch_up)

    def _catch_up(self) -> None:
        with contextlib.suppress(SettingError):  # the status names the cause
            self._card.update(self._work.ticket_for)

    def _write(self) -> None:
        card, words = self._card, self._card.words()
        self._heading.text = subscripts(f"<b>{escape(card.title)}</b> {escape(words.finding)}")
        warning = f"<b>{escape(words.warning)}</b> " if words.warning else ""
        self._note.text = subscripts(warning + escape(words.note))
        settings = settings_in_words(card)
        self._caption.text = escape(f"{caveats(card)} {settings}.".strip() if settings else "")
        if (labels := list(card.actions())) != [button.label for button in self._buttons.children]:
            self._buttons.children = [self._button(label) for label in labels]

    def _button(self, label: str) -> Button:
        card, sheets = self._card, list(self._buttons.stylesheets)

        def act(_click: object) -> None:
            card.settings.param.update(**card.actions().get(label, {}))

        button = Button(label=label, margin=(3, 6, 3, 0), stylesheets=sheets, syncable=False)
        button.on_click(card.place.handler(act))
        return button
