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

from dmmviz.figures import theme
from dmmviz.recordings.trajectory import Recording

RUN_COLOURS = (theme.BLUE, theme.ORANGE)
QUANTITIES = ("unsatisfied", "short_memory", "long_memory", "distance")
_TRACE_COLOURS = (theme.GREEN, theme.PINK, theme.GREY)
_TOOLBAR_WIDTH = 34
_TRACES = [f"v{number}" for number in range(1, len(_TRACE_COLOURS) + 1)]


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
        self.show(())

    def show(self, runs: tuple[Recording, ...]) -> None:
        for side in range(2):
            columns: dict[str, Any] = {
                key: [] for key in ("t", "step", "dt", *QUANTITIES, *_TRACES)
            }
            image: dict[str, Any] = {key: [] for key in ("image", "x", "dw", "dh")}
            if runs:
                run = runs[side]
                voltages = run.column("voltages").astype(np.float32)
                columns = {key: run.column(key) for key in ("step", *QUANTITIES)}
                columns |= {"t": run.times, "dt": np.full(len(voltages), run.dt)}
                columns |= {
                    key: voltages[:, i % voltages.shape[1]] for i, key in enumerate(_TRACES)
                }
                half = run.times[1] / 2 if len(voltages) > 1 else run.dt / 2
                image = {
                    "image": [np.ascontiguousarray(voltages.T)],
                    "x": [-half],
                    "dw": [run.times[-1] + 2 * half],
                    "dh": [voltages.shape[1]],
                }
            self.images[side].data, self.series[side].data = image, columns
        end = max((run.times[-1] for run in runs), default=1)
        self._extent.data = {"t": [0, max(end, 1)]}

    def _figure(self, x_label: str | None, y_label: str, least_y: float = 1, **options: Any) -> Any:
        plot = theme.new_figure(x_label, y_label, x_range=self._time, **options)
        plot.scatter("t", least_y, source=self._extent, size=0, alpha=0)
        plot.add_layout(self.veil)
        return plot

    def heat_map(self, side: int) -> Plot:
        plot = self._figure(None, "Variable", y_range=DataRange1d(range_padding=0))
        colours = LinearColorMapper(palette=theme.VOLTAGES, low=-1, high=1)
        image = plot.image(
            source=self.images[side], x="x", y=0.5, dw="dw", dh="dh", color_mapper=colours
        )
        theme.add_hover(
            plot, [image], {"time": "$x{0.0}", "variable": "$y{0}", "voltage": "@image{0.00}"}
        )
        plot.yaxis.ticker.desired_num_ticks = 3
        plot.xaxis.visible = plot.grid.visible = False
        theme.style(plot, "width").min_border_right = _TOOLBAR_WIDTH
        return plot

    def traces(self, side: int) -> Plot:
        plot = self._figure("Time t = step × Δt", "v₁…v₃", y_range=Range1d(-1.15, 1.15))
        lines = [
            plot.line("t", key, source=self.series[side], color=colour, line_width=1.5)
            for key, colour in zip(_TRACES, _TRACE_COLOURS, strict=True)
        ]
        theme.add_hover(plot, lines, {"step": "@step", "voltage": "$snap_y{0.00}"})
        plot.yaxis.ticker = [-1, 0, 1]
        theme.style(plot, "width").update(toolbar_location=None, min_border_right=_TOOLBAR_WIDTH)
        return plot

    def quantity(self, key: str, label: str, scale: str = "linear") -> Plot:
        y_range = DataRange1d(start=0) if scale == "linear" else DataRange1d()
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
