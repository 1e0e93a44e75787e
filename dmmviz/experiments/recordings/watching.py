"""How trials are run when they are watched one by one, rather than counted."""

from dmmviz.machine.kernel.width import LANES
from dmmviz.machine.outcome import AbsorptionRule
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup

STARTS = 8  # watched on each instance


def start_groups() -> list[range]:
    """Split the watched starts into groups that fit the lanes, where their states can be read."""
    return [range(STARTS)[first : first + LANES] for first in range(0, STARTS, LANES)]


def watching_rule(setup: Setup) -> AbsorptionRule:
    """Return a rule more patient than a sweep's, so that the viewer sees absorption last."""
    patience = (
        3 * heuristics.absorption_rule(setup).patience if heuristics.is_papers_model(setup) else 200
    )
    return AbsorptionRule(patience, bool(setup.sampling.early_stop))
