"""The edge of the basin: the share solved against the start's overlap, at three sizes."""

import itertools
from typing import ClassVar

import numpy as np
import param
from bokeh.models import Plot, Range1d

from dmmviz.experiments.sweeps.axis import Axis
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import TRIAL, Card, Words, without
from dmmviz.ui.framework.cards.series import Series, SeriesLayer, share_dot
from dmmviz.ui.framework.cards.tables import Rows, point_rows
from dmmviz.ui.framework.state.needs import NeedsEach
from dmmviz.ui.screens.why.share_and_cost import about_hollow_dots

_INSTANCES_BY_SIZE = {300: 8, 1000: 4, 3000: 2}
_STARTS = 8
_OVERLAPS = (0.0, 0.1, 0.2, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8, 0.9)
_FAR = 0.2  # starts up to this overlap give the share that solves without help
_LEAST_RISE = 0.3
_NOTE = (
    "A start with an overlap of 0 is random, and one with 1 is the hidden solution. "
    "Bars: one standard error."
)


def edge_of(sweep: Sweep) -> float | None:
    """Return the overlap at which the share is half way from that of far starts to 1, for good."""
    floor = float(np.mean([point.fraction for point in sweep.points if point.value <= _FAR]))
    half = (floor + 1) / 2
    if sweep.points[-1].fraction - floor < _LEAST_RISE or sweep.points[-1].fraction < half:
        return None
    rises = [(a, b) for a, b in itertools.pairwise(sweep.points) if a.fraction < half <= b.fraction]
    low, high = rises[-1]
    return float(np.interp(half, [low.fraction, high.fraction], [low.value, high.value]))


def describe(sweeps: dict[int, Sweep]) -> str:
    """Claim no more than these ended trials show."""
    edges = {n: edge for n, sweep in sweeps.items() if (edge := edge_of(sweep)) is not None}
    if edges:
        listed = ", ".join(f"{edge:.2f} at N = {n:,}" for n, edge in edges.items())
        return f"The edge lies at an overlap of {listed}."
    if all(point.fraction > 0.5 for sweep in sweeps.values() for point in sweep.points):
        return "At this Δt most trials solve from any start, so no edge shows."
    return "At this Δt, these trials show no edge."


class Edge(Card):
    key, title = "edge", "How near the solution must a trial start?"
    depends_on = ("dt", *without(TRIAL, "n", "start_overlap"))
    controls = ("dt", "alpha_r", "integrator")
    hints: ClassVar = {"dt": "Try 0.4, 0.6 and 0.8."}
    css_classes = "large"

    @NeedsEach
    def sweeps(self) -> dict[int, SweepRequest]:
        axis, own = Axis("start_overlap", self.settings.dt), {"formula": None, "start_overlap": 0}
        setups = {
            n: self.settings.setup(n=n, instances=instances, starts=_STARTS, **own)
            for n, instances in _INSTANCES_BY_SIZE.items()
        }
        return {n: SweepRequest(setup, _OVERLAPS, axis) for n, setup in setups.items()}

    @property
    def _results(self) -> dict[int, Sweep]:
        return {n: snapshot.result.sweep for n, snapshot in self.sweeps.items()}

    def build(self) -> Plot:
        plot = theme.new_figure(
            "Overlap of the start with the hidden solution",
            "Share solved",
            name="edge",
            x_range=Range1d(-0.03, 0.93),
            y_range=Range1d(-0.04, 1.05),
        )
        self._series = SeriesLayer(plot, "edge", tips=("start overlap", "share"), size=9)
        return theme.style(plot)

    @param.depends("sweeps", watch=True)
    def draw(self) -> None:
        series = []
        for slot, n in enumerate(_INSTANCES_BY_SIZE):
            dots = [*map(share_dot, self._results[n].points)] if n in self.sweeps else []
            look = f"N = {n:,}", theme.ramp(slot / 4), theme.MARKERS[slot]
            series += [Series(*look, dots, width=3).joined()] if dots else []
        self._series.show(series)

    def words(self) -> Words:
        note = _NOTE + about_hollow_dots(self._results.values())
        is_over = self.sweeps and self.is_finished
        return Words(note=note, result=describe(self._results) if is_over else "")

    def rows(self) -> Rows:
        for sweep in self._results.values():
            for point, row in point_rows(sweep):
                yield row | {"instances": len(point.outcomes)}
