"""Controls that offer the clause ratios and machines for which there are stored results."""

from functools import partial
from typing import Any

from bokeh.models import LayoutDOM, Select

from dmmviz.ui.framework.state.stored import Stored
from dmmviz.ui.framework.text.wording import word_settings
from dmmviz.ui.framework.widgets.factory import WidgetFactory

_MOST_BUTTONS = 4
_NONE = "none of these"


def _labelled(stored: Stored) -> dict[str, dict[str, Any]]:
    """Name each choice by its α_r, its changed constants, and those that differ between choices."""
    choices = sorted(stored.choices, key=lambda choice: choice["alpha_r"])
    varied = {key for choice in choices for key in choice if choice[key] != choices[0][key]}
    return {word_settings(choice, also=varied): choice for choice in choices}


def choice_menu(widgets: WidgetFactory, study: Stored) -> LayoutDOM:
    """A menu of all that a study holds, which shows the choice that the settings select."""
    choices, settings = _labelled(study), widgets.settings
    menu = widgets.styled(Select, "menu", title="This study holds", name="study")

    def show() -> None:
        chosen = (label for label, c in choices.items() if c.items() <= settings.values.items())
        label = next(chosen, _NONE)
        menu.update(options=[*choices, *([_NONE] if label == _NONE else [])], value=label)

    widgets.tab.watch(study.choices[0], show)
    widgets.tab.listen(menu, "value", lambda label: settings.param.update(choices.get(label, {})))
    return menu


def choice_buttons(widgets: WidgetFactory, stored: Stored) -> LayoutDOM:
    """A way back from settings for which nothing is measured."""
    update = widgets.settings.param.update
    buttons = [
        widgets.button(f"Precomputed at {label}", partial(update, choice), "strong")
        for label, choice in list(_labelled(stored).items())[:_MOST_BUTTONS]
    ]
    text = widgets.html("", "Add two or more live sizes to measure these settings now, or go to:")
    return widgets.box("row ways-back", text, *buttons)
