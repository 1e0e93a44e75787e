"""The heading of a figure from the menu, which follows the settings that its plots then show."""

from collections.abc import Sequence
from typing import Any

from dmmviz.ui.framework.cards.card import Card
from dmmviz.ui.framework.shell.presets import Preset, read_presets
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.text.wording import word_settings


def _changes(preset: Preset, settings: Settings, cards: Sequence[Card]) -> dict[str, Any]:
    names = [name for card in cards for name in card.acting if name in CONTROLS]
    return {
        name: value
        for name in names
        if (value := getattr(settings, name))
        != preset.link.settings.get(name, CONTROLS[name].default)
    }


def slide_name(opened: Preset, settings: Settings, cards: Sequence[Card]) -> tuple[str, str]:
    """Return a label and a name: those of the figure that the cards show, if they show one."""
    if opened.is_ours:  # its name is a question, which holds at any setting
        return opened.label, opened.name
    for preset in (opened, *read_presets()):
        if preset.link.plots == opened.link.plots and not _changes(preset, settings, cards):
            return preset.label, preset.name
    changes = _changes(opened, settings, cards)
    return f"Like {opened.label},", f"but with {word_settings(changes, also=changes)}"
