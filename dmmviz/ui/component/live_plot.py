"""A Panel pane around one of the page's live Bokeh plots."""

import asyncio
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, ClassVar

import param
from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import Column, Plot
from panel.io.notebook import push
from panel.pane import Pane

from dmmviz.ui.state.parameters import Watch


def _on_thread_of(document: Document, comm: Any) -> Callable[[Callable[[], Any]], Any]:
    """A function that any thread can call to have a change made to the document, and sent."""
    if document.session_context:
        return document.add_next_tick_callback
    if not comm:
        return lambda change: change()

    def send(change: Callable[[], Any]) -> None:
        change()
        push(document, comm)

    return partial(asyncio.get_event_loop().call_soon_threadsafe, send)


class LivePlot(Pane):
    """Builds a plot for each document that shows it, since a Bokeh model can be in only one."""

    priority = False  # so that `pn.panel` never picks it for someone else's object
    _bokeh_model = Column
    _rename: ClassVar = {"object": None}

    def __init__(self, build: Callable[[Watch], Plot], **params: Any) -> None:
        """`build` makes the plot, and has it redrawn through the `watch` that it is given."""
        super().__init__(None, **params)
        self._build = build
        self._watchers: dict[str, list[param.parameterized.Watcher]] = {}

    @classmethod
    def applies(cls, object: Any) -> bool:
        return object is None

    def _get_model(
        self, doc: Document, root: Model = None, parent: Model = None, comm: Any = None
    ) -> Model:
        model = Column(**self._get_properties(doc))
        key = (root or model).ref["id"]
        watchers, schedule = self._watchers.setdefault(key, []), _on_thread_of(doc, comm)

        def watch(
            owner: param.Parameterized, names: Iterable[str], react: Callable[[], Any]
        ) -> None:
            watchers.append(owner.param.watch(lambda *_: schedule(react), list(names)))
            react()

        model.children = [self._build(watch)]
        self._models[key] = model, parent
        return model

    def _cleanup(self, root: Model = None) -> None:
        for watcher in self._watchers.pop(root.ref["id"], []) if root else []:
            watcher.inst.param.unwatch(watcher)
        super()._cleanup(root)
