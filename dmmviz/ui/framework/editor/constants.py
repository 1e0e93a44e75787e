"""A slider for each constant of typed equations."""

import math
from collections.abc import Callable, Mapping
from functools import partial

from bokeh.models import LayoutDOM, Slider

from dmmviz.machine.rules.typeset import name_html
from dmmviz.trials.machine import CONSTANTS
from dmmviz.ui.framework.widgets.factory import WidgetFactory

_MOST = 16
_STEPS = 200


def slider_span(name: str, value: float) -> tuple[float, float]:
    """Return a span from 0 to a round number of a few times the value, within any bounds."""
    size = 2.5 * abs(value) or 1
    power = 10.0 ** math.floor(math.log10(size))
    end = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= size)
    low, high = CONSTANTS[name].bounds if name in CONSTANTS else (-1e9, 1e9)
    return (max(low, -end), 0) if value < 0 else (max(low, 0), min(high, end))


class ConstantSliders:
    def __init__(self, widgets: WidgetFactory, change: Callable[[str, float], None]) -> None:
        """`change` is called with a constant's name and its new value."""
        self._widgets, self._change = widgets, change
        self._values: dict[str, float] = {}
        self._rest = widgets.html("hint")
        self._grid = widgets.box("constants")
        self.view = widgets.box("stack", self._grid, self._rest)

    def show(self, constants: Mapping[str, float]) -> None:
        before, self._values = self._values, dict(list(constants.items())[:_MOST])
        if missing := range(len(self._grid.children), len(self._values)):
            self._grid.children = [*self._grid.children, *map(self._control, missing)]
        for control in self._grid.children[len(self._values) :]:
            control.visible = False
        for (name, value), control in zip(self._values.items(), self._grid.children, strict=False):
            label, slider = control.children
            label.text = f"{name_html(name)} = {value:g}".replace("-", "−")
            if slider.title != name or before.get(name) != value:  # and so not by this slider
                start, end = slider_span(name, value)
                step = 10.0 ** math.floor(math.log10((end - start) / _STEPS * 2))
                slider.update(title=name, start=start, end=end, step=step, value=value)
            control.visible = True
        is_cut = len(constants) > _MOST
        self._rest.text = f"The first {_MOST} constants have a slider." if is_cut else ""

    def allow(self, is_allowed: bool) -> None:
        for slider in self._grid.select({"type": Slider}):
            slider.disabled = not is_allowed

    def _control(self, index: int) -> LayoutDOM:
        widgets = self._widgets
        slider = widgets.styled(
            Slider, "slider", name=f"constant_{index}", start=0, end=1, value=0, tooltips=False
        )
        slider.show_value = False
        widgets.tab.listen(slider, "value", partial(self._read, slider))
        return widgets.box("control", widgets.html("label"), slider)

    def _read(self, slider: Slider, position: float) -> None:
        name = slider.title
        if position != self._values.get(name, position):
            self._values[name] = float(f"{min(max(position, slider.start), slider.end):.4g}")
            self._change(name, self._values[name])
