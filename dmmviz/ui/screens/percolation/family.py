"""What if D is large? The paper's r against p for several D, and a close-up against δ."""

from functools import cache

from bokeh.models import Plot, Range1d

from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.series import Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.screens.explore.ratio import model_curve

_DIMENSIONS = (10, 30, 100, 300, 1000)
_NOTE = (
    "r(p, D) is the paper's estimate of the share of paths that get through. It steps up near "
    "p = e/D, where e = 2.718… It takes the cone to be about D levels deep. Each curve starts "
    "where the estimate holds."
)
_columns = cache(model_curve)


def _series(across: str) -> list[Series]:
    return [
        Series(
            f"D = {D}",
            theme.ramp(index / (len(_DIMENSIONS) - 1)),
            curves=[(_columns(D)[across], _columns(D)["r"])],
            width=2.5,
        )
        for index, D in enumerate(_DIMENSIONS)
    ]


class Family(Card):
    key, title = "family", "What if D is large?"
    css_classes = "with-inset"

    def build(self) -> list[Plot]:
        main = theme.new_figure(
            "Chance p that a bond is open",
            "Share through, r",
            x_axis_type="log",
            x_range=Range1d(1e-3, 1),
            y_range=Range1d(-0.04, 1.05),
        )
        inset = theme.new_figure(
            "Close-up: δ = D·p − e", "r", x_range=Range1d(-0.6, 0.6), y_range=Range1d(-0.04, 1.05)
        )
        for plot, across, legend in ((main, "p", "below"), (inset, "delta", None)):
            layer = SeriesLayer(plot, f"family_{across}", legend=legend)
            layer.show(_series(across))
            theme.add_hover(plot, [layer.curves], {"": "@label", across: "$snap_x", "r": "$snap_y"})
            theme.style(plot)
        inset.update(toolbar_location=None, css_classes=["inset"])
        inset.toolbar.active_drag = None
        inset.xaxis.ticker.desired_num_ticks = 3
        return [main, inset]

    def words(self) -> Words:
        return Words(note=_NOTE)

    def rows(self) -> Rows:
        for D in _DIMENSIONS:
            yield from columns_to_rows({"D": D}, **_columns(D))
