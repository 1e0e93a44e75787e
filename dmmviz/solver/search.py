"""Search for one solution of one formula, from many starts at once."""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.dynamics.outcome import AbsorptionRule, Outcome
from dmmviz.trials import rules
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

STARTS = 32
_STARTS_AT_ONCE = 8
# A trial cut off in error costs only a restart here, never a wrong number.
_RULE = AbsorptionRule(patience=200, stops_early=True)


class Search(NamedTuple):
    solution: NDArray[np.bool_] | None
    account: str


def find_solution(setup: Setup, dt: float, seconds: float) -> Search:
    """Give up when STARTS trials have ended, or after about `seconds`."""
    formula = setup.instance(0)
    deadline = None
    for first in range(0, STARTS, _STARTS_AT_ONCE):
        starts = start_voltages(setup, 0, range(first, first + _STARTS_AT_ONCE))
        batch = start_batch([Condition(setup, dt)], formula, starts, _RULE)
        while not batch.done:
            batch.advance()
            if batch.solution is not None:
                steps = batch.steps[batch.outcomes == Outcome.SOLVED].min()
                return Search(batch.solution, f"solved in {steps:,} steps of {dt:g}")
            deadline = deadline or time.monotonic() + seconds  # not counting the compile
            if time.monotonic() > deadline:
                return Search(None, f"gave up after {seconds:g} s")
    return Search(None, f"gave up after {STARTS} starts of up to {rules.budget(setup, dt):,} steps")
