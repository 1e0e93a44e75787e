"""The controls of a handout, which move over recorded values. replay.js reads them."""

from collections.abc import Callable
from typing import Any

from bokeh.model import Model
from bokeh.models import (
    Button,
    CheckboxButtonGroup,
    CheckboxGroup,
    Column,
    CustomJS,
    LayoutDOM,
    RadioButtonGroup,
    Slider,
    TextInput,
    Toggle,
)

from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.tab import Tab
from dmmviz.ui.framework.widgets.factory import InUse, WidgetFactory


class RecordedWidgets(WidgetFactory):
    """Makes the parts of a page that has no server, and lists those that it cannot show."""

    has_server = False

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self.needing_server: set[Model] = set()
        self.opened_in_browser: set[Model] = set()  # hidden, but to be recorded all the same
        self.setting_of: dict[Model, str] = {}  # of each control
        self._in_use: dict[str, InUse] = {}

    def value_while_unset(self, name: str) -> Any:
        """The value that the live control shows, because the plot uses it; or else None."""
        return getattr(*self._in_use[name]) if name in self._in_use else None

    def _recorded(self, name: str, kind: type, classes: str, attribute: str, **options: Any) -> Any:
        widget = self.styled(kind, classes, html_attributes={"data-recorded": name}, **options)
        widget.js_on_change(attribute, CustomJS(code="dmmviz.handout.read(cb_obj)"))
        return widget

    def button(
        self, label: str, action: Callable[[], object] | CustomJS, classes: str = ""
    ) -> Button:
        button = super().button(label, action, classes)
        if not isinstance(action, CustomJS):
            self.needing_server.add(button)
        return button

    def fold(self, label: str, build: Callable[[], list[LayoutDOM]]) -> Column:
        self.needing_server.add(fold := super().fold(label, build))
        return fold

    def card_fold(self, label: str, cards: LayoutDOM) -> Column:
        fold = super().card_fold(label, cards)
        self.needing_server.add(fold.children[0])
        return fold

    def text_fold(self, label: str, build: Callable[[], list[LayoutDOM]]) -> Column:
        toggle = self.styled(Toggle, "fold", label=label)
        body = self.box("stack", *build(), visible=False)
        toggle.js_link("active", body, "visible")
        self.opened_in_browser.add(body)
        return self.box("stack", toggle, body)

    def control_of(self, name: str, *children: LayoutDOM) -> Column:
        control = super().control_of(name, *children)
        self.setting_of[control] = name
        return control

    def button_control(self, name: str, button: Button, *more: LayoutDOM) -> Column:
        return self.slider(name)

    def number(self, name: str) -> Column:
        return self.slider(name)

    def slider(
        self,
        name: str,
        *,
        step: float | None = None,
        span: tuple[float, float] | None = None,
        label: str | None = None,
        hint: str | None = None,
        in_use: InUse | None = None,
    ) -> Column:
        self._in_use |= {name: in_use} if in_use else {}
        title = label or CONTROLS[name].label
        entry = self._recorded(name, TextInput, "entry", "value", title=title)
        slider = self._recorded(name, Slider, "slider recorded", "value", start=0, end=1, value=0)
        slider.update(step=1, title=title, show_value=False, tooltips=False)
        return self.control_of(name, entry, slider, self._hint(name, hint))

    def choice(self, name: str, classes: str = "choice") -> Any:
        kind = CheckboxButtonGroup if CONTROLS[name].most else RadioButtonGroup
        group = self._recorded(name, kind, classes, "active")
        self.setting_of[group] = name
        return group

    def switch(self, name: str) -> Column:
        box = self._recorded(name, CheckboxGroup, "switch", "active", labels=[CONTROLS[name].label])
        return self.control_of(name, box, self._hint(name))
