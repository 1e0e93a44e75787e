"""Controls that the cards of a lattice share."""

from bokeh.models import LayoutDOM

from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.widgets.factory import WidgetFactory


def fine_p_slider(widgets: WidgetFactory) -> LayoutDOM:
    """A slider for p that spans only the threshold's neighbourhood."""
    hint = "The same bonds stay open as it rises."
    return widgets.slider("p", span=(0.55, 0.75), step=0.001, hint=hint)


def next_lattice_button(widgets: WidgetFactory, name: str, label: str) -> LayoutDOM:
    """A button that counts up the setting that numbers a random lattice."""

    def count_up() -> None:
        number = getattr(widgets.settings, name) + 1
        setattr(widgets.settings, name, number % CONTROLS[name].bounds[1])

    return widgets.button_control(name, widgets.button(label, count_up, "strong"))
