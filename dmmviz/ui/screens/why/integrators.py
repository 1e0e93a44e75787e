"""What the cards that compare integrators share."""

from dmmviz.experiments.recordings.accuracy import compared
from dmmviz.machine.integrators import INTEGRATORS, Tableau
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.integrators import look_of
from dmmviz.ui.framework.cards.series import Series
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.state.typed_machine import tableau_of


def methods_of(settings: Settings) -> dict[str, Tableau]:
    return compared(tableau_of(settings.tableau) if settings.tableau else None)


def looks_of(methods: dict[str, Tableau]) -> dict[str, Series]:
    """Return an empty series with each method's label, colour and marker."""
    return {name: look_of(name if name in INTEGRATORS else own) for name, own in methods.items()}


def plain_setup(settings: Settings, most_variables: int) -> Setup:
    """Return one trial on a planted formula, without our changes to the machine."""
    n = min(settings.n, most_variables)
    return settings.single_trial_setup(formula=None, n=n).without_changes()
