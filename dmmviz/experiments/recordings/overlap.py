"""The overlap m = (1/N)·Σ sign(v_i)·σ_i of the voltages v with a solution σ.

It is 0 for a guess and 1 at that solution. The machine never sees it.
"""

import numpy as np
from numpy.typing import NDArray

LIFT_OFF = 0.5  # the overlap that a trial passes as it runs to the solution
NEAR_SOLUTION = 0.8  # a solved trial that ends lower has found a quite different solution


def overlap(assignment: NDArray[np.bool_], solution: NDArray[np.bool_]) -> float:
    """Return the share of variables that agree with the solution, less the share that do not."""
    return 2 * int(np.count_nonzero(assignment == solution)) / len(solution) - 1
