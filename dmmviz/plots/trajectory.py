"""The figures of one trajectory."""

import math

import holoviews as hv
import numpy as np

from dmmviz.experiments.recordings.ordering import settling_order
from dmmviz.experiments.recordings.trajectory import TrajectoryData
from dmmviz.plots import layers, theme
from dmmviz.plots.layers import COLOURS, styled

_TIME = hv.Dimension("time", label="Time t")
_MOST_ROWS, _MOST_COLUMNS = 300, 1500


def _against_time(
    run: TrajectoryData, name: str, axis_label: str, label: str, least: float | None = 0
) -> hv.Overlay:
    columns = run.times, getattr(run, name), run.steps
    quantity = hv.Dimension(name, label=axis_label)
    curve = hv.Curve(columns, _TIME, [quantity, "step"], label=label)
    look = {"color": COLOURS, "ylim": (least, None), "padding": (0.01, 0.05)}
    return layers.figure([styled(curve, look, {"line_width": 2, "tools": ["hover"]})], label)


def false_clauses(run: TrajectoryData, label: str) -> hv.Overlay:
    return _against_time(run, "unsatisfied", "False clauses", label)


def overlap(run: TrajectoryData, label: str) -> hv.Overlay:
    return _against_time(run, "overlap", "Overlap with the solution", label, least=None)


def long_memory(run: TrajectoryData, label: str) -> hv.Overlay:
    return _against_time(run, "long_memory", "Mean long memory", label)


def voltage_map(run: TrajectoryData, label: str) -> hv.Overlay:
    """Map the voltages against steps, which are evenly spaced even where times are not."""
    # An odd stride, or a period-2 cycle would look still.
    stride = math.ceil(len(run.steps) / _MOST_COLUMNS) | 1
    shown = np.vstack([run.voltages[:-1:stride, :_MOST_ROWS], run.voltages[-1, :_MOST_ROWS]])
    (columns, rows), last = shown.shape, run.steps[-1]
    half = max(last, 1) / max(columns - 1, 1) / 2
    which = "Variables" if rows == run.voltages.shape[1] else f"The first {rows} variables"
    image = hv.Image(
        shown[:, settling_order(shown)[::-1]].T,
        [("step", "Integration step"), ("rank", f"{which}, sorted")],
        ("voltage", "Voltage"),
        bounds=(-half, 0, last + half, rows),
    )
    look = {"cmap": list(theme.VOLTAGES), "clim": (-1, 1), "colorbar": True, "show_grid": False}
    return layers.figure([styled(image, look | {"clabel": "Voltage"})], label)


FIGURES = {
    "unsatisfied": false_clauses,
    "overlap": overlap,
    "long_memory": long_memory,
    "voltages": voltage_map,
}
