"""One two-dimensional cone, and path counts over many converging on their exact means."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, Label, Range1d

from dmmviz.percolation.cone import (
    Bonds,
    PathCounts,
    bond_ends,
    bonds_by_kind,
    connected_starts,
    longest_path,
    site_position,
)
from dmmviz.plots import theme

# By kind of bond, as the CSV names it: the legend's words, colour, width and dash.
_BOND_STYLES = {
    "to the apex": ("to the solution", theme.SOLVED, 5, "solid"),
    "to a dead end": ("to a dead end", theme.ABSORBED, 2.5, "solid"),
    "open, unreached": ("open, unused", theme.GREY, 2, "solid"),
    "closed": ("closed", theme.GREY, 1, "2 5"),
}
_PATH_COLOURS = {"permeable": theme.SOLVED, "absorbing": theme.ABSORBED}
_PATH_LABELS = {"permeable": "reach the solution", "absorbing": "meet a dead end"}
_WORDS = theme.INK | {
    "--bk-background-fill-color": "transparent",
    "--bk-text-font-size": "var(--cone-words, var(--text))",
}
# The key is one site with its two bonds, in the empty corner to the left of the apex.
_KEY_X, _KEY_TOP, _KEY_BOTTOM, _KEY_SPREAD = -0.37, 0.22, 0.1, 0.09


class ConePlot:
    """A cone with its parts named on the picture. Its base is at the top, its apex at the bottom.

    The cone has its own ranges, which follow its levels. The words and the key keep their places.
    """

    def __init__(self) -> None:
        across, up = Range1d(-0.54, 0.54), Range1d(-0.13, 1.11)
        plot = self.figure = theme.new_figure(None, "", name="cone", x_range=across, y_range=up)
        self._ranges = Range1d(), Range1d()
        plot.extra_x_ranges["cone"], plot.extra_y_ranges["cone"] = self._ranges
        theme.add_legend(plot, ncols=3)
        self.bonds = {
            kind: ColumnDataSource(
                {key: [] for key in ("x0", "y0", "x1", "y1")}, name=f"bonds {kind}"
            )
            for kind in _BOND_STYLES
        }
        self._sites = ColumnDataSource({"x": [], "level": [], "paths": []})
        self._starts = ColumnDataSource({"x": [], "level": []}, name="cone_starts")
        self._dead_ends = ColumnDataSource({"x": [], "level": []})
        self._path = ColumnDataSource({"x": [], "level": []}, name="cone_path")

        look: dict[str, Any] = {"line_width": 15, "line_alpha": 0.4, "line_join": "round"}
        look |= {"color": theme.AMBER, "line_cap": "round"}
        plot.line("x", "level", source=self._path, legend_label="one path", **look)
        # The legend has samples of its own, since Bokeh draws none for a kind that a cone lacks.
        nowhere = [np.nan], [np.nan]
        for kind, (label, colour, width, dash) in _BOND_STYLES.items():
            look = {"color": colour, "line_width": width, "line_dash": dash}
            plot.segment("x0", "y0", "x1", "y1", source=self.bonds[kind], **look)
            plot.line(*nowhere, legend_label=label, **look)
        sites = plot.scatter("x", "level", source=self._sites, size=9, color=theme.GREY)
        look = {"marker": "x", "size": 19, "color": theme.ABSORBED}
        plot.scatter("x", "level", source=self._dead_ends, line_width=3, **look)
        plot.scatter(*nowhere, legend_label="dead end", line_width=1.5, **look)
        look = {"size": 15, "color": theme.SOLVED}
        plot.scatter("x", "level", source=self._starts, **look)
        plot.scatter(*nowhere, legend_label="start that gets through", **look)
        plot.scatter([0], [0], marker="star", size=26, color=theme.SOLVED)
        for renderer in plot.renderers:
            renderer.update(x_range_name="cone", y_range_name="cone")
        theme.add_hover(plot, [sites], {"paths that arrive": "@paths"})

        self._add_key()
        self._add_words(0, 1.04, "Paths start up here, and run down open bonds", "bottom")
        self._add_words(0, -0.045, "the solution", "top")
        self._facts = self._add_words(0.54, 0.15, "", "middle", align="right")
        plot.axis.visible = plot.grid.visible = False
        theme.style(plot).update(toolbar_location=None, min_border_left=4)
        plot.toolbar.active_drag = None

    def _add_words(
        self, x: float, y: float, text: str, baseline: str, align: str = "center"
    ) -> Label:
        label = Label(x=x, y=y, text=text, text_align=align, text_baseline=baseline, styles=_WORDS)
        label.update(text_font="system-ui, sans-serif", text_line_height=1)
        self.figure.add_layout(label)
        return label

    def _add_key(self) -> None:
        ends = _KEY_X - _KEY_SPREAD, _KEY_X + _KEY_SPREAD
        for x, name, kind in zip(
            ends, ("open", "closed"), ("open, unreached", "closed"), strict=True
        ):
            _, colour, width, dash = _BOND_STYLES[kind]
            look = {"color": colour, "line_width": width, "line_dash": dash}
            self.figure.line([_KEY_X, x], [_KEY_TOP, _KEY_BOTTOM], **look)
            self._add_words(x, _KEY_BOTTOM - 0.025, f"{name}\nbond", "top")
        heights = [_KEY_TOP, _KEY_BOTTOM, _KEY_BOTTOM]
        self.figure.scatter([_KEY_X, *ends], heights, size=9, color=theme.GREY)
        self._add_words(_KEY_X, _KEY_TOP + 0.02, "a site", "bottom")

    def show(self, bonds: Bonds, counts: PathCounts, p: float) -> None:
        levels = len(bonds) - 1
        for own, fixed in zip(
            self._ranges, (self.figure.x_range, self.figure.y_range), strict=True
        ):
            own.update(start=levels * fixed.start, end=levels * fixed.end)
        for kind, chosen in bonds_by_kind(bonds).items():
            self.bonds[kind].data = bond_ends(chosen)
        every_site = np.tril_indices(len(bonds))
        self._sites.data = _places(*every_site) | {"paths": counts.arriving[every_site]}
        through = np.flatnonzero(connected_starts(bonds))
        self._starts.data = _places(np.full(len(through), levels), through)
        self._dead_ends.data = _places(*np.nonzero(counts.dead_ends))
        self._path.data = _places(*longest_path(bonds))
        self._facts.text = (
            f"D = 2 bonds\nlead down from\neach inner site.\nEach is open with\nchance p = {p:g}."
        )


def _places(level: Any, site: Any) -> dict[str, Any]:
    return {"x": site_position(level, site), "level": level * 1.0}


class CountsPlot:
    """The mean numbers of paths, as more and more cones are averaged."""

    def __init__(self, cones: int) -> None:
        plot = theme.new_figure(
            "Cones averaged",
            "Paths per cone",
            x_axis_type="log",
            x_range=Range1d(1, cones),
            y_range=DataRange1d(start=0, range_padding=0.2),
            name="counts",
        )
        theme.add_legend(plot, orientation="horizontal")
        self._sampled = np.unique(np.geomspace(1, cones, 150).round()).astype(np.int32)
        keys = ["cones", *_PATH_COLOURS, *(f"exact_{kind}" for kind in _PATH_COLOURS)]
        self.source = ColumnDataSource({key: [] for key in keys}, name="cone_counts")
        lines = []
        for kind, colour in _PATH_COLOURS.items():
            look = {"source": self.source, "color": colour}
            plot.line("cones", f"exact_{kind}", line_dash="dashed", line_width=1.5, **look)
            lines.append(
                plot.line("cones", kind, line_width=2.5, legend_label=_PATH_LABELS[kind], **look)
            )
        theme.add_hover(plot, lines, {"cones": "@cones", "mean": "$snap_y{0,0.00}"})
        self.figure = theme.style(plot)

    def show(self, counts: PathCounts, exact: tuple[float, float]) -> None:
        columns = {"cones": self._sampled}
        for kind, mean in zip(_PATH_COLOURS, exact, strict=True):
            columns[kind] = np.cumsum(getattr(counts, kind))[self._sampled - 1] / self._sampled
            columns[f"exact_{kind}"] = np.full(len(self._sampled), float(mean))
        self.source.data = columns
