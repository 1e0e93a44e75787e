"""Layers of figures that users lay over each other, and draw with Bokeh or Matplotlib.

`a * b` keeps the options of layers and drops those of the two figures. So each layer carries the
axes and its full label, and a figure adds only what holds while it stands alone. All layers are in
one group, which their overlays inherit, and with it the place of the legend.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import holoviews as hv
from holoviews.plotting.bokeh import OverlayPlot

from dmmviz.plots import theme

# Seven colours against six markers, so that no pair comes twice before the 43rd figure.
COLOURS = hv.Cycle([*theme.CATEGORIES[:2], theme.GREEN, *theme.CATEGORIES[2:]])
HEIGHT = 380
_GROUP = "Dmmviz"
_SHORT_LABEL = 20  # characters; longer ones go below the plot, and shorter ones beside it


def _on_screen(drawn: Any, _: hv.Element) -> None:
    plot = drawn.state
    plot.toolbar.logo = plot.outline_line_color = None
    theme.style_axes(plot)
    if isinstance(drawn, OverlayPlot):
        for legend in [legend for legend in plot.legend if legend in plot.center and legend.items]:
            is_short = all(len(item.label.value) < _SHORT_LABEL for item in legend.items)
            legend.update(border_line_color=None, location="top_left")
            plot.center.remove(legend)
            plot.add_layout(legend, "right" if is_short else "below")


def _keep_dollars_as_text(text: Any) -> None:
    """Matplotlib takes what stands between two $ for a formula, and fails if it is none."""
    from matplotlib.mathtext import MathTextParser

    try:
        if "$" in text.get_text():
            MathTextParser("path").parse(text.get_text())
    except ValueError:
        text.set_parse_math(False)


def _embed_true_type() -> None:
    """Publishers refuse Type 3 fonts. Matplotlib has only a global setting, read as it saves."""
    from matplotlib import rcParams

    rcParams.update({"pdf.fonttype": 42, "ps.fonttype": 42})


def _on_paper(drawn: Any, _: hv.Element) -> None:
    axes = drawn.handles["axis"]
    axes.figure.set_size_inches(5.5, 3.6)
    axes.set(aspect="auto")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_zorder(-1)  # with its grid; HoloViews counts layers from 0
        _keep_dollars_as_text(axis.label)
    _keep_dollars_as_text(axes.title)
    if not axes.images:
        axes.grid(color="#e6e8ec")
    if legend := axes.get_legend():
        for text in legend.get_texts():
            _keep_dollars_as_text(text)
        is_short = all(len(text.get_text()) < _SHORT_LABEL for text in legend.get_texts())
        legend.set(
            loc="upper left", bbox_to_anchor=(1, 1) if is_short else (0, -0.16), frame_on=False
        )


_SCREEN = {
    "responsive": True,
    "height": HEIGHT,
    "toolbar": "above",
    "default_tools": ["box_zoom", "pan", "reset", "save"],
    "active_tools": ["box_zoom"],
    "fontsize": {"title": "14px", "labels": "14px", "ticks": "13px"},
    "hooks": [_on_screen],
}
_PAPER = {
    "aspect": 1.5,
    "fontsize": {"title": 10, "labels": 10, "ticks": 9, "legend": 9},
    "hooks": [_on_paper],
}


@cache
def _back_ends() -> list[str]:
    """Load Bokeh, and Matplotlib if it is installed, and return their names."""
    hooks = {"bokeh": _on_screen}
    if find_spec("matplotlib") and import_module("holoviews.plotting.mpl"):
        hooks["matplotlib"] = _on_paper
        _embed_true_type()
    for name, hook in hooks.items():
        hv.Store.options(name)["Overlay", _GROUP] = hv.Options("plot", hooks=[hook], title="")
    return list(hooks)


def styled(
    layer: Any,
    shared: Mapping[str, Any],
    screen: Mapping[str, Any] | None = None,
    paper: Mapping[str, Any] | None = None,
) -> Any:
    """Give a layer its options: `shared` ones, Bokeh's (`screen`) and Matplotlib's (`paper`)."""
    layer, shared = layer.relabel(group=_GROUP), {"show_grid": True, **shared}
    layer.opts(**_SCREEN | shared | dict(screen or {}), backend="bokeh")
    if "matplotlib" in _back_ends():
        layer.opts(**_PAPER | shared | dict(paper or {}), backend="matplotlib")
    return layer


def figure(layers: Sequence[Any], title: str, short: Mapping[str, str] | None = None) -> hv.Overlay:
    """Overlay layers under a title.

    It has a legend only with `short`, which maps each full label to the one that is shown.
    """
    overlay = hv.Overlay(layers)
    alone = {"title": as_title(title), "show_legend": bool(short), "legend_labels": short or {}}
    for name in _back_ends():
        overlay.opts(**alone, backend=name)
    return overlay


def as_title(text: str) -> str:
    """Escape the braces in a title, which HoloViews takes for a format string."""
    return text.replace("{", "{{").replace("}", "}}")
