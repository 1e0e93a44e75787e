"""HoloViews figures of finished data: points with error bars, and curves through them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
from bokeh.models import LegendItem, Plot, Scatter

from dmmviz.plots import theme
from dmmviz.plots.rendering import in_our_look, to_bokeh


class Dot(NamedTuple):
    x: float
    y: float
    low: float
    high: float
    trials: int
    source: str  # "precomputed" or "live"
    columns: Mapping[str, Any]  # its row in a download


class Group(NamedTuple):
    """One entry of the legend."""

    label: str
    colour: str
    marker: str
    dots: Sequence[Dot]
    curves: Sequence[tuple[np.ndarray, np.ndarray]] = ()
    dash: str = "solid"


def name_the_winner(wins: Sequence[tuple[int, str]]) -> str:
    """Say who wins at the largest N, and from which N on. A draw has the winner "" in `wins`."""
    if not wins:
        return ""
    largest, winner = max(wins)
    lost = max((n for n, name in wins if name != winner), default=0)
    since = min((n for n, _ in wins if n > lost), default=None)
    if since is None or not winner:
        return f"No clear winner at N = {largest:,}"
    if since == largest:
        return f"{winner}, at N = {largest:,}"
    return f"{winner}, from N = {since:,} on" if lost else f"{winner}, at every size"


@dataclass(frozen=True)
class Chart:
    """What one figure shows, with the words around it."""

    title: str
    note: str
    x_label: str
    y_label: str
    groups: Sequence[Group]
    options: Mapping[str, Any] = field(default_factory=dict)
    marker: tuple[float, str] | None = None  # a vertical line, and its label
    finding: str = ""  # beside the title
    download: Sequence[Group] = ()  # if its CSV holds more than the groups that are drawn
    click_hint = ""

    def rows(self) -> list[Mapping[str, Any]]:
        groups = self.download or self.groups
        return [{**dot.columns, "source": dot.source} for group in groups for dot in group.dots]

    def render(self) -> Plot | None:
        return to_bokeh(self.compose())

    def compose(self) -> hv.Overlay | None:
        """Return the HoloViews figure, or None while there is no dot."""
        dots = [(group, dot) for group in self.groups for dot in group.dots]
        if not dots:
            return None
        points = hv.Points(
            [(d.x, d.y, g.colour, g.marker, int(d.source != "live")) for g, d in dots],
            ["x", "y"],
            ["colour", "marker", "fill"],
        )
        # Bars and curves are one layer of segments, which composes twice as fast as paths.
        strokes: list[tuple[Any, ...]] = [
            (d.x, d.low, d.x, d.high, g.colour, "solid") for g, d in dots
        ]
        for group in self.groups:
            for x, y in group.curves:
                pieces = np.stack([x[:-1], y[:-1], x[1:], y[1:]], axis=1)
                drawn = pieces[np.isfinite(pieces).all(axis=1)].tolist()
                strokes += [(*piece, group.colour, group.dash) for piece in drawn]
        lines = hv.Segments(strokes, ["x", "y", "x1", "y1"], ["colour", "dash"])
        look = {"color": "colour", "backend": "bokeh"}
        return in_our_look(
            lines.opts(line_dash="dash", line_width=2, **look)
            * points.opts(marker="marker", fill_alpha="fill", size=8, line_width=1.5, **look),
            self._finish,
            **{"xlabel": self.x_label, "ylabel": self.y_label, "padding": 0.06, **self.options},
        )

    def _finish(self, plot: Plot) -> None:
        groups = [group for group in self.groups if group.dots]
        dots = [dot for group in groups for dot in group.dots]
        if self.options.get("logx"):
            xs = [dot.x for dot in dots]
            plot.xaxis.ticker = theme.log_ticks(xs, most=6 if max(xs) < 10 * min(xs) else 3)
        else:
            plot.xaxis.ticker.desired_num_ticks = 4  # more collide in a narrow panel of large type
        if self.options.get("logy"):
            plot.yaxis.ticker = theme.log_ticks([dot.y for dot in dots])
        if self.marker:
            x, text = self.marker
            xs, floor = [dot.x for dot in dots], min(dot.y for dot in dots)
            is_far_right = x * x > min(xs) * max(xs)  # on a log axis
            theme.move_marker(theme.add_marker(plot), x, floor, text, on_left=is_far_right)
        (markers,) = (part for part in plot.renderers if isinstance(part.glyph, Scatter))
        # HoloViews keeps only the columns that it draws with.
        markers.data_source.data.update(
            series=[group.label for group in groups for _ in group.dots],
            trials=[dot.trials for dot in dots],
            source=[dot.source for dot in dots],
        )
        tips = {
            "series": "@series",
            self.x_label: "@x{%.4g}",
            self.y_label: "@y{%.4g}",
            "trials": "@trials, @source",
        }
        theme.add_hover(plot, [markers], tips, formatters={"@x": "printf", "@y": "printf"})
        firsts = np.cumsum([0] + [len(group.dots) for group in groups]).tolist()
        items = [
            LegendItem(label=g.label, renderers=[markers], index=i)
            for g, i in zip(groups, firsts, strict=False)
        ]
        theme.add_legend(plot, items=items)
