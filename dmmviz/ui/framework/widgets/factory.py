"""Makes boxes, text and controls in the page's style. `bind` ties each control to its setting.

These are Bokeh's own models: a page of them opens several times faster than one of Panel widgets.
"""

import math
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import param
from bokeh.model import Model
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

from dmmviz.settings import Range, SettingError, as_text, round_to_digits
from dmmviz.trials.setup import CONSTANTS
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.framework.state.tab import Tab
from dmmviz.ui.framework.state.typed_machine import PAPERS_CONSTANTS
from dmmviz.ui.framework.text.typed import parse_typed
from dmmviz.ui.framework.widgets.glossary import explained

_LOG_SLIDER_STEP = 0.02  # in decades
_LINEAR_STEPS = 50  # a slider with more takes a logarithmic scale, or gives way to a box


# Where to read the value that a plot uses while its setting is unset: an object and its parameter.
InUse = tuple[param.Parameterized, str]


class WidgetFactory:
    has_server = True

    def __init__(self, tab: Tab) -> None:
        self.tab = tab
        self.settings = tab.settings

    def styled(self, kind: type, classes: str = "", **options: Any) -> Any:
        sheets = [self.tab.stylesheet]
        return kind(css_classes=classes.split(), stylesheets=sheets, margin=0, **options)

    def box(self, classes: str, *children: LayoutDOM, **options: Any) -> Column:
        """A container. Its classes, in assets/page/, decide how the children are laid out."""
        return self.styled(Column, f"box {classes}", children=list(children), **options)

    def html(self, classes: str = "", text: str = "", **options: Any) -> Div:
        """A block of HTML. The caller escapes any text that comes from a user."""
        return self.styled(Div, classes, text=explained(text), disable_math=True, **options)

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
        """A heading that opens to show what `build` returns, built at the first opening."""
        body, toggle = self.box("stack", visible=False), self.styled(Toggle, "fold", label=label)

        def show(is_open: bool) -> None:
            body.update(children=body.children or build(), visible=is_open)

        self.tab.listen(toggle, "active", show)
        return self.box("stack", toggle, body)

    def card_fold(self, label: str, cards: LayoutDOM) -> Column:
        """A heading that lists itself in `Solo.unfolded` while it is open."""
        toggle, solo = self.styled(Toggle, "fold", label=label), self.tab.solo

        def follow_click(is_open: bool) -> None:
            others = [other for other in solo.unfolded if other != label]
            solo.unfolded = [*others, label] if is_open else others

        watch(solo, ["unfolded"], lambda: toggle.update(active=label in solo.unfolded))
        self.tab.listen(toggle, "active", follow_click)
        return self.box("stack", toggle, cards)

    def text_fold(self, label: str, build: Callable[[], list[LayoutDOM]]) -> Column:
        """A fold that holds no plot and starts no work, so that a handout can have it too."""
        return self.fold(label, build)

    def bind(
        self,
        name: str,
        control: Model,
        attribute: str,
        to_control: Callable[[Any], Any],
        to_setting: Callable[[Any], Any],
        in_use: InUse | None = None,
    ) -> None:
        """Keep a control's attribute and a setting equal, through the two conversions.

        Neither side answers the other: that would pull a dragged handle back, or round a typed
        value. If `to_setting` raises SettingError, the user is told and the control is put back.
        """
        last_read: list[tuple[Any, Any]] = []  # the control's state, and the value that it gave

        def present() -> Any:
            value = getattr(self.settings, name)
            return getattr(*in_use) if in_use and value is None else value

        def show() -> None:
            value = present()
            if (getattr(control, attribute), value) not in last_read:
                setattr(control, attribute, to_control(value))

        def read(state: Any) -> None:
            if state == to_control(present()):
                return
            try:
                value = to_setting(state)
            except SettingError as error:
                self.tab.notify(f"{CONTROLS[name].label} {error.problem}.")
                self.tab.document.add_next_tick_callback(show)
                return
            last_read[:] = [(state, value)]
            if value != getattr(self.settings, name):
                self.tab.notify()  # a notice is out of date once the user has changed something
                setattr(self.settings, name, value)
            if isinstance(state, str):  # so that the box shows how its text was read
                last_read.clear()
                self.tab.document.add_next_tick_callback(show)

        self.tab.watch([name], show)
        if in_use:
            watch(in_use[0], [in_use[1]], show)
        self.tab.listen(control, attribute, read)

    def control_of(self, name: str, *children: LayoutDOM) -> Column:
        """A box marked as the control of a setting."""
        return self.box("control", *children, html_attributes={"data-setting": name})

    def button_control(self, name: str, button: Button, *more: LayoutDOM) -> Column:
        """The control of a setting that a button changes."""
        return self.control_of(name, button, *more)

    def control(self, name: str, hint: str | None = None) -> Column:
        """A control of the kind that suits the setting's declaration."""
        setting = CONTROLS[name]
        if setting.slider or setting.step:
            return self.slider(name, step=setting.step, hint=hint)
        if not setting.span:
            if setting.options:
                return self.labelled_choice(name)
            return self.switch(name) if isinstance(setting.default, bool) else self.number(name)
        low, high, whole = setting.span
        if setting.most or setting.default is None or (low <= 0 and high > _LINEAR_STEPS):
            return self.number(name)
        if low > 0 and high / low > _LINEAR_STEPS:
            return self.slider(name, hint=hint)
        step = 10.0 ** math.floor(math.log10((high - low) / _LINEAR_STEPS))
        return self.slider(name, step=1 if whole else step, hint=hint)

    def _hint(self, name: str, hint: str | None = None) -> Div:
        return self.html("hint", escape(CONTROLS[name].hint if hint is None else hint))

    def _entry(self, name: str, label: str | None = None, in_use: InUse | None = None) -> TextInput:
        setting = CONTROLS[name]
        placeholder = ("off" if setting.ours else "auto") if setting.default is None else ""
        entry = self.styled(
            TextInput, "entry", title=label or setting.label, placeholder=placeholder
        )
        self.bind(name, entry, "value", as_text, partial(parse_typed, setting), in_use)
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
        in_use: InUse | None = None,
    ) -> Column:
        """A slider with a box to type in. Without a `step`, its scale is logarithmic.

        If the setting can be unset, the slider's top does that. With `in_use` it does not, and both
        show the value that the plot uses while the setting is unset.
        """
        low, high, whole = CONTROLS[name].span or Range(0, 1)
        if name == "n":
            span = span or (low, max(2 * low, min(high, self.tab.host.limits.max_n)))
        low, high = span or (CONTROLS[name].slider or (low, high))[:2]

        def position_of(value: float | None) -> float:
            value = high if value is None else min(max(value, low), high)
            return value if step else math.log10(value)

        def value_at(position: float) -> Any:
            position = min(max(position, slider.start), slider.end)
            value = round(position, 6) if step else min(round_to_digits(10**position, 2), high)
            if CONTROLS[name].default is None and not in_use and value >= high:
                return None
            return round(value) if whole else value

        entry = self._entry(name, label, in_use)
        start, end = position_of(low), position_of(high)
        slider = self.styled(
            Slider, "slider", name=f"slider_{name}", start=start, end=end, value=start
        )
        # A whole number of steps, or the slider could not reach its end.
        slider.step = step or (end - start) / round((end - start) / _LOG_SLIDER_STEP)
        slider.update(title=entry.title, show_value=False, tooltips=False)
        self.bind(name, slider, "value", position_of, value_at, in_use)
        return self.control_of(name, entry, slider, self._hint(name, hint))

    def choice(self, name: str, classes: str = "choice") -> Any:
        """A row of buttons, of which one is down, or several if the setting is a list."""
        options, labels = map(list, zip(*(CONTROLS[name].options or {}).items(), strict=True))
        kind = CheckboxButtonGroup if CONTROLS[name].most else RadioButtonGroup
        group = self.styled(kind, classes, labels=labels, html_attributes={"data-setting": name})
        if CONTROLS[name].most:
            self.bind(
                name,
                group,
                "active",
                lambda values: [options.index(value) for value in values],
                lambda down: [options[index] for index in sorted(down)],
            )
        else:
            self.bind(name, group, "active", options.index, options.__getitem__)
        return group

    def labelled_choice(self, name: str) -> Column:
        label = self.html("label", CONTROLS[name].label)
        return self.control_of(name, label, self.choice(name), self._hint(name))

    def switch(self, name: str) -> Column:
        # A group of one, since a lone Checkbox does not tie its label to its box.
        box = self.styled(CheckboxGroup, "switch", labels=[CONTROLS[name].label])
        self.bind(name, box, "active", lambda is_on: [0] if is_on else [], bool)
        return self.control_of(name, box, self._hint(name))


def more_settings(*names: str) -> Callable[[WidgetFactory], Column]:
    """The fold of the machine's constants and these further settings, for a screen's `controls`."""

    def controls(widgets: WidgetFactory) -> list[LayoutDOM]:
        constants = widgets.box("stack", *map(widgets.number, PAPERS_CONSTANTS))
        widgets.tab.watch(["rule"], lambda: constants.update(visible=not widgets.settings.rule))
        return [
            widgets.html("group", "Our changes to the machine, not the paper's"),
            *(widgets.control(name) for name, setting in CONSTANTS.items() if setting.ours),
            widgets.html("group", "Trials"),
            *map(widgets.number, (*names, "start_overlap", "max_steps", "seed")),
            widgets.switch("early_stop"),
            widgets.html("group", "The paper's constants"),
            widgets.number("p0"),
            constants,
        ]

    return lambda widgets: widgets.fold("More settings", partial(controls, widgets))
