"""What the cards that compare our three integrators share."""

from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.plots import theme
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.series import Series
from dmmviz.ui.framework.state.settings import Settings


def look_of(integrator: str) -> Series:
    """Return an empty series with an integrator's name, colour and marker."""
    slot = list(INTEGRATORS).index(integrator)
    return Series(INTEGRATORS[integrator].label, theme.CATEGORIES[slot], theme.MARKERS[slot])


def plain_setup(settings: Settings, most_variables: int, integrator: str = "euler") -> Setup:
    """Return one trial on a planted formula, without our changes to the machine."""
    n = min(settings.n, most_variables)
    return settings.single_trial_setup(formula=None, n=n, integrator=integrator).without_changes()
