"""The first screen: plateaus, the share solved against Δt, and the percolation model."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from bokeh.models import LayoutDOM, Slider

from dmmviz.runtime.jobs import Job
from dmmviz.ui.framework.widgets.card_spec import SWEEP, CardSpec, Requests, counts_of
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.repeat import repeat_box
from dmmviz.ui.framework.widgets.uploads import instance_button, problem_controls, upload_button
from dmmviz.ui.screens.explore import tables
from dmmviz.ui.screens.explore.basin_card import BasinCard
from dmmviz.ui.screens.explore.curves import shared_values
from dmmviz.ui.screens.explore.model import ExploreModel
from dmmviz.ui.screens.explore.percolation_card import PercolationCard
from dmmviz.ui.screens.explore.plateau_card import PlateauCard
from dmmviz.ui.screens.screen import Screen

_INTRODUCTION = (
    "A <b>memcomputing machine</b> solves a logic puzzle (3-SAT) by following differential "
    "equations. We simulate it in steps of Δt. How large can a step be before it stops working?"
)
_MAIN = ("n", "alpha_r", "integrator")


class ExploreScreen(Screen):
    """The cards and controls around an `ExploreModel`, which does the work."""

    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        model = self.model = ExploreModel(self.settings, widgets.tab.host)
        self.declare(
            CardSpec(
                "plateau",
                partial(tables.plateau_rows, model),
                ("upload", "dt", *SWEEP),
                controls=(*_MAIN, "dt"),
                requests=model.plateau_requests,
                in_use=lambda: counts_of(self.settings.plateau_setup()),
            ),
            CardSpec(
                "basin",
                partial(tables.basin_rows, model),
                ("upload", *SWEEP, "dimension"),
                idle=lambda: () if model.fitted else ["dimension"],
                controls=(*_MAIN, "dt"),
                requests=model.basin_requests,
                in_use=self._basin_values,
            ),
            CardSpec(
                "percolation",
                partial(tables.ratio_rows, model),
                ("dimension", "upload", *SWEEP, "axis"),
                idle=lambda: () if self.settings.fit else ("upload", *SWEEP),
                controls=_MAIN,
                own_controls=("dimension",),
                requests=model.sweep_requests,
                in_use=self._ratio_values,
            ),
        )
        self._plateau = PlateauCard(self, model)
        cards = self._plateau, BasinCard(self, model), PercolationCard(self, model)
        lead = widgets.html("lead on-phone", _INTRODUCTION)
        self.view = widgets.box("explore", lead, *(card.view for card in cards))
        self.sidebar = widgets.box(
            "stack",
            widgets.html("lead not-on-phone", _INTRODUCTION),
            problem_controls(widgets),
            self.control("integrator"),
            self.control("dt"),
            widgets.more_settings("instances", "starts"),
            widgets.fold("Files and scripts", self._files_and_scripts),
        )

    def _basin_values(self) -> dict[str, Any]:
        model = self.model
        values = shared_values(model.curves) if model.curves else counts_of(self.settings.setup())
        return values | {"dimension": model.dimension}

    def _ratio_values(self) -> dict[str, Any]:
        return {"dimension": self.model.dimension, "axis": None} | counts_of(self.settings.setup())

    def control(self, name: str) -> LayoutDOM:
        control = super().control(name)
        if name == "dt":
            self._plateau.plot.light_up_with(control.select_one({"type": Slider}))
        return control

    def _files_and_scripts(self) -> list[LayoutDOM]:
        widgets = self.widgets
        number = widgets.number("instance")
        widgets.tab.watch(["upload"], lambda: number.update(visible=not self.settings.upload))
        return [upload_button(widgets), number, instance_button(widgets), repeat_box(widgets)]

    def requests(self) -> Requests:
        self.activity = self.model.activity
        return super().requests()

    def receive(self, key: Hashable, job: Job) -> None:
        self.model.receive(key, job)

    def forget(self, key: Hashable) -> None:
        self.model.forget(key)

    def refresh(self) -> None:
        self.model.refresh()

    def answer_edit(self) -> None:
        self.model.keep_finished_curve()
