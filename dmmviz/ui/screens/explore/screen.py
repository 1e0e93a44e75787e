"""The first screen: plateaus, the share solved against Δt, and the percolation model."""

from collections.abc import Hashable

from bokeh.models import LayoutDOM, Slider

from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.ui.screens.explore.basin_card import BasinCard
from dmmviz.ui.screens.explore.model import ExploreModel
from dmmviz.ui.screens.explore.percolation_card import PercolationCard
from dmmviz.ui.screens.explore.plateau_card import PlateauCard
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.widgets.factory import WidgetFactory
from dmmviz.ui.widgets.repeat import repeat_box
from dmmviz.ui.widgets.uploads import instance_button, problem_controls, upload_button

_INTRODUCTION = (
    "A <b>memcomputing machine</b> solves a logic puzzle (3-SAT) by following differential "
    "equations. We simulate it in steps of Δt. How large can a step be before it stops working?"
)


class ExploreScreen(Screen):
    """The cards and controls around an `ExploreModel`, which does the work."""

    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        model = self.model = ExploreModel(self.settings, widgets.tab.host, widgets.tab.solo.hides)
        dt, plateau = widgets.slider("dt"), PlateauCard(widgets, model)
        plateau.plot.light_up_with(dt.select_one({"type": Slider}))
        cards = plateau, BasinCard(widgets, model), PercolationCard(widgets, model)
        self.view = widgets.box("explore", *(card.view for card in cards))
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _INTRODUCTION),
            problem_controls(widgets),
            widgets.labelled_choice("integrator"),
            dt,
            widgets.more_settings("instances", "starts"),
            widgets.fold("Files and scripts", self._files_and_scripts),
        )

    def _files_and_scripts(self) -> list[LayoutDOM]:
        widgets = self.widgets
        number = widgets.number("instance")
        number.html_attributes = {}  # it drives no plot here, so it stands beside no enlarged one
        widgets.tab.watch(["upload"], lambda: number.update(visible=not self.settings.upload))
        return [upload_button(widgets), number, instance_button(widgets), repeat_box(widgets)]

    def requests(self) -> dict[Hashable, Request]:
        wanted = self.model.requests()
        self.activity = self.model.activity
        return wanted

    def receive(self, key: Hashable, job: Job) -> None:
        self.model.receive(key, job)

    def forget(self, key: Hashable) -> None:
        self.model.forget(key)

    def refresh(self) -> None:
        self.model.refresh()

    def caption(self) -> str:
        return self.settings.describe_machine()

    def clear(self) -> None:
        self.model.clear()
