"""Do the counts converge? The mean numbers of paths, as more and more cones are averaged."""

from functools import lru_cache

import numpy as np
import param
from bokeh.models import DataRange1d, Plot, Range1d

from dmmviz.fits.sigmoid import Floats
from dmmviz.percolation.cone import count_paths, draw_cones, expected_paths
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.series import Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.screens.percolation.cone import OfCones

_CONES = 2000
_SAMPLED = np.unique(np.geomspace(1, _CONES, 150).round()).astype(np.int32)
_LOOKS = {
    "permeable": Series("reach the solution", theme.SOLVED, width=2.5),
    "absorbing": Series("meet a dead end", theme.ABSORBED, width=2.5),
}
_REAL_CONE = (
    "Counted exactly like this, the share rises smoothly with p, and for large D tends to "
    "exp(−(1 − p)/p). It lacks the step of r(p, D), which leaves out the cone's boundary."
)


@lru_cache(maxsize=16)
def _mean_counts(levels: int, p: float, seed: int) -> dict[str, Floats]:
    counts, columns = count_paths(draw_cones(levels, p, _CONES, seed)), {}
    for kind, exact in zip(_LOOKS, expected_paths(levels, p), strict=True):
        columns[kind] = np.cumsum(getattr(counts, kind))[_SAMPLED - 1] / _SAMPLED
        columns[f"exact_{kind}"] = np.full(len(_SAMPLED), float(exact))
    return columns


class Counts(OfCones):
    key, title = "counts", "Do the counts converge?"
    css_classes = "derivation"

    def build(self) -> Plot:
        plot = theme.new_figure(
            "Cones averaged",
            "Paths per cone",
            x_axis_type="log",
            x_range=Range1d(1, _CONES),
            y_range=DataRange1d(start=0, range_padding=0.2),
            name=self.key,
        )
        self._series = SeriesLayer(plot, self.key)
        theme.add_hover(plot, [self._series.curves], {"cones": "$snap_x{0}", "mean": "$snap_y"})
        return theme.style(plot)

    @param.depends("p", "levels", "cone", watch=True)
    def draw(self) -> None:
        means, series = _mean_counts(self.levels, self.p, self.cone), []
        for kind, look in _LOOKS.items():
            exact = [(_SAMPLED, means[f"exact_{kind}"])]
            series.append(Series(colour=look.colour, curves=exact, dash="dashed", width=1.5))
            series.append(look._replace(curves=[(_SAMPLED, means[kind])]))
        self._series.show(series)

    def words(self) -> Words:
        permeable, absorbing = expected_paths(self.levels, self.p)
        return Words(
            note=f"Flat: the exact means, (2p)ᵀ = {permeable:,.4g} and {absorbing:,.4g}. So a "
            f"share of {permeable / (permeable + absorbing):.3f} gets through. {_REAL_CONE}"
        )

    def rows(self) -> Rows:
        return columns_to_rows({}, cones=_SAMPLED, **_mean_counts(self.levels, self.p, self.cone))
