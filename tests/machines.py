"""The rules and tableaux that tests share."""

import numpy as np

from dmmviz import Tableau

SSPRK3 = Tableau([[0, 0, 0], [1, 0, 0], [1 / 4, 1 / 4, 0]], [1 / 6, 1 / 6, 2 / 3], name="SSPRK3")
MIDPOINT = Tableau([[0, 0], [1 / 2, 0]], [0, 1], name="midpoint")


def leaky(ci, cj, ck, short, long, *, leak=0.03, zeta=0.1, top=1e6, floor=0.0):
    """The paper's machine with a leak. `top` limits the pushes, and a `floor` above 0 makes NaN."""
    clause = np.minimum(ci, np.minimum(cj, ck))
    rigidity = (1 + zeta * long) * (1 - short) * clause

    def push(own, a, b):
        return np.minimum(long * short * np.minimum(a, b) + rigidity * (own == clause), top)

    short_rate = 20 * (short + 1e-3) * (clause - 0.25)
    # A careless kernel would let this minimum hide the root's NaN.
    long_rate = 5 * (clause - 0.05) - leak * long + np.minimum(np.sqrt(short - floor), 0)
    return push(ci, cj, ck), push(cj, ci, ck), push(ck, ci, cj), short_rate, long_rate
