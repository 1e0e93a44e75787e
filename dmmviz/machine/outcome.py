"""How a trial ends."""

from enum import IntEnum
from typing import NamedTuple


class Outcome(IntEnum):
    PENDING = 0
    SOLVED = 1
    ABSORBED = 2
    OUT_OF_STEPS = 3

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


class AbsorptionRule(NamedTuple):
    """A trial is absorbed once its score (see `kernel.Lanes`) reaches `patience`.

    Without `stops_early` it still runs to its budget, and is judged only there.
    """

    patience: int = 16
    stops_early: bool = False
