"""Colours of data, and the look of every figure.

Axes, grids and text take their colours from CSS variables in assets/page/page.css, so light and
dark switch in the browser alone. Colours of data read on both.
"""

from typing import Any

import numpy as np
from bokeh.models import (
    BoxZoomTool,
    CustomJSTickFormatter,
    HoverTool,
    LogAxis,
    PanTool,
    Plot,
    ResetTool,
    WheelZoomTool,
)
from bokeh.palettes import interp_palette
from bokeh.plotting import figure

# After Okabe and Ito, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, AMBER = (
    "#1f83d0",
    "#e0680a",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d9a000",
)
GREY = "#8a929e"
CATEGORIES = (BLUE, ORANGE, GREEN, PINK, AMBER, SKY, GREY)
MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex", "star")
SOLVED, ABSORBED, OUT_OF_STEPS = BLUE, ORANGE, GREY
_RAMP = interp_palette(["#56b4e9", BLUE, "#7a63c9", "#c4548f", ORANGE, "#e3a800"], 64)
VOLTAGES = interp_palette(["#762a83", "#eeeeee", "#1b7837"], 65)

# For a glyph or annotation that is drawn in the colour of the page's text, or of a card.
INK = {"--bk-line-color": "var(--ink)", "--bk-text-color": "var(--ink)"}
PAPER = {"--bk-fill-color": "var(--card)"}

_FONT = "system-ui, sans-serif"
_LOG_TICKS = """
const power = Math.log10(tick), whole = Math.round(power)
if (Math.abs(power - whole) > 1e-9 || Math.abs(whole) < 3) return String(+tick.toPrecision(4))
return "10" + [...String(whole)].map((c) => c == "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c]).join("")
"""


def ramp(position: float) -> str:
    """From blue at 0 to amber at 1, for values that have an order."""
    return _RAMP[round(float(np.clip(position, 0, 1)) * (len(_RAMP) - 1))]


def style(plot: Plot) -> Plot:
    plot.update(sizing_mode="stretch_both", toolbar_location="right", outline_line_color=None)
    plot.update(min_border_left=58, min_border_top=8, min_border_right=4, title=None)
    hovers = [tool for tool in plot.toolbar.tools if isinstance(tool, HoverTool)]
    for tool in hovers:
        tool.visible = False
    zoom = BoxZoomTool()
    plot.toolbar.update(
        logo=None,
        tools=[zoom, PanTool(), WheelZoomTool(), ResetTool(), *hovers],
        active_drag=zoom,
        active_scroll=None,
    )
    for axis in plot.axis:
        axis.update(axis_label_text_font=_FONT, major_label_text_font=_FONT)
        axis.update(axis_label_text_font_style="normal", minor_tick_line_alpha=0.5)
        if isinstance(axis, LogAxis):
            axis.formatter = CustomJSTickFormatter(code=_LOG_TICKS)
    for grid in plot.grid:
        grid.level = "image"
    for legend in plot.legend:
        legend.update(
            title=None, label_text_font=_FONT, border_line_color=None, click_policy="none"
        )
        legend.update(padding=4, spacing=0, margin=4, glyph_height=16, label_height=16)
        legend.styles = {"--bk-background-fill-color": "var(--card-glass)"}
    return plot


def new_figure(x_label: str | None, y_label: str, **options: Any) -> figure:
    """Call `style` on it once its glyphs are in."""
    return figure(x_axis_label=x_label, y_axis_label=y_label, tools="", **options)


def add_hover(plot: Plot, renderers: list[Any], tips: dict[str, str], **options: Any) -> None:
    plot.add_tools(HoverTool(renderers=renderers, tooltips=list(tips.items()), **options))


def anchor(plot: figure, x: list[float], y: list[float]) -> Any:
    """Unseen points that give an automatic range its least extent, also while it has no data."""
    return plot.scatter(x=x, y=y, size=0, alpha=0).data_source
