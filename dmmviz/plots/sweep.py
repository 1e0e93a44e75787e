"""The two figures of one sweep: the share solved, and the plateaus."""

from typing import Any

import holoviews as hv
import numpy as np

from dmmviz.experiments.sweeps.axis import sweepable
from dmmviz.experiments.sweeps.plateau import family_of
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.plots import layers, theme
from dmmviz.plots.labels import equation
from dmmviz.plots.layers import COLOURS, styled

_MARKERS = hv.Cycle(list(theme.MARKERS))
_PAPER_MARKERS = hv.Cycle(["o", "s", "^", "D", "v", "h"])
_SHARE = hv.Dimension("solved_fraction", label="Share solved, A")
_STEP = hv.Dimension("step", label="Integration step")
_UNSOLVED = hv.Dimension("unsolved", label="Unsolved per 100")
_COUNTS = ["trials", "solved", "absorbed", "out_of_steps"]
_LOG_SPAN = 30  # the ratio of the last value to the first, from which an axis is logarithmic


def share_solved(sweep: Sweep, label: str) -> hv.Overlay:
    """Draw the points, their errors and the fit. A point is hollow if the fit leaves it out."""
    swept = hv.Dimension(sweep.over, label=sweepable(sweep.setup)[sweep.over].label)
    values = np.array([point.value for point in sweep.points], dtype=np.float64)
    is_wide = bool(0 < _LOG_SPAN * values.min() <= values.max())
    x = (np.geomspace if is_wide else np.linspace)(values.min(), values.max(), 200)
    look = {"color": COLOURS, "logx": is_wide, "ylim": (-0.04, 1.05), "padding": 0.04}

    def dots(*, censored: bool, label: str = "") -> hv.Element:
        rows = [
            (p.value, p.fraction, *(getattr(p, count) for count in _COUNTS))
            for p in sweep.points
            if p.is_censored == censored
        ]
        if censored:
            return hv.Points(rows, [swept, _SHARE], _COUNTS)
        return hv.Scatter(rows, swept, [_SHARE, *_COUNTS], label=label)

    bars = [
        (p.value, p.fraction, p.fraction - p.interval[0], p.interval[1] - p.fraction)
        for p in sweep.points
    ]
    curve = (x, sweep.fit(x)) if sweep.fit else []
    screen = {"marker": _MARKERS, "size": 9, "line_width": 1.5, "tools": ["hover"]}
    paper = {"marker": _PAPER_MARKERS, "s": 28, "edgecolors": COLOURS}
    # No layer is left out when it is empty: each kind counts through the colours by itself.
    parts = [
        styled(hv.Curve(curve, swept, _SHARE), look, {"line_width": 2}),
        styled(
            hv.ErrorBars(bars, swept, [_SHARE, "below", "above"]),
            look,
            {"line_width": 1.5, "lower_head": None, "upper_head": None},
            {"edgecolor": COLOURS},
        ),
        styled(dots(censored=False, label=label), look, screen, paper),
        styled(
            dots(censored=True),
            look,
            screen | {"fill_color": "white"},
            paper | {"color": "white"},
        ),
    ]
    return layers.figure(parts, label)


def plateaus(sweep: Sweep, label: str) -> hv.Overlay:
    """Draw a curve for each point, in a band of one standard deviation over the instances."""
    look: dict[str, Any] = {"logx": True, "ylim": (-3, 104), "padding": 0}
    bands: list[Any] = []
    curves, short = [], {}
    for index, plateau in enumerate(family_of(sweep)):
        look["color"] = theme.ramp(0.1 + 0.9 * index / max(len(sweep.points) - 1, 1))
        unsolved = 100 * plateau.unsolved / plateau.trials
        edges = [(unsolved + 100 * side * plateau.spread).clip(0, 100) for side in (-1, 1)]
        band = hv.Area((plateau.steps, *edges), _STEP, [_UNSOLVED, "high"])
        bands.append(
            styled(
                band,
                look | {"alpha": 0.12},
                {"line_alpha": 0},
                {"linewidth": 0, "facecolor": look["color"]},
            )
        )
        value = equation(sweep.over, plateau.point.value)
        short[full := f"{value}, {label}"] = value
        curve = hv.Curve((plateau.steps, unsolved), _STEP, _UNSOLVED, label=full)
        curves.append(styled(curve, look, {"line_width": 2, "tools": ["hover"]}))
    return layers.figure(bands + curves, label, short)
