"""The first screen: plateaus, the share solved against Δt, and the percolation model."""

from bokeh.models import LayoutDOM

from dmmviz.ui.framework.cards.screen import Row, Screen
from dmmviz.ui.framework.widgets.factory import WidgetFactory, more_settings
from dmmviz.ui.framework.widgets.repeat import repeat_box
from dmmviz.ui.framework.widgets.uploads import instance_button, upload_button
from dmmviz.ui.screens.explore.basin import Basin
from dmmviz.ui.screens.explore.kept import keep_after_switch
from dmmviz.ui.screens.explore.plateau import Plateaus
from dmmviz.ui.screens.explore.ratio import Ratio
from dmmviz.ui.screens.explore.sweep_card import SweepCard

_INTRODUCTION = (
    "A <b>memcomputing machine</b> solves a logic puzzle (3-SAT) by following differential "
    "equations. We simulate it in steps of Δt. How large can a step be before it stops working?"
)


def _introduction(widgets: WidgetFactory) -> LayoutDOM:
    return widgets.html("lead not-on-phone", _INTRODUCTION)


def _files_and_scripts(widgets: WidgetFactory) -> LayoutDOM:
    def parts() -> list[LayoutDOM]:
        number = widgets.number("instance")
        widgets.tab.watch(["upload"], lambda: number.update(visible=not widgets.settings.upload))
        return [upload_button(widgets), number, instance_button(widgets), repeat_box(widgets)]

    return widgets.fold("Files and scripts", parts)


class ExploreScreen(Screen):
    controls = (
        _introduction,
        *Plateaus.controls,
        more_settings("instances", "starts"),
        _files_and_scripts,
    )
    layout = (Row([Plateaus, Basin, Ratio], css_classes="explore"),)

    def header(self) -> list[LayoutDOM]:
        return [self.part("lead", lambda: self.widgets.html("lead on-phone", _INTRODUCTION))]

    def answer_edit(self) -> None:
        card = self.in_sight[0]
        assert isinstance(card, SweepCard)
        keep_after_switch(self.settings, card.present)
