"""Which starts get through? One small cone, as the paper draws it."""

from typing import Any

import numpy as np
import param
from bokeh.models import Label, LayoutDOM, Plot, Range1d

from dmmviz.percolation.cone import (
    Bonds,
    bond_ends,
    bonds_by_kind,
    connected_starts,
    count_paths,
    draw_cones,
    longest_path,
    site_position,
)
from dmmviz.plots import theme
from dmmviz.plots.words import counted
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.drawing import empty_source
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.percolation.lattice_controls import next_lattice_button

# By kind of bond, as the CSV names it: the legend's words, colour, width and dash.
_BOND_STYLES = {
    "to the apex": ("to the solution", theme.SOLVED, 5, "solid"),
    "to a dead end": ("to a dead end", theme.ABSORBED, 2.5, "solid"),
    "open, unreached": ("open, unused", theme.GREY, 2, "solid"),
    "closed": ("closed", theme.GREY, 1, "2 5"),
}
_WORDS = theme.INK | {
    "--bk-background-fill-color": "transparent",
    "--bk-text-font-size": "var(--cone-words, var(--text))",
}
# The key is one site with its two bonds, in the empty corner to the left of the apex.
_KEY_X, _KEY_TOP, _KEY_BOTTOM, _KEY_SPREAD = -0.37, 0.22, 0.1, 0.09


class OfCones(Card):
    """A card of the random cones that the three settings describe."""

    depends_on = controls = ("p", "levels", "cone")

    p: Follows[float] = Follows()
    levels: Follows[int] = Follows()
    cone: Follows[int] = Follows()

    def control(self, widgets: WidgetFactory, name: str) -> LayoutDOM:
        if name == "cone":
            return next_lattice_button(widgets, name, "Draw another cone")
        return super().control(widgets, name)


class Cone(OfCones):
    """A cone with its parts named on the picture. Its base is at the top, its apex at the bottom.

    The cone has its own ranges, which follow its levels. The words and the key keep their places.
    """

    key, title = "cone", "Which starts get through?"
    css_classes = "cone"

    def build(self) -> Plot:
        across, up = Range1d(-0.54, 0.54), Range1d(-0.13, 1.11)
        plot = self._plot = theme.new_figure(None, "", name="cone", x_range=across, y_range=up)
        self._ranges = Range1d(), Range1d()
        plot.extra_x_ranges["cone"], plot.extra_y_ranges["cone"] = self._ranges
        theme.add_legend(plot, ncols=3)
        self._bonds = {
            kind: empty_source("x0", "y0", "x1", "y1", name=f"bonds {kind}")
            for kind in _BOND_STYLES
        }
        self._sites = empty_source("x", "level", "paths")
        self._starts = empty_source("x", "level", name="cone_starts")
        self._dead_ends = empty_source("x", "level")
        self._path = empty_source("x", "level", name="cone_path")

        look: dict[str, Any] = {"line_width": 15, "line_alpha": 0.4, "line_join": "round"}
        look |= {"color": theme.AMBER, "line_cap": "round"}
        plot.line("x", "level", source=self._path, legend_label="one path", **look)
        # The legend has samples of its own, since Bokeh draws none for a kind that a cone lacks.
        nowhere = [np.nan], [np.nan]
        for kind, (label, colour, width, dash) in _BOND_STYLES.items():
            look = {"color": colour, "line_width": width, "line_dash": dash}
            plot.segment("x0", "y0", "x1", "y1", source=self._bonds[kind], **look)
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
        return plot

    def _add_words(
        self, x: float, y: float, text: str, baseline: str, align: str = "center"
    ) -> Label:
        label = Label(x=x, y=y, text=text, text_align=align, text_baseline=baseline, styles=_WORDS)
        label.update(text_font="system-ui, sans-serif", text_line_height=1)
        self._plot.add_layout(label)
        return label

    def _add_key(self) -> None:
        ends = _KEY_X - _KEY_SPREAD, _KEY_X + _KEY_SPREAD
        for x, name, kind in zip(
            ends, ("open", "closed"), ("open, unreached", "closed"), strict=True
        ):
            _, colour, width, dash = _BOND_STYLES[kind]
            look = {"color": colour, "line_width": width, "line_dash": dash}
            self._plot.line([_KEY_X, x], [_KEY_TOP, _KEY_BOTTOM], **look)
            self._add_words(x, _KEY_BOTTOM - 0.025, f"{name}\nbond", "top")
        heights = [_KEY_TOP, _KEY_BOTTOM, _KEY_BOTTOM]
        self._plot.scatter([_KEY_X, *ends], heights, size=9, color=theme.GREY)
        self._add_words(_KEY_X, _KEY_TOP + 0.02, "a site", "bottom")

    def _open_bonds(self) -> Bonds:
        return draw_cones(self.levels, self.p, 1, self.cone)[0]

    @param.depends("p", "levels", "cone", watch=True)
    def draw(self) -> None:
        bonds, levels, p = self._open_bonds(), self.levels, self.p
        counts = count_paths(bonds)
        for own, fixed in zip(self._ranges, (self._plot.x_range, self._plot.y_range), strict=True):
            own.update(start=levels * fixed.start, end=levels * fixed.end)
        for kind, chosen in bonds_by_kind(bonds).items():
            self._bonds[kind].data = bond_ends(chosen)
        every_site = np.tril_indices(len(bonds))
        self._sites.data = _places(*every_site) | {"paths": counts.arriving[every_site]}
        through = np.flatnonzero(connected_starts(bonds))
        self._starts.data = _places(np.full(len(through), levels), through)
        self._dead_ends.data = _places(*np.nonzero(counts.dead_ends))
        self._path.data = _places(*longest_path(bonds))
        self._facts.text = (
            f"D = 2 bonds\nlead down from\neach inner site.\nEach is open with\nchance p = {p:g}."
        )

    def words(self) -> Words:
        bonds = self._open_bonds()
        counts, starts = count_paths(bonds), connected_starts(bonds)
        through, total = int(counts.permeable), int(counts.permeable + counts.absorbing)
        note = (
            "A start gets through if any path leads from it to the solution. The paper's model "
            "counts whole paths instead, as its share of trials solved: here "
            f"{through:,} of {counted(total, 'path')}."
        )
        return Words(f"{starts.sum()} of {len(starts)} starts", note)

    def rows(self) -> Rows:
        for kind, chosen in bonds_by_kind(self._open_bonds()).items():
            yield from columns_to_rows({"bond": kind}, **bond_ends(chosen))


def _places(level: Any, site: Any) -> dict[str, Any]:
    return {"x": site_position(level, site), "level": level * 1.0}
