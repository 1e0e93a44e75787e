"""One start followed at two time steps, and the plane of starts around it."""

from collections.abc import Callable, Sequence
from typing import Any

from bokeh.models import LayoutDOM

from dmmviz.ui.framework.cards.screen import Row, Screen
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.widgets.factory import WidgetFactory, more_settings
from dmmviz.ui.framework.widgets.uploads import instance_button, upload_button
from dmmviz.ui.screens.trajectory.inside import Distance, LongMemory, OneVoltage, ShortMemory
from dmmviz.ui.screens.trajectory.overlap import Overlap
from dmmviz.ui.screens.trajectory.plane import PlaneOfStarts
from dmmviz.ui.screens.trajectory.runs import Playback, RunsCard
from dmmviz.ui.screens.trajectory.voltages import MAPS_FOLD, FirstRun, SecondRun


def _in(section: str) -> Callable[[Settings], bool]:
    return lambda settings: settings.detail == section


_MORE = more_settings("instance", "start")
_RUNS = Row([Overlap, FirstRun, SecondRun], css_classes="trajectory with-runs", when=_in("runs"))


class TrajectoryScreen(Screen):
    introduction = (
        "The machine runs twice on one formula, from the same start, with two time steps."
    )
    layout = (
        _RUNS,
        Row([], fold=MAPS_FOLD, when=_in("runs")),
        Row(
            [Overlap, OneVoltage, Distance, LongMemory],
            css_classes="trajectory",
            when=_in("inside"),
        ),
        Row([ShortMemory], fold="Show the short memory", when=_in("inside")),
        Row([Overlap, PlaneOfStarts], css_classes="trajectory with-plane", when=_in("plane")),
    )

    @property
    def controls(self) -> Sequence[Any]:  # type: ignore[override]
        return ("dt", *RunsCard.controls, "x", "y", _MORE, self._files)

    def _files(self, widgets: WidgetFactory) -> LayoutDOM:
        def buttons() -> list[LayoutDOM]:
            overlap = self.cards[Overlap.key]
            assert isinstance(overlap, Overlap)
            return [upload_button(widgets), instance_button(widgets), overlap.solution_button()]

        return widgets.fold("Upload or download", buttons)

    def rows(self) -> list[Row]:
        if MAPS_FOLD not in self.solo.unfolded:
            return super().rows()
        with_maps = _RUNS._replace(css_classes="trajectory with-maps")
        return [with_maps if row is _RUNS else row for row in super().rows()]

    def header(self) -> list[LayoutDOM]:
        has_runs = any(isinstance(card, RunsCard) for card in self.in_sight)
        return [self.built(Playback).player.view] if has_runs else []
