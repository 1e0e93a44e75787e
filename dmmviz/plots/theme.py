"""Colours of data, and the look of every figure.

Axes, grids and text take their colours from CSS variables in assets/page/page.css, so light and
dark switch in the browser alone. Outside the page they fall back to the light ones. Colours of data
read on both. Widths and sizes are for type of 13 px; bokeh-patches.js grows them with the type.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from bokeh.core.properties import value
from bokeh.models import (
    BoxZoomTool,
    ColorBar,
    CustomJSTickFormatter,
    CustomLabelingPolicy,
    HoverTool,
    Label,
    Legend,
    LogAxis,
    PanTool,
    Plot,
    ResetTool,
    Span,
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
OLIVE, PURPLE = "#96941c", "#8456d0"
# Orange is kept for failure, and green for percolation.
CATEGORIES = (BLUE, PINK, OLIVE, PURPLE, SKY, GREY)
MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex")
SOLVED, ABSORBED, OUT_OF_STEPS = BLUE, ORANGE, GREY
_RAMP = interp_palette([SKY, BLUE, PURPLE, "#c2387e", "#b59a86", OLIVE], 64)
VOLTAGES = interp_palette(["#762a83", "#eeeeee", "#1b7837"], 65)

# For an annotation that is drawn in the colour of the page's text, or of a card.
_INK = "var(--ink, #1c2430)"
INK = {"--bk-line-color": _INK, "--bk-text-color": _INK}
PAPER = {"--bk-fill-color": "var(--card, #ffffff)"}

_FONT = "system-ui, sans-serif"
_TOOLBAR_CSS = """
:host { visibility: var(--toolbar-visibility, inherit); }
.bk-divider { background-color: var(--line, #d3d9e1); }
"""
# A legend that wraps is centred on the axis, and may spread under the borders at its sides.
_LEGEND_CSS = """
:host { background: var(--card-glass, rgb(255 255 255 / 80%)) !important; }
.bk-label { color: var(--ink, #1c2430) !important; font-size: var(--small, 13px) !important; }
.bk-label { margin-right: 0.7em; }
:host(.wraps) {
  --overhang: var(--right-border, 30px);
  inset: 0 !important;
  justify-self: end;
  width: max-content;
  min-width: min(100% + 2 * var(--overhang), 100cqw);
  max-width: 100cqw !important;
  margin: 4px calc(-1 * var(--overhang)) 0 0;
  background: none !important;
  transform: none !important;
  clip-path: none !important;
}
:host(.wraps) .bk-grid { display: flex; flex-wrap: wrap; justify-content: center; width: auto; }
:host(.wraps) .bk-label { white-space: normal; }
.bk-glyph { flex: none; }
@container (max-width: 420px) {
  :host(:not(.wraps)) .bk-label { max-width: 34cqw; white-space: normal; }
  :host(:not(.wraps)) .bk-label { font-size: 11px !important; }
}
"""
# Where labels would collide, every second or third is kept: as many as fit, and the shorter ones.
_SPACED_LABELS = """
const labelled = [...indices].filter((i) => bboxes[i].width > 0)
const areApart = (a, b) =>
  Math.max(a.left - b.right, b.left - a.right) >= 0.6 * a.height ||
  Math.max(a.top - b.bottom, b.top - a.bottom) >= 0
const fits = (kept) => kept.every((i, k) => k == 0 || areApart(bboxes[kept[k - 1]], bboxes[i]))
const width = (kept) => kept.reduce((sum, i) => sum + bboxes[i].width, 0)
for (let stride = 1; stride <= labelled.length; stride++) {
  const keep = (_, first) => labelled.filter((_, k) => k % stride == first)
  const choices = Array.from({ length: stride }, keep).filter(fits)
  choices.sort((a, b) => b.length - a.length || width(a) - width(b))
  if (choices.length) return choices[0]
}
return []
"""
_LOG_TICKS = """
const isPower = (x) => Math.abs(Math.log10(x) - Math.round(Math.log10(x))) < 1e-9
const isPlain = ticks.every(isPower) ? (x) => x > 5e-4 && x < 5e4 : (x) => x < 2e6
if (ticks.every(isPlain)) return tick.toLocaleString("en", { maximumSignificantDigits: 4 })
const [factor, power] = tick.toExponential(1).split("e").map(Number)
const digits = [...String(power)].map((c) => (c == "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c]))
return `${factor == 1 ? "" : `${factor}·`}10${digits.join("")}`
"""


def ramp(position: float) -> str:
    """Return a colour from blue at 0 to olive at 1, for values that have an order."""
    return _RAMP[round(float(np.clip(position, 0, 1)) * (len(_RAMP) - 1))]


def log_ticks(values: Sequence[float], most: int = 6) -> list[float]:
    """Return round ticks for a log axis. Bokeh spaces its own linearly under two decades."""
    low, high = min(values), max(values)
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 1)
    for mantissas in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ticks = [float(f"{mantissa}e{power}") for power in powers for mantissa in mantissas]
        if (shown := sum(low <= tick <= high for tick in ticks)) <= most:
            break
    if shown >= 2 or not low < high < 2.5 * low:
        return ticks
    # One tick gives no scale, and over so short a span even steps look even.
    power, fraction = divmod(math.log10((high - low) / 2), 1)
    step = 10**power * max(factor for factor in (1, 2, 5) if factor <= 10**fraction)
    multiples = range(max(1, math.floor(low / step) - 2), math.ceil(high / step) + 3)
    return [float(f"{multiple * step:.10g}") for multiple in multiples]


def style_axes(plot: Plot) -> None:
    policy = CustomLabelingPolicy(code=_SPACED_LABELS)
    for axis in plot.axis:
        axis.major_label_policy = policy
        axis.update(axis_label_text_font=_FONT, major_label_text_font=_FONT)
        axis.update(axis_label_text_font_style="normal", minor_tick_line_color=None)
        if isinstance(axis, LogAxis):
            axis.formatter = CustomJSTickFormatter(code=_LOG_TICKS)


def style(plot: Plot, zoom_along: Literal["both", "width"] = "both") -> Plot:
    plot.output_backend = "canvas"
    plot.update(sizing_mode="stretch_both", toolbar_location="right", outline_line_color=None)
    plot.update(min_border_left=58, min_border_top=8, min_border_right=4, title=None)
    plot.styles = {"container-type": "inline-size"}  # so that its legend can refer to its width
    hovers = [tool for tool in plot.toolbar.tools if isinstance(tool, HoverTool)]
    for tool in hovers:
        tool.visible = False
    zoom = BoxZoomTool(dimensions=zoom_along)
    plot.toolbar.update(
        logo=None,
        tools=[zoom, *([PanTool()] if zoom_along == "both" else []), ResetTool(), *hovers],
        active_drag=zoom,
        stylesheets=[_TOOLBAR_CSS],
    )
    style_axes(plot)
    for renderer in plot.renderers:  # nothing is ever selected, and each model slows a page
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
    for grid in plot.grid:
        grid.update(level="image", ticker=None, axis=(plot.xaxis, plot.yaxis)[grid.dimension][0])
    for legend in plot.legend:
        legend.update(
            title=None, label_text_font=_FONT, border_line_color=None, click_policy="none"
        )
        legend.update(padding=4, spacing=0, margin=4, glyph_height=16, label_height=16)
        legend.stylesheets = [_LEGEND_CSS]
    return plot


def style_colour_bar(bar: ColorBar, title: str) -> None:
    """Style a colour bar in a grey that reads on both themes, as it cannot see the page's CSS."""
    bar.update(title=title, padding=2, bar_line_color=None, major_tick_line_color=None)
    bar.update(title_text_font_style="normal", background_fill_color=None)
    for text in ("title", "major_label"):
        bar.update(**{f"{text}_text_color": "#7c8594", f"{text}_text_font_size": "13px"})


def new_figure(x_label: str | None, y_label: str, **options: Any) -> figure:
    """Return an empty figure. Call `style` on it once its glyphs are in."""
    return figure(x_axis_label=x_label, y_axis_label=y_label, tools="", **options)


def add_legend(plot: Plot, side: str = "below", **options: Any) -> Legend:
    """Add a legend where it covers no data, in as few rows as the plot's width allows."""
    plot.add_layout(legend := Legend(location="center", css_classes=["wraps"], **options), side)
    return legend


def add_hover(plot: Plot, renderers: list[Any], tips: dict[str, str], **options: Any) -> None:
    plot.add_tools(HoverTool(renderers=renderers, tooltips=list(tips.items()), **options))


def add_text(plot: figure, source: Any, **options: Any) -> None:
    """Add labels from the columns x, y, text and colour."""
    plot.text(
        "x",
        "y",
        "text",
        source=source,
        text_color="colour",
        text_font=value(_FONT),
        text_font_size="13px",
        **options,
    )


def add_marker(plot: Plot) -> tuple[Span, Label]:
    """Add a dotted vertical line with a label, to be placed by `move_marker`."""
    line = Span(dimension="height", line_width=1.5, line_dash="dotted", styles=INK)
    see_through = INK | {"--bk-background-fill-color": "transparent"}
    label = Label(x=1, y=0, text_font=_FONT, text_font_size="14px", styles=see_through)
    plot.add_layout(line)
    plot.add_layout(label)
    return line, label


def move_marker(
    marker: tuple[Span, Label], x: float, y: float, text: str, *, on_left: bool
) -> None:
    line, label = marker
    line.location = x
    label.update(
        x=x,
        y=y,
        text=text,
        text_align="right" if on_left else "left",
        x_offset=-6 if on_left else 6,
    )


def anchor(plot: figure, x: list[float], y: list[float]) -> Any:
    """Add unseen points that give an automatic range its least extent, even with no data."""
    return plot.scatter(x=x, y=y, size=0, alpha=0).data_source
