"""The figures of one recorded trial."""

import math

import holoviews as hv
import numpy as np

from dmmviz.figures import layers, theme
from dmmviz.figures.layers import COLOURS, styled
from dmmviz.recordings.history import History
from dmmviz.recordings.ordering import settling_order

_TIME = hv.Dimension("time", label="Time t")
_MOST_ROWS, _MOST_COLUMNS = 300, 1500


def _against_time(history: History, name: str, axis_label: str, label: str) -> hv.Overlay:
    columns = history.times, getattr(history, name), history.steps
    quantity = hv.Dimension(name, label=axis_label)
    curve = hv.Curve(columns, _TIME, [quantity, "step"], label=label)
    look = {"color": COLOURS, "ylim": (0, None), "padding": (0.01, 0.05)}
    return layers.figure([styled(curve, look, {"line_width": 2, "tools": ["hover"]})], label)


def false_clauses(history: History, label: str) -> hv.Overlay:
    return _against_time(history, "unsatisfied", "False clauses", label)


def long_memory(history: History, label: str) -> hv.Overlay:
    return _against_time(history, "long_memory", "Mean long memory", label)


def voltage_map(history: History, label: str) -> hv.Overlay:
    """Against steps, which are evenly spaced even where times are not."""
    # An odd stride, or a period-2 cycle would look still.
    stride = math.ceil(len(history.steps) / _MOST_COLUMNS) | 1
    shown = np.vstack(
        [history.voltages[:-1:stride, :_MOST_ROWS], history.voltages[-1, :_MOST_ROWS]]
    )
    (columns, rows), last = shown.shape, history.steps[-1]
    half = max(last, 1) / max(columns - 1, 1) / 2
    which = "Variables" if rows == history.voltages.shape[1] else f"The first {rows} variables"
    image = hv.Image(
        shown[:, settling_order(shown)[::-1]].T,
        [("step", "Integration step"), ("rank", f"{which}, sorted")],
        ("voltage", "Voltage"),
        bounds=(-half, 0, last + half, rows),
    )
    look = {"cmap": list(theme.VOLTAGES), "clim": (-1, 1), "colorbar": True, "show_grid": False}
    return layers.figure([styled(image, look | {"clabel": "Voltage"})], label)
