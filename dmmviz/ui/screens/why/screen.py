"""What breaks at large Δt, and what cures it: one question at a time."""

from collections.abc import Hashable
from typing import Any

from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.why.breaking import Breaking
from dmmviz.ui.screens.why.cures import Cures
from dmmviz.ui.screens.why.ghosts import Ghosts
from dmmviz.ui.screens.why.sizes import Sizes
from dmmviz.ui.widgets.factory import WidgetFactory

_QUESTIONS = {"breaks": Breaking, "sizes": Sizes, "ghosts": Ghosts, "cures": Cures}


class WhyScreen(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._built: dict[str, Screen] = {}
        self._views, self.controls = widgets.box("screens answers"), widgets.box("stack")
        self.view = widgets.box(
            "stack fill", widgets.choice("question", "choice sections"), self._views
        )
        self.refresh()

    @property
    def _present(self) -> Screen:
        """Built when first asked."""
        if (name := self.settings.question) not in self._built:
            self._built[name] = question = _QUESTIONS[name](self.widgets)
            self._views.children = [
                *self._views.children,
                self.widgets.box("screen", question.view),
            ]
            self.controls.children = [
                *self.controls.children,
                self.widgets.box("stack", question.controls),
            ]
        return self._built[name]

    def requests(self) -> dict[Hashable, Request]:
        name = self.settings.question
        return {(name, key): request for key, request in self._present.requests().items()}

    def draw(self, key: Any, job: Job) -> None:
        self._built[key[0]].draw(key[1], job)

    def forget(self, key: Any) -> None:
        self._built[key[0]].forget(key[1])

    def refresh(self) -> None:
        present = self._present
        holders = zip(
            self._built.values(), self.controls.children, self._views.children, strict=True
        )
        for question, controls, view in holders:
            controls.visible = view.visible = question is present
        present.refresh()

    def caption(self) -> str:
        return self._present.caption()

    def clear(self) -> None:
        for question in self._built.values():
            question.clear()
