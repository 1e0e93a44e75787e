"""Is the machine's failure percolation? The lattice beside the machine, one question at a time."""

from bokeh.models import LayoutDOM

from dmmviz.ui.framework.cards.screen import Row, Screen
from dmmviz.ui.screens.verdict.fits import FormulaFit, PlainFit
from dmmviz.ui.screens.verdict.lattice_failures import LatticeFailures
from dmmviz.ui.screens.verdict.machine_failures import MachineFailures
from dmmviz.ui.screens.verdict.ramps import LatticeRamp, MachineRamp


class VerdictScreen(Screen):
    introduction = (
        "The paper offers percolation as an <b>analogy</b>, and says that it has no proof. If the "
        "machine failed as the lattice does, the two would behave alike in these tests."
    )
    aside = (
        "<b>These tests and their findings are ours.</b> They cover one family of formulas, at "
        "α_r = 8. Like the paper, we have not measured sites and bonds in the machine."
    )
    layout = (
        Row([LatticeFailures, MachineFailures], when=lambda settings: settings.check == "when"),
        Row([LatticeRamp, MachineRamp], when=lambda settings: settings.check == "jump"),
        Row([FormulaFit, PlainFit], when=lambda settings: settings.check == "fit"),
    )

    def header(self) -> list[LayoutDOM]:
        return [self.part("check", lambda: self.widgets.choice("check", "choice questions"))]
