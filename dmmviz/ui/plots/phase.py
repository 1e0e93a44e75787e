"""The phase diagram: A over Δt and α_r, one cell for each measured point."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.events import Tap
from bokeh.models import ColorBar, Plot
from bokeh.palettes import interp_palette

from dmmviz.experiments.point import Point
from dmmviz.experiments.results import CellResult
from dmmviz.experiments.setup import Setup
from dmmviz.ui import theme
from dmmviz.ui.cards import setup_columns
from dmmviz.ui.plots.composed import RENDERING, to_bokeh

_PALETTE = interp_palette([theme.ABSORBED, "#eeeeee", theme.SOLVED], 41)


def _edges(values: Sequence[float]) -> dict[float, tuple[float, float]]:
    """Halfway to each neighbour."""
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
    open_cell: Callable[[Setup, float], None]

    def rows(self) -> list[Mapping[str, Any]]:
        return [setup_columns(r.cell.setup) | row for r in self.results for row in r.sweep.rows()]

    def render(self) -> Plot | None:
        cells: list[tuple[Setup, Point]] = [
            (r.cell.setup, p) for r in self.results for p in r.sweep.points
        ]
        if not cells:
            return None
        across = _edges([np.log(point.dt) for _, point in cells])
        up = _edges([setup.alpha_r for setup, _ in cells])
        boxes = []
        for setup, point in cells:
            (left, right), (bottom, top) = np.exp(across[np.log(point.dt)]), up[setup.alpha_r]
            tally = point.tally
            boxes.append((left, bottom, right, top, point.fraction, point.dt, setup.alpha_r, tally))
        censored = [(point.dt, setup.alpha_r) for setup, point in cells if point.is_censored]
        with RENDERING:
            heat = hv.Rectangles(boxes, vdims=["A", "dt", "alpha_r", "tally"]).opts(
                color="A",
                cmap=list(_PALETTE),
                clim=(0, 1),
                line_alpha=0,
                colorbar=True,
                colorbar_position="bottom",
                backend="bokeh",
            )
            crosses = hv.Points(censored).opts(marker="x", color="black", size=7, backend="bokeh")
            plot = to_bokeh(
                hv.Overlay([heat, crosses] if censored else [heat]),
                logx=True,
                xlabel="Time step Δt",
                ylabel="Clauses per variable αᵣ",
                padding=0,
            )
        tips = {"Δt": "@dt{0.[000]}", "αᵣ": "@alpha_r{0.[00]}", "A": "@A{0.00}", "trials": "@tally"}
        theme.add_hover(plot, plot.renderers[:1], tips)
        for bar in plot.select(ColorBar):
            theme.style_colour_bar(bar, "Share solved, A")
            bar.update(height=10, width="auto")

        def open_clicked(tap: Tap) -> None:
            for (left, bottom, right, top, *_), (setup, point) in zip(boxes, cells, strict=True):
                if left <= tap.x < right and bottom <= tap.y < top:
                    return self.open_cell(setup, point.dt)
            return None

        plot.on_event(Tap, open_clicked)
        plot.xaxis.ticker = theme.log_ticks([point.dt for _, point in cells], most=4)
        plot.name = "phase"
        plot.grid.visible = False
        return theme.style(plot)
