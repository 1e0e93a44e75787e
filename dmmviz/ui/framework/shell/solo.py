"""Plots shown alone: their controls, and the message from which solo.js lays them out."""

from collections.abc import Hashable

from bokeh.models import CustomJS, LayoutDOM

from dmmviz.ui.framework.cards.screen import Screen
from dmmviz.ui.framework.shell.presets import preset_of
from dmmviz.ui.framework.shell.slide_name import slide_name
from dmmviz.ui.framework.state.controls import PLANTING
from dmmviz.ui.framework.state.messages import SoloMessage
from dmmviz.ui.framework.widgets.factory import WidgetFactory


def controls_beside(screen: Screen) -> list[str]:
    """The settings whose controls stand beside the cards that are alone."""
    cards, solo = screen.alone, screen.solo
    declared = [name for card in cards for name in card.controls]
    left_out = {name for card in cards for name in card.own_controls}
    if screen.settings.upload and any("upload" in card.depends_on for card in cards):
        left_out.update(PLANTING)
    names = declared if solo.mode == "enlarged" or not cards else solo.controls
    return [name for name in dict.fromkeys(names) if name not in left_out]


class SoloPanel:
    """`view` takes the place of the screen's sidebar while some of its cards are alone."""

    def __init__(self, widgets: WidgetFactory) -> None:
        self._solo, self._settings = widgets.tab.solo, widgets.settings
        self._controls: dict[Hashable, LayoutDOM] = {}
        self.view = widgets.box("stack")
        self.message = SoloMessage(name="solo")
        for field in ("mode", "plots", "controls", "problem"):
            self.message.js_on_change(field, CustomJS(code="dmmviz.arrangeSolo()"))
        for field in ("figure", "figure_label", "figure_name", "page_plots"):
            self.message.js_on_change(field, CustomJS(code="dmmviz.nameSlide()"))

    def _control(self, screen: Screen, name: str) -> LayoutDOM:
        if (key := (screen, screen.control_key(name))) not in self._controls:
            self._controls[key] = screen.control(name)
        return self._controls[key]

    def draw(self, screen: Screen | None) -> None:
        """Follow the settings. There is no screen while it is being built."""
        solo, cards = self._solo, screen.alone if screen else []
        names = controls_beside(screen) if screen else solo.controls
        self.view.children = [self._control(screen, name) for name in names] if screen else []
        preset = preset_of(solo.figure)
        label, name = slide_name(preset, self._settings, cards) if preset else ("", "")
        self.message.update(
            mode=solo.mode,
            plots=[card.key for card in cards] if screen else solo.plots,
            controls=names,
            page_plots=[card.key for card in screen.on_page] if screen else [],
            problem=self._missing_plots(screen) if screen else "",
            figure=solo.figure,
            figure_label=label,
            figure_name=name,
        )

    def _missing_plots(self, screen: Screen) -> str:
        missing = " or ".join(name for name in self._solo.plots if name not in screen.cards)
        names = ", ".join(screen.cards)
        return f"This screen has no plot named {missing}. It has {names}." if missing else ""
