"""The component's own controls, and its status."""

from collections.abc import Callable
from html import escape
from typing import Any

import param
from bokeh.models import Div, InputWidget, LayoutDOM, Row, Select, TextInput

from dmmviz.settings import Setting, SettingError, as_text
from dmmviz.trials.machine import own_settings
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.job_tracker import JobTracker
from dmmviz.ui.framework.state.parameters import Watch
from dmmviz.ui.framework.text.typed import parse_typed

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

    def __init__(self, explorer: Any, choose: Callable[[str, Any], None], watch: Watch) -> None:
        self._explorer, self._choose = explorer, choose
        self._notice = _Notice()
        self._fixed = [
            self._box(CONTROLS["integrator"], Select()),
            *(self._box(CONTROLS[name], TextInput()) for name in _TYPED),
        ]
        self._of_rule: dict[str, InputWidget] = {}
        self.row = Row(css_classes=["controls"], sizing_mode="stretch_width")
        self.alert = text_block("notice", name="notice", html_attributes={"role": "alert"})
        watch(self._notice, ["text"], lambda: self.alert.update(text=escape(self._notice.text)))
        watch(explorer, ["integrator", *_TYPED, "rule", "constants"], self._show)
        watch(self._notice, ["entries_read"], self._show)

    @property
    def _integrators(self) -> dict[str, Any]:
        """Each integrator on offer, by its label. A user's tableaux are among them."""
        return dict(self._explorer.param["integrator"].get_range())

    def _show(self) -> None:
        explorer, select = self._explorer, self._fixed[0]
        if list(self._of_rule) != list(settings := own_settings(explorer.rule)):
            look = {"stylesheets": list(select.stylesheets)}
            self._of_rule = {
                k: self._box(s, TextInput(**look), of_rule=True) for k, s in settings.items()
            }
        if self.row.children != (boxes := [*self._fixed, *self._of_rule.values()]):
            self.row.children = boxes
        keys = {x: x if isinstance(x, str) else label for label, x in self._integrators.items()}
        select.options = list(zip(keys.values(), self._integrators, strict=True))
        values = [
            keys[explorer.integrator],
            *(getattr(explorer, name) for name in _TYPED),
            *map(explorer.constants.get, self._of_rule),
        ]
        for box, text in zip(boxes, map(as_text, values), strict=True):
            # Notebooks that use ipywidgets send both back, so the tags tell an echo from an entry.
            box.update(tags=[text], value=text)

    def _box(self, setting: Setting, box: InputWidget, *, of_rule: bool = False) -> InputWidget:
        notice = self._notice

        def read(attr: str, old: str, text: str) -> None:
            if text in box.tags:
                return
            problem = ""
            try:
                tableau = self._integrators.get(text) if isinstance(box, Select) else None
                name, value = setting.name, tableau or parse_typed(setting, text)
                if of_rule:  # its name may also be one of the Explorer's own
                    name, value = "constants", self._explorer.constants | {name: value}
                self._choose(name, value)
            except SettingError as error:
                problem = f"{setting.label} {error.problem}."
            notice.param.update(text=problem, entries_read=notice.entries_read + 1)

        box.update(title=setting.label, width=_WIDTH, margin=(0, 10, 5, 0))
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
