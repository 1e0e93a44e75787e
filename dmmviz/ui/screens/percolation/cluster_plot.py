"""The picture of one cluster: the sites that connect to the tip of a deep cone."""

import math
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, LinearColorMapper, Range1d
from numpy.typing import NDArray

from dmmviz.plots import theme
from dmmviz.ui.framework.cards.ranges import set_span

_MOST_ROWS = 500
_SINGLE_SITES = 200  # the depth up to which each site is drawn in its own place
_LEAST_WIDTH = 0.15  # to each side, as a share of the depth; the whole cone has 0.5
_SHADES = 4
_PALETTE = [f"{theme.BLUE}{round(255 * (k / _SHADES) ** 0.6):02x}" for k in range(_SHADES + 1)]


def _image(connected: NDArray[np.bool_]) -> dict[str, list[Any]]:
    """Bin the sites into pixels, each as dark as the share of its sites that are connected."""
    depth = len(connected) - 1
    levels, sites = np.nonzero(connected)
    halves = 2 * sites - levels  # twice the distance from the middle
    tall = math.ceil(depth / _MOST_ROWS)
    if depth <= _SINGLE_SITES:  # a site is two pixels wide, so that levels are set off by half
        levels, halves, wide, full = np.tile(levels, 2), np.append(halves - 1, halves), 1, 1
    else:
        wide, full = 2 * tall, tall**2
    rows, columns = levels // tall, halves // wide
    height, width = rows.max() + 1, np.ptp(columns) + 1
    counts = np.bincount(rows * width + columns - columns.min(), minlength=height * width)
    return {
        "image": [(counts * _SHADES // full).astype(np.uint8).reshape(height, width)],
        "x": [columns.min() * wide / 2],
        "dw": [width * wide / 2],
        "dh": [height * tall],
    }


class ClusterPlot:
    def __init__(self) -> None:
        self._across, self._up = Range1d(), Range1d()
        plot = theme.new_figure(
            None, "Level", name="cluster", x_range=self._across, y_range=self._up
        )
        self._pixels = ColumnDataSource(name="cluster_pixels")
        self._edges = ColumnDataSource()
        self.show(None, 10)
        plot.patch("x", "level", source=self._edges, color=theme.GREY, fill_alpha=0.1, line_alpha=0)
        shades = LinearColorMapper(palette=_PALETTE, low=-0.5, high=_SHADES + 0.5)
        plot.image(source=self._pixels, x="x", y=-0.5, dw="dw", dh="dh", color_mapper=shades)
        plot.scatter([0], [0], marker="star", size=18, color=theme.ORANGE)
        words = {"text_color": theme.GREY, "text_font_size": "13px", "text_baseline": "middle"}
        plot.text([0], [0], ["the tip"], x_offset=20, **words)
        plot.xaxis.visible = plot.grid.visible = False
        self.figure = theme.style(plot)

    def show(self, connected: NDArray[np.bool_] | None, depth: int) -> None:
        """Draw the connected sites, by [level, site], in a frame that widens to hold them."""
        empty: dict[str, list[Any]] = {key: [] for key in ("image", "x", "dw", "dh")}
        self._pixels.data = pixels = empty if connected is None else _image(connected)
        ends = [end for x, dw in zip(pixels["x"], pixels["dw"], strict=True) for end in (x, x + dw)]
        least = _LEAST_WIDTH * depth if depth > _SINGLE_SITES else depth / 2 + 0.5
        reach = 1.04 * max([least, *map(abs, ends)])
        set_span(self._across, -reach, reach)
        set_span(self._up, -0.04 * depth - 0.5, depth + 0.5)
        self._edges.data = {"x": [-depth / 2, 0, depth / 2], "level": [depth, 0, depth]}
