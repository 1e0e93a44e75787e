"""The phase diagram: the share solved over Δt and α_r, with a cell for each measured point."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import param
from bokeh.events import Tap
from bokeh.models import ColorBar, FixedTicker, Plot, Range1d
from bokeh.palettes import interp_palette
from bokeh.transform import linear_cmap

from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.studies.scaling import Integrator
from dmmviz.experiments.sweeps.point import Point
from dmmviz.plots import theme
from dmmviz.plots.words import counted
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.drawing import empty_source, fill, set_span
from dmmviz.ui.framework.cards.integrators import label_of
from dmmviz.ui.framework.cards.tables import Rows, point_rows
from dmmviz.ui.screens.scaling.one_integrator import OneIntegratorCard
from dmmviz.ui.screens.scaling.results_card import MACHINE
from dmmviz.ui.screens.scaling.selection import Selection

_PALETTE = interp_palette([theme.ABSORBED, "#eeeeee", theme.SOLVED], 41)


class _Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float
    setup: Setup
    point: Point


def _edges(values: Sequence[float]) -> dict[float, tuple[float, float]]:
    """Return the cells' edges, which lie halfway to each neighbour."""
    centres = np.unique(values)
    gaps = np.diff(centres) if len(centres) > 1 else np.array([0.2])
    inner = centres[:-1] + np.diff(centres) / 2
    edges = [centres[0] - gaps[0] / 2, *inner, centres[-1] + gaps[-1] / 2]
    return {centre: (edges[i], edges[i + 1]) for i, centre in enumerate(centres)}


def _boxes(results: Sequence[CellResult]) -> list[_Box]:
    cells = [(result.cell.setup, point) for result in results for point in result.sweep.points]
    if not cells:
        return []
    across = _edges([np.log(point.dt) for _, point in cells])
    up = _edges([setup.problem.alpha_r for setup, _ in cells])
    boxes = []
    for setup, point in cells:
        left, right = np.exp(across[np.log(point.dt)])
        boxes.append(_Box(left, right, *up[setup.problem.alpha_r], setup, point))
    return boxes


def _row(box: _Box) -> tuple[float | str, ...]:
    point, cross = box.point, float(box.point.is_censored)
    return *box[:4], point.dt, box.setup.problem.alpha_r, point.fraction, point.tally, cross


class Phase(OneIntegratorCard):
    key = "phase"
    depends_on = (*MACHINE, "integrators")
    controls = ()
    fits = ()

    def live_sizes(self, integrator: Integrator) -> list[int]:
        return []

    def results(self, selection: Selection, integrator: Integrator) -> list[CellResult]:
        """Return the diagram of the largest N that has one."""
        cells = [
            result
            for result in selection.results
            if (result.cell.kind, result.cell.setup.machine.integrator) == ("phase", integrator)
        ]
        n = max((result.cell.setup.problem.n for result in cells), default=0)
        return [result for result in cells if result.cell.setup.problem.n == n]

    def build(self) -> Plot:
        self._across, self._up = Range1d(0.1, 1), Range1d(0, 1)
        plot = theme.new_figure(
            "Time step Δt",
            "Clauses per variable αᵣ",
            name="phase",
            x_axis_type="log",
            x_range=self._across,
            y_range=self._up,
        )
        columns = "left", "right", "bottom", "top", "dt", "alpha_r", "A", "tally", "cross"
        self._cells = empty_source(*columns, name=f"{self.key}_cells")
        colour = linear_cmap("A", _PALETTE, 0, 1)
        cells = plot.quad(source=self._cells, fill_color=colour, line_color=None)
        cross = {"marker": "x", "color": "black", "size": 7, "alpha": "cross"}
        plot.scatter("dt", "alpha_r", source=self._cells, **cross)
        tips = {"Δt": "@dt{0.[000]}", "αᵣ": "@alpha_r{0.[00]}", "A": "@A{0.00}", "trials": "@tally"}
        theme.add_hover(plot, [cells], tips)
        bar = ColorBar(color_mapper=colour.transform, height=10)
        theme.style_colour_bar(bar, "Share solved, A")
        plot.add_layout(bar, "below")
        plot.xaxis.ticker = self._ticks = FixedTicker()
        plot.grid.visible = False
        plot.on_event(Tap, self.place.handler(self._open_cell))
        return theme.style(plot)

    @param.depends("selection", watch=True)
    def draw(self) -> None:
        boxes = _boxes(self.drawn(self.selection))
        fill(self._cells, map(_row, boxes))
        if boxes:
            columns = self._cells.data
            set_span(self._across, min(columns["left"]), max(columns["right"]))
            set_span(self._up, min(columns["bottom"]), max(columns["top"]))
            self._ticks.ticks = theme.log_ticks(columns["dt"], most=4)
        self.show_plots_if(boxes)

    def _open_cell(self, tap: Tap) -> None:
        """Open a cell in Explore, with its own trials and so its own share."""
        for box in _boxes(self.drawn(self.selection)):
            is_hit = box.left <= tap.x < box.right and box.bottom <= tap.y < box.top
            if is_hit and not box.setup.machine.is_users:
                values = box.setup.values
                self.settings.param.update(screen="explore", dt=box.point.dt, upload=None, **values)
                return

    def describe(self, selection: Selection) -> Words:
        results = self.drawn(selection)
        if not results:
            return Words(note="No phase diagram was computed with these settings.")
        setup = results[0].cell.setup
        label = label_of(setup.machine.tableau or self.integrator_name)
        return Words(
            note=f"Precomputed, {counted(setup.sampling.trials, 'trial')} a cell. ×: a tenth or "
            "more ran out of steps, so the share may be higher.",
            click_hint="" if setup.machine.is_users else "Click a cell to open it in Explore.",
            title=f"{label}, N = {setup.problem.n:,}",
        )

    def table(self, selection: Selection) -> Rows:
        return [row for result in self.drawn(selection) for _, row in point_rows(result.sweep)]
