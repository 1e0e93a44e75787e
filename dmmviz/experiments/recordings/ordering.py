"""An order of the variables in which a map of their voltages shows the solution form."""

import numpy as np
from numpy.typing import NDArray


def settling_order(voltages: NDArray[np.floating]) -> NDArray[np.intp]:
    """Order the variables of voltages[frame, variable]: first those that end false, then the rest.

    The earlier a variable takes its last sign for good, the further out it lies, so the undecided
    ones form a wedge in the middle that closes as the run solves.
    """
    is_true = voltages > 0
    agrees = is_true == is_true[-1]
    frames_settled = np.logical_and.accumulate(agrees[::-1]).sum(axis=0)
    # Among equals, those that agreed more often lie further out.
    firmness = frames_settled + agrees.mean(axis=0) / 2
    return np.argsort(np.where(is_true[-1], firmness, -firmness), kind="stable")
