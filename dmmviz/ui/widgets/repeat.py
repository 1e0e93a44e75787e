"""The page's sweep as a command or as Python, to copy."""

from html import escape

from bokeh.models import LayoutDOM, RadioButtonGroup

from dmmviz.trials.setup import SETTINGS
from dmmviz.ui.state.repeat import command_parts, python_parts
from dmmviz.ui.widgets.factory import WidgetFactory

_FORMS = {"Command": command_parts, "Python": python_parts}


def repeat_box(widgets: WidgetFactory) -> LayoutDOM:
    form = widgets.styled(RadioButtonGroup, "choice tabs", labels=list(_FORMS), active=0)
    code = widgets.html("command", name="command")

    def show() -> None:
        parts = _FORMS[form.labels[form.active]](widgets.settings)
        code.text = f"<code>{' '.join(f'<span>{escape(part)}</span>' for part in parts)}</code>"

    widgets.tab.watch([*SETTINGS, "upload"], show)
    widgets.tab.listen(form, "active", lambda _: show())
    head = widgets.box("row spread", widgets.html("label", "Repeat it"), form)
    return widgets.box("control", head, code)
