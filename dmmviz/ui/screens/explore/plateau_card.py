"""The upper card: do the trials solve at the chosen Δt?"""

from collections.abc import Sequence

from bokeh.models import Slider

from dmmviz.sweeps.plateau import Plateau
from dmmviz.ui.screens.explore.plateau import PlateauPlot
from dmmviz.ui.screens.explore.remedies import Remedies
from dmmviz.ui.widgets.cards import Card, Rows, columns_to_rows
from dmmviz.ui.widgets.factory import WidgetFactory

_TITLE = "Do the trials solve at this Δt?"
_NOTE = "A curve for each Δt; a plateau never solves. Thick: yours, ±1 s.d. over formulas."


class PlateauCard:
    def __init__(self, widgets: WidgetFactory, dt_slider: Slider) -> None:
        self._settings = widgets.settings
        self._family: Sequence[Plateau] = ()
        self._present: Plateau | None = None
        self._plot, self._remedies = PlateauPlot(dt_slider), Remedies(widgets)
        self._card = Card(
            widgets,
            "plateau",
            _TITLE,
            self._rows,
            self._plot.figure,
            below=self._remedies.buttons[:1],
        )
        self.view = self._card.view
        self._card.set_note(_NOTE)

    def show_family(self, family: Sequence[Plateau]) -> None:
        if family is not self._family:
            self._family = family
            self._plot.show(family, self._present)

    def show(self, plateau: Plateau | None) -> None:
        self._present = plateau
        self._plot.show(self._family, plateau)
        whole = plateau.point if plateau and plateau.is_whole else None
        self._card.set_title(_TITLE, f"{whole.solved:,} of {whole.trials:,} do" if whole else "")
        self._remedies.offer_for([whole] if whole else [])
        if whole and whole.is_doubtful:
            lost = f"{whole.out_of_steps:,} trials ran out of their {whole.budget:,} steps"
            self._card.set_note("", f"{lost}, so this may be no true plateau.")
        else:
            self._card.set_note(_NOTE)

    def _rows(self) -> Rows:
        curves = {c.point.dt: c for c in (*self._family, self._present) if c and c.is_whole}
        for dt, curve in sorted(curves.items()):
            own = {"dt": dt, "max_steps": curve.point.budget, "trials": curve.trials}
            yield from columns_to_rows(
                curve.setup.columns(self._settings.file_name) | own,
                step=curve.steps.astype(int),
                unsolved=curve.unsolved,
                unsolved_share_sd=curve.spread,
            )
