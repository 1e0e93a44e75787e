"""A Panel pane around Bokeh models that follow parameters, such as the page's live plots."""

import threading
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from functools import cache
from html import escape
from typing import Any, ClassVar, Protocol

import param
from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import Column, InlineStyleSheet, InputWidget, LayoutDOM, UIElement
from panel.io.notebook import push
from panel.models import HTML
from panel.pane import Pane

from dmmviz.resources import page_files
from dmmviz.ui.component.audience import Audience
from dmmviz.ui.framework.state.parameters import Watch

Build = Callable[[Watch], list[UIElement]]
# A message to a notebook goes out in several parts, which those of another thread must not split.
# Under ipykernel 7, cells run in one thread and the events of widgets in another.
_SENDING = threading.RLock()


class Stage(Protocol):
    """What a pane needs of the component that it is part of."""

    lock: AbstractContextManager[Any]
    audience: Audience

    def welcome(self, document: Document, comm: Any = None) -> None: ...


@cache
def _asset(name: str) -> str:
    return page_files(f"../component/{name}")


def _send(document: Document, comm: Any, change: Callable[[], Any]) -> None:
    """Make a change to a document in the way that its server or notebook needs."""
    if document.session_context:
        document.add_next_tick_callback(change)
    elif comm:
        # Only changes that are held get pushed, and Panel lifts its hold during a widget's event.
        with _SENDING:
            was_held = document.callbacks.hold_value
            document.hold(was_held or "combine")
            change()
            push(document, comm)
            if not was_held:
                document.unhold()
    else:
        change()


class _Drawing:
    """A pane's models in one document.

    A browser greets Python each time it draws them, and gets new ones if its own may be wrong. A
    notebook may have missed changes before then. And a plot that is drawn a second time, as in
    tabs that are dynamic, would keep the ends of its axes from the first.
    """

    def __init__(self, build: Build, stage: Stage, document: Document, comm: Any) -> None:
        self._build, self._stage, self._document, self._comm = build, stage, document, comm
        self._watchers: list[param.parameterized.Watcher] = []
        self._may_have_missed_changes = False
        self._visit: float | None = None
        self._sheet = InlineStyleSheet(css=_asset("component.css"))
        self.frame = Column(
            sizing_mode="stretch_width", css_classes=["frame"], stylesheets=[self._sheet]
        )
        self.greeter = HTML(margin=0, styles={"display": "none"})
        call = f"{_asset('shown.js')};paneIsShown({self.greeter.id!r})"
        self.greeter.text = escape(f"<script>{{{call}}}</script>")
        self.greeter.on_change("tags", lambda attr, old, new: self._answer(new))
        self._fill()

    def _change(self, change: Callable[[], Any]) -> None:
        def change_under_lock() -> None:
            with self._stage.lock:
                change()

        with self._stage.lock:  # always before `_SENDING`, or two threads could deadlock
            self._may_have_missed_changes = not self._document.session_context
            _send(self._document, self._comm, change_under_lock)

    def _watch(
        self, owner: param.Parameterized, names: Iterable[str], react: Callable[[], Any]
    ) -> None:
        self._watchers.append(owner.param.watch(lambda *_: self._change(react), list(names)))
        react()

    def _fill(self) -> None:
        self.stop_watching()
        parts = self._build(self._watch)
        for part in parts:
            models = part.select({"type": LayoutDOM}) if isinstance(part, LayoutDOM) else [part]
            for model in models:
                model.stylesheets = [self._sheet]
        self.frame.children = parts
        # Notebooks that use ipywidgets would send each change back, late, over a newer one.
        for model in self.frame.references():
            model.syncable = isinstance(model, InputWidget)

    def _answer(self, greeting: list[Any]) -> None:
        if not greeting:
            return
        with self._stage.lock:
            last_visit, self._visit = self._visit, greeting[0]
            is_in_doubt = self._may_have_missed_changes or last_visit is not None
            if self._visit != last_visit and is_in_doubt:
                self._change(self._fill)
            self._change(lambda: self.greeter.update(tags=[]))
            self._stage.audience.greet(self._document)

    def stop_watching(self) -> None:
        while self._watchers:
            watcher = self._watchers.pop()
            watcher.inst.param.unwatch(watcher)


class LivePane(Pane):
    """Builds its models for each document that shows it, since a model can be in only one."""

    priority = False  # so that `pn.panel` never picks it for someone else's object
    _bokeh_model = Column
    _rename: ClassVar = {"object": None}

    def __init__(self, build: Build, stage: Stage, **params: Any) -> None:
        """Make a pane around the models that `build` returns, one below the other.

        `build` is given a `watch`, with which it says when they are to be redrawn.
        """
        super().__init__(None, **{"sizing_mode": "stretch_width"} | params)
        self._build, self._stage = build, stage
        self._drawings: dict[str, _Drawing] = {}

    @classmethod
    def applies(cls, object: Any) -> bool:
        return object is None

    def _get_model(
        self, doc: Document, root: Model = None, parent: Model = None, comm: Any = None
    ) -> Model:
        model = Column(**self._get_properties(doc))
        key = (root or model).ref["id"]
        with self._stage.lock:
            self._erase(key)
            drawing = self._drawings[key] = _Drawing(self._build, self._stage, doc, comm)
            self._stage.audience.panes_shown += 1
            self._stage.welcome(doc, comm)
        model.children = [drawing.frame, drawing.greeter]
        self._models[key] = model, parent
        return model

    def _erase(self, key: str) -> None:
        with self._stage.lock:
            if drawing := self._drawings.pop(key, None):
                drawing.stop_watching()
                self._stage.audience.panes_shown -= 1

    def _cleanup(self, root: Model = None) -> None:
        if root:
            self._erase(root.ref["id"])
        super()._cleanup(root)
