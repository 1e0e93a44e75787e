"""The settings of the lanes that search side by side. docs/solving.md says how they were chosen."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dmmviz.machine.equations import Constants
from dmmviz.machine.integrators import Integrator


class Recipe(NamedTuple):
    """The time step and the constants of one lane."""

    dt: float
    zeta: float
    memory_noise: float = 0.0
    reach: float | None = None
    long_cap: float | None = None

    def obeying(self, given: Mapping[str, Any], method: Integrator) -> tuple[float, Constants]:
        """Return Δt and the constants, with the user's values in place of ours.

        A given Δt is a constant step, unless a reach is given too.
        """
        values = self._asdict() | {"dt": self.dt * method.step_scale}
        values |= ({"reach": None} if "dt" in given else {}) | dict(given)
        return values.pop("dt"), Constants(**values)


# The paper's machine, whose step is the cheapest. It goes first, and solves what is easy.
PLAIN = tuple(Recipe(dt, 0.1) for dt in (0.1, 0.2, 0.15, 0.25, 0.1, 0.2, 0.13, 0.17))

# The first eight cover all families, since a large formula gets only eight lanes.
MIXED = (
    Recipe(0.5, 0.002, 0.03, reach=3.5),  # random formulas near the hardest ratio
    Recipe(0.2, 0.1, 0.3, long_cap=25),  # circuits, colouring
    Recipe(0.5, 0.1, 0.1, reach=3.5),  # random formulas at higher ratios
    Recipe(0.18, 0.002, 0.03),
    Recipe(0.15, 0.1, 0.4),
    Recipe(0.5, 0.002, 0.1, reach=3.5),
    Recipe(0.5, 0.1, 0.05, reach=2),
    Recipe(0.5, 0.01, 0.05, reach=3.5),
    Recipe(0.5, 0.002, 0.03, reach=3.5),
    Recipe(0.2, 0.1, 0.3, long_cap=25),
    Recipe(0.5, 0.002, 0.06, reach=3.5),
    Recipe(0.15, 0.1, 0.1),
    Recipe(0.5, 0.001, 0.02, reach=3.5),
    Recipe(0.2, 0.1, 0.3, long_cap=25),
    Recipe(0.5, 0.03, 0.3, reach=3.5),
    Recipe(0.18, 0.002, 0.03),
)
