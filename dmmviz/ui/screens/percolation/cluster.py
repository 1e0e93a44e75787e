"""How far does it grow? The sites that connect to the tip, and in a small lattice every bond."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import param
from bokeh.models import LayoutDOM, LinearColorMapper, Plot, Range1d
from numpy.typing import NDArray

from dmmviz.percolation.cluster import SHOWCASE, ClusterRequest, bond_numbers
from dmmviz.percolation.cone import Bonds, bond_ends, bonds_to_apex, existing_bonds, site_position
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.drawing import empty_source, fill, set_span
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.needs import Follows, Needs
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.percolation.lattice_controls import fine_p_slider, next_lattice_button

_SINGLE_BONDS = 30  # the depth up to which bonds are drawn
_SINGLE_SITES = 200  # the depth up to which each site is drawn in its own place
_MOST_ROWS = 500
_LEAST_WIDTH = 0.15  # to each side, as a share of the depth; the whole cone has 0.5
_SHADES = 4
_PALETTE = [f"{theme.GREEN}{round(255 * (k / _SHADES) ** 0.6):02x}" for k in range(_SHADES + 1)]
_BOND_LOOKS: dict[str, dict[str, Any]] = {
    "closed": {"color": theme.GREY, "line_width": 1, "line_dash": "1 3"},
    "open": {"color": theme.GREY, "line_width": 2},
    "used": {"color": theme.GREEN, "line_width": 4, "line_cap": "round"},
}
_bond_numbers = lru_cache(maxsize=64)(bond_numbers)


def _image(connected: NDArray[np.bool_]) -> tuple[Any, float, float, float]:
    """Bin the sites into pixels, each as dark as the share of its sites that are connected.

    Return the image, its left edge, its width and its height.
    """
    depth = len(connected) - 1
    levels, sites = np.divmod(np.flatnonzero(connected), depth + 1)  # quicker than `nonzero`
    halves = 2 * sites - levels  # twice the distance from the middle
    tall = math.ceil(depth / _MOST_ROWS)
    if depth <= _SINGLE_SITES:  # a site is two pixels wide, so that levels are set off by half
        levels, halves, wide, full = np.tile(levels, 2), np.append(halves - 1, halves), 1, 1
    else:
        wide, full = 2 * tall, tall**2
    rows, columns = levels // tall, halves // wide
    height, width = rows.max() + 1, np.ptp(columns) + 1
    counts = np.bincount(rows * width + columns - columns.min(), minlength=height * width)
    image = (counts * _SHADES // full).astype(np.uint8).reshape(height, width)
    return image, columns.min() * wide / 2, width * wide / 2, height * tall


def _bonds_by_look(is_open: Bonds) -> dict[str, Bonds]:
    used = bonds_to_apex(is_open)
    closed = existing_bonds(len(is_open) - 1) & ~is_open
    return {"closed": closed, "open": is_open & ~used, "used": used}


class Cluster(Card):
    key, title = "cluster", "How far does it grow?"
    depends_on = controls = ("p", "depth", "cluster")
    activity = "Growing clusters"

    p: Follows[float] = Follows()
    depth: Follows[int] = Follows()

    @Needs
    def least_p(self) -> ClusterRequest:
        return ClusterRequest(SHOWCASE + self.settings.cluster)

    def control(self, widgets: WidgetFactory, name: str) -> LayoutDOM:
        if name == "cluster":
            return next_lattice_button(widgets, name, "Grow another cluster")
        return fine_p_slider(widgets) if name == "p" else super().control(widgets, name)

    def build(self) -> Plot:
        self._across, self._down = Range1d(), Range1d(1, 0)
        plot = theme.new_figure(
            None, "Level", name="cluster", x_range=self._across, y_range=self._down
        )
        self._edges = empty_source("x", "level")
        plot.patch("x", "level", source=self._edges, color=theme.GREY, fill_alpha=0.1, line_alpha=0)
        self._pixels = empty_source("image", "x", "dw", "dh", name="cluster_pixels")
        shades = LinearColorMapper(palette=_PALETTE, low=-0.5, high=_SHADES + 0.5)
        plot.image(source=self._pixels, x="x", y=-0.5, dw="dw", dh="dh", color_mapper=shades)

        self._bonds, self._small_lattice = {}, []
        for kind, look in _BOND_LOOKS.items():
            source = empty_source("x0", "y0", "x1", "y1", name=f"cluster_{kind}_bonds")
            self._bonds[kind] = source
            self._small_lattice.append(plot.segment("x0", "y0", "x1", "y1", source=source, **look))
        self._sites = empty_source("x", "level", "colour", "size")
        sites = plot.scatter("x", "level", source=self._sites, color="colour", size="size")
        self._small_lattice.append(sites)

        plot.scatter([0], [0], size=13, color=theme.GREEN)
        words = {"text_color": theme.GREY, "text_font_size": "13px", "text_baseline": "middle"}
        plot.text([0], [0], ["the tip"], x_offset=20, **words)
        plot.xaxis.visible = plot.grid.visible = False
        return theme.style(plot)

    def _connected(self) -> NDArray[np.bool_] | None:
        """Return whether each site connects to the tip, by [level, site]."""
        if not self.least_p:
            return None
        size = self.depth + 1
        return self.least_p.result[:size, :size] <= np.float32(self.p)

    @param.depends("least_p", "p", "depth", watch=True)
    def draw(self) -> None:
        connected, depth = self._connected(), self.depth
        has_bonds = connected is not None and depth <= _SINGLE_BONDS
        for renderer in self._small_lattice:
            renderer.visible = has_bonds
        if has_bonds:
            self._draw_bonds()
        images = [] if connected is None or has_bonds else [_image(connected)]
        fill(self._pixels, images)
        # The frame widens to hold the cluster.
        ends = [end for _, left, width, _ in images for end in (left, left + width)]
        least = _LEAST_WIDTH * depth if depth > _SINGLE_SITES else depth / 2 + 0.5
        reach = 1.04 * max([least, *map(abs, ends)])
        set_span(self._across, -reach, reach)

    @param.depends("depth", watch=True)
    def draw_cone(self) -> None:
        depth = self.depth
        set_span(self._down, depth + 0.5, -0.04 * depth - 0.5)
        self._edges.data = {"x": [-depth / 2, 0, depth / 2], "level": [depth, 0, depth]}

    def _draw_bonds(self) -> None:
        assert self.least_p
        numbers = _bond_numbers(self.least_p.request.number, self.depth)
        bonds = _bonds_by_look(numbers <= np.float32(self.p))
        for kind, chosen in bonds.items():
            self._bonds[kind].data = bond_ends(chosen)
        level, site = np.tril_indices(self.depth + 1)
        is_connected = bonds["used"][level, site].any(axis=-1) | (level == 0)
        self._sites.data = {
            "x": site_position(level, site),
            "level": level * 1.0,
            "colour": np.where(is_connected, theme.GREEN, theme.GREY).tolist(),
            "size": np.where(is_connected, 1.5, 1) * min(6, 90 / self.depth),
        }

    def words(self) -> Words:
        note = "Green: the sites that connect to the tip. Grey: all other sites."
        if self.depth <= _SINGLE_BONDS:
            note = "Solid bonds are open, and dotted ones closed. Green: all that the tip reaches."
        connected = self._connected()
        if connected is None:
            return Words(note=note)
        last = np.flatnonzero(connected.any(axis=1))[-1]
        return Words(f"It {'reaches' if last == self.depth else 'ends at'} level {last:,}", note)

    def rows(self) -> Rows:
        """Yield a row for each level, with its sites as text: # is connected, and . is not."""
        connected = self._connected()
        if connected is None:
            return
        for level, row in enumerate(connected):
            marks = np.where(row[: level + 1], b"#", b".").tobytes().decode()
            yield {"level": level, "connected": int(row.sum()), "sites": marks}
