"""How trials are run when they are watched one by one, rather than counted."""

from dmmviz.machine.kernel.width import LANES
from dmmviz.machine.outcome import AbsorptionRule
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup

STARTS = 8  # watched on each instance


def start_groups() -> list[range]:
    """Split the watched starts into groups that fit the lanes, where their states can be read."""
    return [range(STARTS)[first : first + LANES] for first in range(0, STARTS, LANES)]


def patient_absorption(setup: Setup) -> AbsorptionRule:
    """Wait for longer than a sweep before calling a trial absorbed, so that it is seen to stay so.

    The step at which such a trial ends is not the sweep's. Report when absorption set in.
    """
    if heuristics.differs_only_in(setup, "start_overlap"):
        return AbsorptionRule(3 * heuristics.absorption_rule(setup).patience, stops_early=True)
    return AbsorptionRule(200, stops_early=True)
