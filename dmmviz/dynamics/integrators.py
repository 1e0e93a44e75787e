"""Explicit Runge-Kutta methods, as tableaux."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Integrator:
    """A tableau in which each stage builds on the slope of the one before.

    `subdiagonal[j]` is the coefficient of slope j in stage j + 1.
    """

    label: str
    subdiagonal: tuple[float, ...]
    weights: tuple[float, ...]

    @property
    def stages(self) -> int:
        return len(self.weights)

    @property
    def step_scale(self) -> float:
        """The rough ratio of this integrator's critical Δt to Euler's."""
        return float(self.stages**0.65)

    def step(
        self,
        flow: Callable[[Vector], Vector],
        state: Vector,
        dt: float,
        clip: Callable[[Vector], Vector] = np.asarray,
        kick: Vector | float = 0.0,
    ) -> Vector:
        """Take one step, with `clip` applied to every stage and to the result plus `kick`."""
        slopes = [flow(state)]
        for coefficient in self.subdiagonal:
            slopes.append(flow(clip(state + dt * coefficient * slopes[-1])))
        slope = sum(w * k for w, k in zip(self.weights, slopes, strict=True))
        return clip(state + dt * slope + kick)


INTEGRATORS = {
    "euler": Integrator("Euler", (), (1.0,)),
    "trapezoid": Integrator("Trapezoid", (1.0,), (1 / 2, 1 / 2)),
    "rk4": Integrator("RK4", (1 / 2, 1 / 2, 1.0), (1 / 6, 1 / 3, 1 / 3, 1 / 6)),
}
