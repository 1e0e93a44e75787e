"""Rest points that an integrator has on y′ = y·(1 − y), beyond the flow's own at 0 and 1."""

import numpy as np

from dmmviz.fits.sigmoid import Floats
from dmmviz.machine.integrators import Integrator

WINDOW = (-0.1, 1.4)


def drift(method: Integrator, y: Floats, dt: float) -> Floats:
    """Return how far one step moves y, divided by Δt. For Euler it is the flow itself."""
    return (method.step(lambda y: y * (1 - y), y, dt) - y) / dt


def ghosts(method: Integrator, dt: float) -> Floats:
    """Return the integrator's own rest points within WINDOW."""
    y = np.linspace(*WINDOW, 3000)  # which meets neither 0 nor 1
    ratio = drift(method, y, dt) / (y * (1 - y))
    left = np.flatnonzero((ratio[:-1] > 0) != (ratio[1:] > 0))
    return y[left] + (y[1] - y[0]) * ratio[left] / (ratio[left] - ratio[left + 1])
