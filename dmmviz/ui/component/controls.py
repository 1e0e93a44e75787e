"""The component's own controls, and its status."""

from collections.abc import Callable
from html import escape
from typing import Any

import param
from bokeh.models import Div, InputWidget, LayoutDOM, Row, Select, TextInput

from dmmviz.settings import SettingError, as_text
from dmmviz.ui.state.job_tracker import JobTracker
from dmmviz.ui.state.parameters import Watch
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.text.typed import parse_typed

# Boxes to type in, since these settings span decades, which a linear slider cannot serve.
_TYPED = ("n", "alpha_r", "dt", "dimension")
_WIDTH = 130


def text_block(look: str = "", **options: Any) -> Div:
    return Div(css_classes=look.split(), disable_math=True, **{"margin": 0} | options)


class _Notice(param.Parameterized):
    text = param.String()
    entries_read = param.Integer(doc="Grows with each, so that the boxes are written anew.")


class Controls:
    """One document's controls for the parameters of `explorer`. `choose` sets one of them."""

    def __init__(
        self, explorer: param.Parameterized, choose: Callable[[str, Any], None], watch: Watch
    ) -> None:
        self._explorer, self._choose, self._watch = explorer, choose, watch
        self._notice = _Notice()
        integrators = list((CONTROLS["integrator"].options or {}).items())
        boxes = [
            self._bind("integrator", Select(options=integrators)),
            *(self._bind(name, TextInput()) for name in _TYPED),
        ]
        self.row = Row(children=boxes, css_classes=["controls"], sizing_mode="stretch_width")
        self.alert = text_block("notice", name="notice", html_attributes={"role": "alert"})
        watch(self._notice, ["text"], lambda: self.alert.update(text=escape(self._notice.text)))

    def _bind(self, name: str, box: InputWidget) -> InputWidget:
        setting, notice = CONTROLS[name], self._notice

        def show() -> None:
            # Notebooks that use ipywidgets send both back, so the tags tell an echo from an entry.
            text = as_text(getattr(self._explorer, name))
            box.update(tags=[text], value=text)

        def read(attr: str, old: str, text: str) -> None:
            if text in box.tags:
                return
            problem = ""
            try:
                self._choose(name, parse_typed(setting, text))
            except SettingError as error:
                problem = f"{setting.label} {error.problem}."
            notice.param.update(text=problem, entries_read=notice.entries_read + 1)

        box.update(title=setting.label, width=_WIDTH, margin=(0, 10, 5, 0))
        self._watch(self._explorer, [name], show)
        self._watch(notice, ["entries_read"], show)
        box.on_change("value", read)
        return box


def status_line(explorer: Any, tracker: JobTracker, watch: Watch) -> LayoutDOM:
    """A screen reader announces how the work ended. The countdown before that would be chatter."""
    countdown, outcome = (
        text_block(),
        text_block(name="outcome", html_attributes={"role": "status"}),
    )

    def show() -> None:
        status, is_running = escape(explorer.status), tracker.state == "running"
        countdown.text, outcome.text = (status, "") if is_running else ("", status)

    watch(explorer, ["status"], show)
    return Row(children=[countdown, outcome], min_height=20)
