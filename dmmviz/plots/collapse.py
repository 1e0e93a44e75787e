"""The figure of a finite-size collapse: all sizes against one scaled axis, and the fitted curve."""

import holoviews as hv
import numpy as np

from dmmviz.fits.collapse import Collapse, scaled
from dmmviz.fits.collapse_verdict import Answer
from dmmviz.fits.sigmoid import Floats
from dmmviz.plots import layers, theme
from dmmviz.plots.labels import symbol
from dmmviz.plots.layers import styled
from dmmviz.plots.sizes import scaled_label, size_look

_SHARE = hv.Dimension("solved_fraction", label="Share solved, A")
_PAPER_MARKERS = "os^Dvh"  # Matplotlib's names for `theme.MARKERS`
_TAIL = 0.002  # of F's whole change, at either end
_MARGIN = 0.15  # of the transition's width, shown on either side of it
_TITLE_ENDS = {
    Answer.YES: "",
    Answer.NO: "\nThe sizes miss one curve",
    Answer.CANNOT_TELL: "\nThe data cannot tell whether this is one curve",
}


def _transition(fit: Collapse, positions: Floats) -> tuple[float, float]:
    """Return the span of positions over which F changes, with a margin."""
    shares = np.concatenate([curve.shares for curve in fit.family.curves])
    shown = (shares > 0) & (shares < 1)
    if fit.verdict.answer == Answer.YES:  # or the points that miss F must be seen too
        fitted = fit.master(positions)
        tail = _TAIL * np.ptp(fitted)
        changing = shown & (fitted > fitted.min() + tail) & (fitted < fitted.max() - tail)
        shown = changing if len(np.unique(positions[changing])) > 2 else shown
    low, high = positions[shown].min(), positions[shown].max()
    return float(low - _MARGIN * (high - low)), float(high + _MARGIN * (high - low))


def collapsed(fit: Collapse, over: str, label: str) -> hv.Overlay:
    """Draw the transition. Points where the share has long levelled off lie beyond the axes."""
    curves, parameters = fit.family.curves, (fit.threshold.value, fit.exponent.value)
    named = over, fit.threshold.value if fit.has_threshold else None, fit.exponent.value
    axis = hv.Dimension("scaled", label=scaled_label(*named))
    paper = {"xlabel": scaled_label(*named, on_paper=True)}
    positions = [scaled(curve.values, curve.n, *parameters) for curve in curves]
    everywhere = np.concatenate(positions)
    span = _transition(fit, everywhere)
    look = {"xlim": span, "ylim": (-0.04, 1.05)}

    line = np.linspace(max(span[0], everywhere.min()), min(span[1], everywhere.max()), 200)
    master = hv.Curve((line, fit.master(line)), axis, _SHARE)
    parts, short = [styled(master, look | {"color": theme.GREY}, {"line_width": 2}, paper)], {}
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
                paper | {"edgecolor": colour},
            ),
            styled(
                hv.Scatter(columns, axis, hovered, label=full),
                look | {"color": colour},
                {"marker": marker, "size": 8, "tools": ["hover"]},
                paper | {"marker": _PAPER_MARKERS[theme.MARKERS.index(marker)], "s": 22},
            ),
        ]
    return layers.figure(parts, label + _TITLE_ENDS[fit.verdict.answer], short)
