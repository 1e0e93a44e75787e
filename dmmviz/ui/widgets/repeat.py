"""The page's sweep as a command or as Python, to copy."""

from html import escape

from bokeh.models import LayoutDOM, RadioButtonGroup

from dmmviz.trials.setup import SETTINGS
from dmmviz.ui.state.links import command_parts, python_parts
from dmmviz.ui.widgets.kit import Kit

_FORMS = {"Command": command_parts, "Python": python_parts}


def repeat_box(kit: Kit) -> LayoutDOM:
    form = kit.styled(RadioButtonGroup, "choice tabs", labels=list(_FORMS), active=0)
    code = kit.html("command", name="command")

    def show() -> None:
        parts = _FORMS[form.labels[form.active]](kit.settings)
        code.text = f"<code>{' '.join(f'<span>{escape(part)}</span>' for part in parts)}</code>"

    kit.tab.watch([*SETTINGS, "upload"], show)
    kit.tab.listen(form, "active", lambda _: show())
    head = kit.box("row spread", kit.html("label", "Repeat it"), form)
    return kit.box("control", head, code)
