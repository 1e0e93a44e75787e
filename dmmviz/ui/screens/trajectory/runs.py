"""The plots of two runs against time. They share their data, their time axis and their playback."""

from typing import Any

import numpy as np
from bokeh.models import (
    BoxAnnotation,
    ColumnDataSource,
    DataRange1d,
    GlyphRenderer,
    LinearColorMapper,
    Plot,
    Range1d,
)

from dmmviz.experiments.recordings.ordering import settling_order
from dmmviz.experiments.recordings.pair import ThinnedTrajectory
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.ranges import set_span
from dmmviz.ui.framework.state.settings import Settings

RUN_NAMES, RUN_COLOURS = ("first run", "second run"), (theme.BLUE, theme.ORANGE)
_QUANTITIES = ("step", "unsatisfied", "overlap", "short_memory", "long_memory", "distance")
_AXIS_WIDTH, _TOOLBAR_WIDTH = 70, 34  # equal for a map and the plot below it
_UNEVEN_COLUMNS = 500


def step_label(run: ThinnedTrajectory, settings: Settings) -> str:
    """Name a run's time step, which with a reach is only its longest."""
    return f"Δt {'≤' if settings.reach else '='} {run.dt:g}"


def _series(run: ThinnedTrajectory) -> dict[str, Any]:
    columns = {key: run.column(key) for key in _QUANTITIES}
    columns |= {"dt": np.full(len(run.frames), run.dt), "v1": run.column("voltages")[:, 0]}
    return {key: values.astype(np.float32) for key, values in columns.items()} | {"t": run.times}


def _image(run: ThinnedTrajectory, order: np.ndarray) -> dict[str, Any]:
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
        self._images = [ColumnDataSource(name=f"run_image_{side}") for side in range(2)]
        # It hides the future. The browser moves it, so that playing sends no messages.
        self.veil = BoxAnnotation(
            left=0, visible=False, fill_alpha=0.88, line_width=1.5, line_alpha=0.45, syncable=False
        )
        self.veil.update(level="annotation", styles=theme.INK | theme.PAPER)
        self._time = Range1d(0, 1, name="run_time")
        self._rows, self._counts = Range1d(0.5, 1.5), Range1d(0, 1)
        self.show(())
        self.show_voltages(())

    def show(self, runs: tuple[ThinnedTrajectory, ...]) -> None:
        for side, source in enumerate(self.series):
            empty: dict[str, Any] = {key: [] for key in ("t", "dt", "v1", *_QUANTITIES)}
            source.data = _series(runs[side]) if runs else empty
        if runs:
            set_span(self._time, 0, 1.02 * (max(run.times[-1] for run in runs) or 1))
            most = max(1, *(run.column("unsatisfied").max() for run in runs))
            set_span(self._counts, 0, 1.05 * most)

    def show_voltages(self, runs: tuple[ThinnedTrajectory, ...]) -> None:
        """Fill the maps. Both take their order of variables from a run that solved, if one did."""
        if not runs:
            for source in self._images:
                source.data = {key: [] for key in ("image", "x", "dw", "dh")}
            return
        leader = next((run for run in runs if run.outcome == Outcome.SOLVED), runs[0])
        order = settling_order(leader.column("voltages"))
        set_span(self._rows, 0.5, len(order) + 0.5)
        for source, run in zip(self._images, runs, strict=True):
            source.data = _image(run, order)

    def figure(self, x_label: str | None, y_label: str, **options: Any) -> Any:
        """Return an empty plot on the shared time axis."""
        plot = theme.new_figure(x_label, y_label, x_range=self._time, **options)
        plot.add_layout(self.veil)
        return plot

    def add_lines(self, plot: Any, key: str, label: str, width: float = 2) -> list[GlyphRenderer]:
        """Draw one quantity of both runs."""
        lines = [
            plot.line("t", key, source=source, color=colour, line_width=width)
            for source, colour in zip(self.series, RUN_COLOURS, strict=True)
        ]
        theme.add_hover(
            plot, lines, {"Δt": "@dt{0.[000]}", "step": "@step{0,0}", label: f"@{key}{{0,0.[000]}}"}
        )
        return lines

    def voltage_map(self, side: int) -> Plot:
        plot = self.figure(None, "Variables", y_range=self._rows)
        colours = LinearColorMapper(palette=theme.VOLTAGES, low=-1, high=1)
        image = plot.image(
            source=self._images[side], x="x", y=0.5, dw="dw", dh="dh", color_mapper=colours
        )
        theme.add_hover(plot, [image], {"time": "$x{0.0}", "voltage": "@image{0.00}"})
        plot.yaxis.ticker = []
        plot.xaxis.visible = plot.grid.visible = False
        theme.style(plot, "width").update(
            min_border_left=_AXIS_WIDTH, min_border_right=_TOOLBAR_WIDTH
        )
        return plot

    def false_clauses(self, side: int) -> Plot:
        plot = self.figure("Time t", "False clauses", y_range=self._counts, css_classes=["lower"])
        source = self.series[side]
        line = plot.line("t", "unsatisfied", source=source, color=RUN_COLOURS[side], line_width=2)
        tips = {"step": "@step{0,0}", "false clauses": "@unsatisfied{0,0}"}
        theme.add_hover(plot, [line], tips)
        plot.yaxis.ticker.desired_num_ticks = 3
        theme.style(plot, "width").update(toolbar_location=None, min_border_right=_TOOLBAR_WIDTH)
        plot.min_border_left = _AXIS_WIDTH
        return plot

    def quantity(self, key: str, label: str, scale: str = "linear") -> Plot:
        y_range = DataRange1d(start=0) if scale == "linear" and key != "v1" else DataRange1d()
        plot = self.figure("Time t", label, y_axis_type=scale, y_range=y_range)
        theme.anchor(plot, [0], [1 if scale == "log" else 0.01])
        self.add_lines(plot, key, label)
        if scale == "log":
            plot.yaxis.ticker = [m * 10**power for power in range(10) for m in (1, 3)]
        else:
            plot.yaxis.ticker.desired_num_ticks = 4
        plot.xaxis.ticker.desired_num_ticks = 4
        # All figures share their time axis, so the toolbar above resets this one too.
        theme.style(plot, "width").toolbar_location = None
        return plot
