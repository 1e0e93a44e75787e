"""Two recorded runs against time: their voltages side by side, and their sums laid together."""

from typing import Any

import numpy as np
from bokeh.models import (
    BoxAnnotation,
    ColumnDataSource,
    DataRange1d,
    LinearColorMapper,
    Plot,
    Range1d,
)

from dmmviz.dynamics.outcome import Outcome
from dmmviz.figures import theme
from dmmviz.recordings.ordering import settling_order
from dmmviz.recordings.pair import TINY_VARIABLES, Recording

RUN_COLOURS = (theme.BLUE, theme.ORANGE)
QUANTITIES = ("unsatisfied", "short_memory", "long_memory", "distance")
_AXIS_WIDTH, _TOOLBAR_WIDTH = 70, 34  # equal for a map and the plot below it
_UNEVEN_COLUMNS = 500


def _series(run: Recording) -> dict[str, Any]:
    voltages = run.column("voltages")
    signs = voltages[:, :TINY_VARIABLES] > 0
    return {key: run.column(key) for key in ("step", *QUANTITIES)} | {
        "t": run.times,
        "dt": np.full(len(voltages), run.dt),
        "v1": voltages[:, 0],
        "truth": signs @ 2.0 ** np.arange(signs.shape[1]),  # a bit for each variable
    }


def _image(run: Recording, order: np.ndarray) -> dict[str, Any]:
    times, voltages = run.times, run.column("voltages").astype(np.float32)[:, order]
    if not np.allclose(times, run.column("step") * run.dt):  # an adaptive step
        even = np.linspace(0, times[-1], _UNEVEN_COLUMNS)
        times, voltages = even, voltages[np.searchsorted(times, even, side="right") - 1]
    half = times[1] / 2 if len(times) > 1 else run.dt / 2
    place = {"x": [-half], "dw": [times[-1] + 2 * half], "dh": [len(order)]}
    return {"image": [np.ascontiguousarray(voltages.T)], **place}


class RunPlots:
    def __init__(self) -> None:
        self.series = [ColumnDataSource(name=f"run_{side}") for side in range(2)]
        self.images = [ColumnDataSource(name=f"run_image_{side}") for side in range(2)]
        # It hides the future. The browser moves it, so that playing sends no messages.
        self.veil = BoxAnnotation(
            left=0, visible=False, fill_alpha=0.88, line_width=1.5, line_alpha=0.45, syncable=False
        )
        self.veil.update(level="annotation", styles=theme.INK | theme.PAPER)
        self._extent = ColumnDataSource(name="run_extent")
        self._time = DataRange1d(range_padding=0.01)
        self._rows = Range1d(0.5, 1.5)
        self._counts = DataRange1d(start=0)
        self.show(())

    def show(self, runs: tuple[Recording, ...]) -> None:
        """Both maps take their order from a run that solved, if one did."""
        if runs:
            leader = next((run for run in runs if run.outcome == Outcome.SOLVED), runs[0])
            order = settling_order(leader.column("voltages"))
            self._rows.update(end=len(order) + 0.5, reset_end=len(order) + 0.5)
        for side in range(2):
            if runs:
                image, series = _image(runs[side], order), _series(runs[side])
            else:
                image = {key: [] for key in ("image", "x", "dw", "dh")}
                series = {key: [] for key in ("t", "step", "dt", "v1", "truth", *QUANTITIES)}
            self.images[side].data, self.series[side].data = image, series
        end = max((run.times[-1] for run in runs), default=1)
        self._extent.data = {"t": [0, max(end, 1)]}

    def _figure(self, x_label: str | None, y_label: str, least_y: float = 1, **options: Any) -> Any:
        plot = theme.new_figure(x_label, y_label, x_range=self._time, **options)
        plot.scatter("t", least_y, source=self._extent, size=0, alpha=0)
        plot.add_layout(self.veil)
        return plot

    def heat_map(self, side: int) -> Plot:
        plot = self._figure(None, "Variables", y_range=self._rows)
        colours = LinearColorMapper(palette=theme.VOLTAGES, low=-1, high=1)
        image = plot.image(
            source=self.images[side], x="x", y=0.5, dw="dw", dh="dh", color_mapper=colours
        )
        theme.add_hover(plot, [image], {"time": "$x{0.0}", "voltage": "@image{0.00}"})
        plot.yaxis.ticker = []
        plot.xaxis.visible = plot.grid.visible = False
        theme.style(plot, "width").update(
            min_border_left=_AXIS_WIDTH, min_border_right=_TOOLBAR_WIDTH
        )
        return plot

    def false_clauses(self, side: int) -> Plot:
        plot = self._figure("Time t", "False clauses", y_range=self._counts, css_classes=["lower"])
        source = self.series[side]
        line = plot.line("t", "unsatisfied", source=source, color=RUN_COLOURS[side], line_width=2)
        theme.add_hover(plot, [line], {"step": "@step", "false clauses": "@unsatisfied{0,0}"})
        plot.yaxis.ticker.desired_num_ticks = 3
        theme.style(plot, "width").update(toolbar_location=None, min_border_right=_TOOLBAR_WIDTH)
        plot.min_border_left = _AXIS_WIDTH
        return plot

    def quantity(self, key: str, label: str, scale: str = "linear") -> Plot:
        y_range = DataRange1d(start=0) if scale == "linear" and key != "v1" else DataRange1d()
        plot = self._figure(
            "Time t", label, 1 if scale == "log" else 0.01, y_axis_type=scale, y_range=y_range
        )
        lines = [
            plot.line("t", key, source=source, color=colour, line_width=2)
            for source, colour in zip(self.series, RUN_COLOURS, strict=True)
        ]
        theme.add_hover(
            plot, lines, {"Δt": "@dt{0.[000]}", "step": "@step", label: f"@{key}{{0,0.[000]}}"}
        )
        if scale == "log":
            plot.yaxis.ticker = [m * 10**power for power in range(10) for m in (1, 3)]
        else:
            plot.yaxis.ticker.desired_num_ticks = 4
        plot.xaxis.ticker.desired_num_ticks = 4
        # All figures share their time axis, so the toolbars above reset this one too.
        theme.style(plot, "width").toolbar_location = None
        return plot
