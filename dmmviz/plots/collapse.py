"""The figure of a finite-size collapse: all sizes against one scaled axis, and the fitted curve."""

import holoviews as hv
import numpy as np

from dmmviz.fits.collapse import Collapse, scaled
from dmmviz.plots import layers, theme
from dmmviz.plots.labels import symbol
from dmmviz.plots.layers import styled
from dmmviz.plots.sizes import size_look

_SHARE = hv.Dimension("solved_fraction", label="Share solved, A")
_PAPER_MARKERS = "os^Dvh"  # Matplotlib's names for `theme.MARKERS`
_MARGIN = 0.15  # of the transition's width, shown on either side of it


def scaled_label(over: str, threshold: float, exponent: float) -> str:
    shift = f"{'−' if threshold >= 0 else '+'} {abs(threshold):.4g}"
    return f"({symbol(over)} {shift})·N^{exponent:.3g}".replace("^-", "^−")


def collapsed(fit: Collapse, over: str, label: str) -> hv.Overlay:
    """Draw the transition. Points far outside it, where all or none solve, lie beyond the axes."""
    curves, parameters = fit.family.curves, (fit.threshold.value, fit.exponent.value)
    axis = hv.Dimension("scaled", label=scaled_label(over, *parameters))
    positions = [scaled(curve.values, curve.n, *parameters) for curve in curves]
    shares = np.concatenate([curve.shares for curve in curves])
    inner = np.concatenate(positions)[(shares > 0) & (shares < 1)]
    margin = _MARGIN * np.ptp(inner)
    span = float(inner.min() - margin), float(inner.max() + margin)
    look = {"xlim": span, "ylim": (-0.04, 1.05)}

    line = np.linspace(*span, 200)
    master = hv.Curve((line, fit.master(line)), axis, _SHARE)
    parts, short = [styled(master, look | {"color": theme.GREY}, {"line_width": 2})], {}
    for index, (curve, x) in enumerate(zip(curves, positions, strict=True)):
        colour, marker = size_look(index, len(curves))
        low, high = curve.intervals
        bars = x, curve.shares, curve.shares - low, high - curve.shares
        size = f"N = {curve.n:,.10g}"
        short[full := f"{size}, {label}"] = size
        columns = x, curve.shares, curve.values, curve.totals
        hovered = [_SHARE, hv.Dimension("value", label=symbol(over)), "trials"]
        parts += [
            styled(
                hv.ErrorBars(bars, axis, [_SHARE, "below", "above"]),
                look | {"color": colour},
                {"lower_head": None, "upper_head": None},
                {"edgecolor": colour},
            ),
            styled(
                hv.Scatter(columns, axis, hovered, label=full),
                look | {"color": colour},
                {"marker": marker, "size": 8, "tools": ["hover"]},
                {"marker": _PAPER_MARKERS[theme.MARKERS.index(marker)], "s": 22},
            ),
        ]
    return layers.figure(parts, label, short)
