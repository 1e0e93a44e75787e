"""The page's trials as a command or as Python, to copy."""

from html import escape

from bokeh.models import LayoutDOM, RadioButtonGroup

from dmmviz.ui.framework.state.controls import OF_A_SWEEP
from dmmviz.ui.framework.text.repeat import command_parts, python_parts
from dmmviz.ui.framework.widgets.factory import WidgetFactory

_FORMS = {"Command": command_parts, "Python": python_parts}


def _as_html(parts: list[str]) -> str:
    return f"<code>{' '.join(f'<span>{escape(part)}</span>' for part in parts)}</code>"


def repeat_box(widgets: WidgetFactory) -> LayoutDOM:
    form = widgets.styled(RadioButtonGroup, "choice tabs", labels=list(_FORMS), active=0)
    code = widgets.html("command", name="command")

    def show() -> None:
        is_typed = bool(widgets.settings.rule or widgets.settings.tableau)
        form.visible = not is_typed  # only Python can hold a typed machine
        write = python_parts if is_typed else _FORMS[form.labels[form.active]]
        code.text = "".join(
            f"<small>{title}</small>{_as_html(write(widgets.settings, at_dt=at_dt))}"
            for title, at_dt in (("The sweep", False), ("The trials at your Δt", True))
        )

    widgets.tab.watch([*OF_A_SWEEP, "dt", "upload"], show)
    widgets.tab.listen(form, "active", lambda _: show())
    head = widgets.box("row spread", widgets.html("label", "Repeat it"), form)
    return widgets.box("control", head, code)
