"""Names the changed settings that act on the plots but have no control in sight, to undo them."""

from functools import partial
from typing import Any

from bokeh.models import Button

from dmmviz.ui.framework.cards.screen import Screen
from dmmviz.ui.framework.shell.solo import controls_beside
from dmmviz.ui.framework.state.typed_machine import PAPERS_CONSTANTS
from dmmviz.ui.framework.text.wording import word_settings
from dmmviz.ui.framework.widgets.factory import WidgetFactory

_MAIN = ("n", "alpha_r", "integrator", "integrators", "dt", "instances", "starts")
_TOGETHER = (("instances", "starts"), ("x", "y"))
# The sidebar has controls for these wherever they act, though no enlarged card asks for them.
_IN_SIDEBAR = ("upload", "sizes", "integrators")


def unseen_settings(screen: Screen, given: dict[str, Any]) -> list[str]:
    """The settings that act on the cards in sight, differ from `given`, and have no control."""
    cards, settings = screen.in_sight, screen.settings
    seen = {"rule", "tableau", *(name for card in cards for name in card.own_controls)}
    if settings.rule:  # its text holds these
        seen.update(PAPERS_CONSTANTS)
    if not screen.alone:
        seen.update(_IN_SIDEBAR, *(card.controls for card in cards))
    else:
        # Whoever embeds a plot fixes its main settings on purpose, and the caption names them.
        seen.update(controls_beside(screen), _MAIN if screen.solo.mode == "embedded" else ())
    acting = dict.fromkeys(name for card in cards for name in card.acting)
    return [n for n in acting if n not in seen and getattr(settings, n) != given.get(n)]


class UnseenSettings:
    def __init__(self, widgets: WidgetFactory) -> None:
        self._widgets, self._settings = widgets, widgets.settings
        self._buttons: dict[tuple[str, ...], Button] = {}
        self._given: dict[str, Any] = {}
        self._label = widgets.html("label", "Also in effect:")
        self.view = widgets.box("row unseen", name="unseen", visible=False)

    def draw(self, screen: Screen | None, given: dict[str, Any]) -> None:
        self._given = given
        names = unseen_settings(screen, given) if screen else []
        groups = dict.fromkeys(next((g for g in _TOGETHER if n in g), (n,)) for n in names)
        values = self._settings.values | {"upload": self._settings.file_name}
        for group in groups:
            if group not in self._buttons:
                self._buttons[group] = self._widgets.button("", partial(self._undo, group), "undo")
                self._buttons[group].html_attributes = {"title": "Undo this"}
            changed = {name: values[name] for name in group if name in names}
            self._buttons[group].label = f"{word_settings(changed, also=changed)} ×"
        buttons = [self._buttons[group] for group in groups]
        self.view.update(children=[self._label, *buttons] if buttons else [], visible=bool(buttons))

    def _undo(self, names: tuple[str, ...]) -> None:
        self._settings.param.update({name: self._given.get(name) for name in names})
