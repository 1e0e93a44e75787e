"""The phase diagram: A over Δt and α_r, one cell for each measured point."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
from bokeh.events import Tap
from bokeh.models import ColorBar, Plot, Quad
from bokeh.palettes import interp_palette

from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.sweeps.point import Point
from dmmviz.plots import theme
from dmmviz.plots.rendering import in_our_look, to_bokeh
from dmmviz.trials.setup import Setup

_PALETTE = interp_palette([theme.ABSORBED, "#eeeeee", theme.SOLVED], 41)


class _Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float
    setup: Setup
    point: Point


def _edges(values: Sequence[float]) -> dict[float, tuple[float, float]]:
    """Return the cells' edges, which lie halfway to each neighbour."""
    centres = np.unique(values)
    gaps = np.diff(centres) if len(centres) > 1 else np.array([0.2])
    edges = np.concatenate(
        [
            [centres[0] - gaps[0] / 2],
            centres[:-1] + np.diff(centres) / 2,
            [centres[-1] + gaps[-1] / 2],
        ]
    )
    return {centre: (edges[i], edges[i + 1]) for i, centre in enumerate(centres)}


@dataclass(frozen=True)
class PhaseChart:
    title: str
    note: str
    results: Sequence[CellResult]
    finding = ""
    click_hint = "Click a cell to open it in Explore."

    def rows(self) -> list[Mapping[str, Any]]:
        return [r.cell.setup.columns() | row for r in self.results for row in r.sweep.rows()]

    @cached_property
    def _boxes(self) -> list[_Box]:
        cells = [(r.cell.setup, point) for r in self.results for point in r.sweep.points]
        across = _edges([np.log(point.dt) for _, point in cells])
        up = _edges([setup.problem.alpha_r for setup, _ in cells])
        boxes = []
        for setup, point in cells:
            (left, right), (bottom, top) = (
                np.exp(across[np.log(point.dt)]),
                up[setup.problem.alpha_r],
            )
            boxes.append(_Box(left, bottom, right, top, setup, point))
        return boxes

    def connect(self, plot: Plot, open_cell: Callable[[Setup, float], None]) -> None:
        """Call `open_cell` with the setup and the Δt of a cell that is clicked."""

        def open_clicked(tap: Tap) -> None:
            for box in self._boxes:
                if box.left <= tap.x < box.right and box.bottom <= tap.y < box.top:
                    open_cell(box.setup, box.point.dt)
                    return

        plot.on_event(Tap, open_clicked)

    def render(self) -> Plot | None:
        return to_bokeh(self.compose())

    def compose(self) -> hv.Overlay | None:
        if not self.results:
            return None
        boxes = self._boxes
        cells = hv.Rectangles(
            [
                (*b[:4], b.point.fraction, b.point.dt, b.setup.problem.alpha_r, b.point.tally)
                for b in boxes
            ],
            vdims=["A", "dt", "alpha_r", "tally"],
        )
        colours = {"color": "A", "cmap": list(_PALETTE), "clim": (0, 1), "line_alpha": 0}
        layers = [cells.opts(**colours, colorbar=True, colorbar_position="bottom", backend="bokeh")]
        if censored := [
            (b.point.dt, b.setup.problem.alpha_r) for b in boxes if b.point.is_censored
        ]:
            layers.append(
                hv.Points(censored).opts(marker="x", color="black", size=7, backend="bokeh")
            )
        labels = {"xlabel": "Time step Δt", "ylabel": "Clauses per variable αᵣ"}
        return in_our_look(hv.Overlay(layers), self._finish, logx=True, padding=0, **labels)

    def _finish(self, plot: Plot) -> None:
        tips = {"Δt": "@dt{0.[000]}", "αᵣ": "@alpha_r{0.[00]}", "A": "@A{0.00}", "trials": "@tally"}
        theme.add_hover(plot, [r for r in plot.renderers if isinstance(r.glyph, Quad)], tips)
        for bar in plot.select(ColorBar):
            theme.style_colour_bar(bar, "Share solved, A")
            bar.update(height=10, width="auto")
        plot.xaxis.ticker = theme.log_ticks([box.point.dt for box in self._boxes], most=4)
        plot.name = "phase"
        plot.grid.visible = False
