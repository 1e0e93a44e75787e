"""The name, label and look that an integrator has in every card."""

from dmmviz.experiments.studies.scaling import Integrator
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.plots import theme
from dmmviz.plots.labels import tableau_name
from dmmviz.ui.framework.cards.series import Series

TABLEAU = "tableau"  # stands for a user's tableau where a card's name has an integrator
INTEGRATOR_NAMES = (*INTEGRATORS, TABLEAU)


def name_of(integrator: Integrator) -> str:
    return integrator if isinstance(integrator, str) else TABLEAU


def label_of(integrator: Integrator) -> str:
    if isinstance(integrator, str):
        return INTEGRATORS[integrator].label
    return tableau_name(integrator)


def look_of(integrator: Integrator) -> Series:
    """Return an empty series with its label, colour and marker."""
    slot = INTEGRATOR_NAMES.index(name_of(integrator))
    return Series(label_of(integrator), theme.CATEGORIES[slot], theme.MARKERS[slot])
