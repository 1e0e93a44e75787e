"""A Panel pane around one of the page's live Bokeh plots."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import param
from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import Column, Plot
from panel.io.notebook import push
from panel.pane import Pane

from dmmviz.ui.state.parameters import Watch


def _redraw(document: Document, comm: Any, draw: Callable[[], Any]) -> None:
    """Make a change to a document in the way that its server or notebook needs."""
    if document.session_context:
        document.add_next_tick_callback(draw)
    elif comm:
        # Only changes that are held get pushed, and Panel lifts its hold during a widget's event.
        was_held = document.callbacks.hold_value
        document.hold(was_held or "combine")
        draw()
        push(document, comm)
        if not was_held:
            document.unhold()
    else:
        draw()


class LivePlot(Pane):
    """Builds a plot for each document that shows it, since a Bokeh model can be in only one."""

    priority = False  # so that `pn.panel` never picks it for someone else's object
    _bokeh_model = Column
    _rename: ClassVar = {"object": None}

    def __init__(self, build: Callable[[Watch], Plot], **params: Any) -> None:
        """Make a pane around the plot that `build` returns.

        `build` is given a `watch`, with which it says when the plot is to be redrawn.
        """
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
        watchers = self._watchers.setdefault(key, [])

        def watch(
            owner: param.Parameterized, names: Iterable[str], react: Callable[[], Any]
        ) -> None:
            watchers.append(owner.param.watch(lambda *_: _redraw(doc, comm, react), list(names)))
            react()

        model.children = [self._build(watch)]
        self._models[key] = model, parent
        return model

    def _cleanup(self, root: Model = None) -> None:
        for watcher in self._watchers.pop(root.ref["id"], []) if root else []:
            watcher.inst.param.unwatch(watcher)
        super()._cleanup(root)
