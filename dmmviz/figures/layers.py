"""Layers of figures that users lay over each other, and draw with Bokeh or Matplotlib.

`a * b` keeps the options of layers and drops those of the two figures. So each layer carries the
axes and its full label, and a figure adds only what holds while it stands alone.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import holoviews as hv

from dmmviz.figures import theme
from dmmviz.figures.rendering import HEIGHT

# Seven colours against six markers, so that no pair comes twice before the 43rd figure.
COLOURS = hv.Cycle([*theme.CATEGORIES[:2], theme.GREEN, *theme.CATEGORIES[2:]])
hv.Palette.colormaps["dmmviz"] = lambda position: theme.ramp(0.1 + 0.9 * position)
ORDERED_COLOURS = hv.Palette("dmmviz")


def _on_screen(drawn: Any, _: hv.Element) -> None:
    plot = drawn.state
    plot.toolbar.logo = plot.outline_line_color = None
    theme.style_axes(plot)
    for legend in plot.legend:
        legend.border_line_color = None


def _on_paper(drawn: Any, _: hv.Element) -> None:
    axes = drawn.handles["axis"]
    axes.set_axisbelow(True)
    axes.grid(color="#e6e8ec")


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
    "fig_inches": 5.5,
    "fontsize": {"title": 10, "labels": 10, "ticks": 9, "legend": 9},
    "hooks": [_on_paper],
}


@cache
def _can_print() -> bool:
    """Options can be set only for a back end that is loaded."""
    return bool(find_spec("matplotlib") and import_module("holoviews.plotting.mpl"))


def styled(
    layer: Any,
    shared: Mapping[str, Any],
    screen: Mapping[str, Any] | None = None,
    paper: Mapping[str, Any] | None = None,
) -> Any:
    """With the options that both back ends know, those for Bokeh, and those for Matplotlib."""
    shared = {"show_grid": True, **shared}
    layer.opts(**_SCREEN | shared | dict(screen or {}), backend="bokeh")
    if _can_print():
        layer.opts(**_PAPER | shared | dict(paper or {}), backend="matplotlib")
    return layer


def figure(layers: Sequence[Any], title: str, short: Mapping[str, str] | None = None) -> hv.Overlay:
    """Alone it has a title, and a legend only of `short` labels, by the full ones."""
    overlay = hv.Overlay(layers)
    alone = {"title": as_title(title), "show_legend": bool(short), "legend_labels": short or {}}
    overlay.opts(**alone, backend="bokeh")
    if _can_print():
        overlay.opts(**alone, backend="matplotlib")
    return overlay


def as_title(text: str) -> str:
    """HoloViews takes a title for a format string."""
    return text.replace("{", "{{").replace("}", "}}")
