"""One two-dimensional cone, and path counts over many converging on their exact means."""

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, Range1d

from dmmviz.figures import theme
from dmmviz.theory.lattice import Bonds, PathCounts, bonds_to_apex, existing_bonds

# By kind of bond: colour, width and dash.
_BOND_STYLES = {
    "to the apex": (theme.SOLVED, 4, "solid"),
    "to a dead end": (theme.ABSORBED, 3, "solid"),
    "open, unreached": (theme.GREY, 2, "solid"),
    "closed": (theme.GREY, 1, "dotted"),
}
_PATH_COLOURS = {"permeable": theme.SOLVED, "absorbing": theme.ABSORBED}


class ConePlot:
    def __init__(self) -> None:
        plot = theme.new_figure(None, "Level", name="cone")
        theme.add_legend_below(plot, ncols=3)
        self.bonds = {
            kind: ColumnDataSource(
                {key: [] for key in ("x0", "y0", "x1", "y1")}, name=f"bonds {kind}"
            )
            for kind in _BOND_STYLES
        }
        self._sites = ColumnDataSource({"x": [], "level": [], "paths": []})
        self._dead_ends = ColumnDataSource({"x": [], "level": []})
        for kind, (colour, width, dash) in _BOND_STYLES.items():
            look = {"color": colour, "line_width": width, "line_dash": dash, "legend_label": kind}
            plot.segment("x0", "y0", "x1", "y1", source=self.bonds[kind], **look)
        sites = plot.scatter("x", "level", source=self._sites, size=7, color=theme.GREY)
        look = {"marker": "x", "size": 14, "line_width": 3, "color": theme.ABSORBED}
        plot.scatter("x", "level", source=self._dead_ends, legend_label="dead end", **look)
        theme.add_hover(plot, [sites], {"paths that arrive": "@paths"})
        plot.xaxis.visible = plot.grid.visible = False
        plot.yaxis.ticker.update(min_interval=1, num_minor_ticks=0)
        self.figure = theme.style(plot)

    def show(self, bonds: Bonds, counts: PathCounts) -> None:
        exists = existing_bonds(len(bonds) - 1)
        reached, useful = bonds & (counts.arriving > 0)[:, :, None], bonds_to_apex(bonds)
        kinds = (reached & useful, reached & ~useful, bonds & ~reached, exists & ~bonds)
        for source, chosen in zip(self.bonds.values(), kinds, strict=True):
            level, site, side = np.nonzero(chosen)
            x = site - level / 2
            source.data = {"x0": x, "y0": level * 1.0, "x1": x + side - 0.5, "y1": level - 1.0}
        level, site = np.tril_indices(len(bonds))
        self._sites.data = {
            "x": site - level / 2,
            "level": level * 1.0,
            "paths": counts.arriving[level, site],
        }
        level, site = np.nonzero(counts.dead_ends)
        self._dead_ends.data = {"x": site - level / 2, "level": level * 1.0}


class CountsPlot:
    def __init__(self, cones: int) -> None:
        plot = theme.new_figure(
            "Cones averaged",
            "Paths per cone",
            x_axis_type="log",
            x_range=Range1d(1, cones),
            y_range=DataRange1d(start=0, range_padding=0.2),
            name="counts",
        )
        theme.add_legend_below(plot, orientation="horizontal")
        self._sampled = np.unique(np.geomspace(1, cones, 150).round()).astype(np.int32)
        keys = ["cones", *_PATH_COLOURS, *(f"exact_{kind}" for kind in _PATH_COLOURS)]
        self.source = ColumnDataSource({key: [] for key in keys}, name="cone_counts")
        lines = []
        for kind, colour in _PATH_COLOURS.items():
            look = {"source": self.source, "color": colour}
            plot.line("cones", f"exact_{kind}", line_dash="dashed", line_width=1.5, **look)
            lines.append(plot.line("cones", kind, line_width=2.5, legend_label=kind, **look))
        theme.add_hover(plot, lines, {"cones": "@cones", "mean": "$snap_y{0,0.00}"})
        self.figure = theme.style(plot)

    def show(self, counts: PathCounts, exact: tuple[float, float]) -> None:
        columns = {"cones": self._sampled}
        for kind, mean in zip(_PATH_COLOURS, exact, strict=True):
            columns[kind] = np.cumsum(getattr(counts, kind))[self._sampled - 1] / self._sampled
            columns[f"exact_{kind}"] = np.full(len(self._sampled), float(mean))
        self.source.data = columns
