"""Boxes, text and controls in the page's style, each control tied to one setting.

These are Bokeh's own models: a page of them opens several times faster than one of wrappers.
"""

import math
import re
from collections.abc import Callable
from html import escape
from typing import Any

from bokeh.models import (
    Button,
    CheckboxButtonGroup,
    CheckboxGroup,
    Column,
    CustomJS,
    Div,
    LayoutDOM,
    RadioButtonGroup,
    Slider,
    TextInput,
    Toggle,
)

from dmmviz.settings import Range, SettingError, round_to_digits
from dmmviz.trials.setup import CONSTANTS
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.state.tab import Tab

_LOG_SLIDER_STEP = 0.02  # in decades
_CHANGE_SPANS = {
    "reach": (0.2, 30),
    "long_cap": (2, 200),
    "voltage_noise": (0, 3),
    "memory_noise": (0, 2),
}
_LINEAR_STEPS = 50  # a slider with more takes a logarithmic scale, or gives way to a box


def subscripts(html: str) -> str:
    return re.sub(r"(α|Δt|p)_([a-z])\b", r"\1<sub>\2</sub>", html)


class WidgetFactory:
    def __init__(self, tab: Tab) -> None:
        self.tab = tab
        self.settings = tab.settings

    def styled(self, kind: type, classes: str = "", **options: Any) -> Any:
        sheets = [self.tab.stylesheet]
        return kind(css_classes=classes.split(), stylesheets=sheets, margin=0, **options)

    def box(self, classes: str, *children: LayoutDOM, **options: Any) -> Column:
        """The classes, in assets/page/widgets.css, decide how the children are laid out."""
        return self.styled(Column, f"box {classes}", children=list(children), **options)

    def html(self, classes: str = "", text: str = "", **options: Any) -> Div:
        """The caller escapes any text that comes from a user."""
        return self.styled(Div, classes, text=subscripts(text), disable_math=True, **options)

    def button(
        self, label: str, action: Callable[[], object] | CustomJS, classes: str = ""
    ) -> Button:
        button = self.styled(Button, classes, label=label)
        if isinstance(action, CustomJS):
            button.js_on_click(action)
        else:
            button.on_click(self.tab.handler(lambda _: action()))
        return button

    def fold(self, label: str, build: Callable[[], list[LayoutDOM]]) -> Column:
        """What is inside is built when it is first opened."""
        body = self.box("stack", visible=False)
        toggle = self.styled(Toggle, "fold", label=label)
        self.tab.listen(
            toggle, "active", lambda on: body.update(children=body.children or build(), visible=on)
        )
        return self.box("stack", toggle, body)

    def control_of(self, name: str, *children: LayoutDOM) -> Column:
        """Tagged, so that it can be shown beside an enlarged plot that this setting drives."""
        return self.box("control", *children, tags=["sets", name])

    def control(self, name: str) -> Column:
        """Of the kind that suits the setting's declaration."""
        setting = CONTROLS[name]
        if name == "dt":
            return self.dt_slider()
        if setting.ours:
            return self.change_slider(name)
        if not setting.span:
            return self.labelled_choice(name) if setting.options else self.switch(name)
        low, high, whole = setting.span
        if setting.most or setting.default is None or (low <= 0 and high > _LINEAR_STEPS):
            return self.number(name)
        if low > 0 and high / low > _LINEAR_STEPS:
            return self.slider(name)
        step = 10.0 ** math.floor(math.log10((high - low) / _LINEAR_STEPS))
        return self.slider(name, step=1 if whole else step)

    def _set(self, name: str, value: Any) -> None:
        """A notice is out of date once the user has changed something."""
        if value != getattr(self.settings, name):
            self.tab.notify()
            setattr(self.settings, name, value)

    def _hint(self, name: str, hint: str | None = None) -> Div:
        return self.html("hint", escape(hint or CONTROLS[name].hint))

    def _entry(self, name: str, label: str | None = None) -> TextInput:
        title = label or CONTROLS[name].label
        unset = "off" if CONTROLS[name].ours else "auto"
        placeholder = unset if CONTROLS[name].default is None else ""
        entry = self.styled(TextInput, "entry", title=title, placeholder=placeholder)

        def show() -> None:
            entry.value = self.settings.text_of(name)

        def read(text: str) -> None:
            if text == self.settings.text_of(name):
                return
            try:
                self._set(name, CONTROLS[name].parse(text))
            except SettingError as error:
                self.tab.notify(f"{title} {error.problem}.")
            self.tab.document.add_next_tick_callback(show)

        self.tab.watch([name], show)
        self.tab.listen(entry, "value", read)
        return entry

    def number(self, name: str) -> Column:
        return self.control_of(name, self._entry(name), self._hint(name))

    def slider(
        self,
        name: str,
        *,
        step: float | None = None,
        span: tuple[float, float] | None = None,
        label: str | None = None,
        hint: str | None = None,
    ) -> Column:
        """A slider with a box to type in. Without a `step`, its scale is logarithmic.

        A setting that can be unset is so at the slider's top.
        """
        low, high, whole = CONTROLS[name].span or Range(0, 1)
        low, high = span or (low, high)

        def position_of(value: float | None) -> float:
            value = high if value is None else min(max(value, low), high)
            return value if step else math.log10(value)

        def value_at(position: float) -> Any:
            position = min(max(position, slider.start), slider.end)
            value = round(position, 6) if step else round_to_digits(10**position, 2)
            if CONTROLS[name].default is None and value >= high:
                return None
            return round(value) if whole else value

        entry = self._entry(name, label)
        start, end = position_of(low), position_of(high)
        slider = self.styled(
            Slider, "slider", name=f"slider_{name}", start=start, end=end, value=start
        )
        # A whole number of steps, or the slider could not reach its end.
        slider.step = step or (end - start) / round((end - start) / _LOG_SLIDER_STEP)
        slider.update(title=entry.title, show_value=False, tooltips=False)

        # Neither answers the other: that would pull a dragged handle back, or round a typed value.
        def show() -> None:
            if value_at(slider.value) != (value := getattr(self.settings, name)):
                slider.value = position_of(value)

        def read(position: float) -> None:
            if position != position_of(getattr(self.settings, name)):
                self._set(name, value_at(position))

        self.tab.watch([name], show)
        self.tab.listen(slider, "value", read)
        return self.control_of(name, entry, slider, self._hint(name, hint))

    def dt_slider(self, **wording: str) -> Column:
        return self.slider("dt", step=None, span=(0.02, 3), **wording)

    def change_slider(self, name: str, hint: str | None = None) -> Column:
        """For one of our changes to the machine, over the range in which it matters."""
        span = _CHANGE_SPANS.get(name) or CONTROLS[name].bounds
        return self.slider(name, span=span, step=None if span[0] else 0.05, hint=hint)

    def choice(self, name: str, classes: str = "choice") -> Any:
        """Buttons, of which one is down, or several for a list."""
        options, labels = map(list, zip(*(CONTROLS[name].options or {}).items(), strict=True))
        many = isinstance(getattr(self.settings, name), list)
        group = self.styled(
            CheckboxButtonGroup if many else RadioButtonGroup, classes, labels=labels
        )
        group.tags = ["sets", name]

        def show() -> None:
            value = getattr(self.settings, name)
            group.active = [options.index(v) for v in value] if many else options.index(value)

        def read(active: Any) -> None:
            self._set(
                name,
                [options[i] for i in sorted(active)] if many else options[active],
            )

        self.tab.watch([name], show)
        self.tab.listen(group, "active", read)
        return group

    def labelled_choice(self, name: str) -> Column:
        label = self.html("label", CONTROLS[name].label)
        return self.control_of(name, label, self.choice(name), self._hint(name))

    def switch(self, name: str) -> Column:
        # A group of one, since a lone Checkbox does not tie its label to its box.
        box = self.styled(CheckboxGroup, "switch", labels=[CONTROLS[name].label])
        self.tab.watch([name], lambda: box.update(active=[0] * getattr(self.settings, name)))
        self.tab.listen(box, "active", lambda ticked: self._set(name, bool(ticked)))
        return self.control_of(name, box, self._hint(name))

    def more_settings(self, *names: str) -> Column:
        def controls() -> list[LayoutDOM]:
            ours = [name for name in CONSTANTS if CONTROLS[name].ours]
            papers = [name for name in CONSTANTS if name not in ours]
            return [
                self.html("group", "Our changes to the machine, not the paper's"),
                *map(self.change_slider, ours),
                self.html("group", "Trials"),
                *map(self.number, (*names, "max_steps", "seed")),
                self.switch("early_stop"),
                self.html("group", "The paper's constants"),
                *map(self.number, ("p0", *papers)),
            ]

        return self.fold("More settings", controls)
