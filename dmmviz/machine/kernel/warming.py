"""Have the general kernel ready before the first rule is typed."""

import threading
from functools import cache

import numpy as np

from dmmviz.formulas.formula import Formula
from dmmviz.machine.equations import traced_papers_rule
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel.batch import Batch, Trial
from dmmviz.machine.kernel.width import possible_widths


def _load_or_compile() -> None:
    formula = Formula(3, np.array([[1, 2, 3]], dtype=np.int32))
    starts = np.zeros((1, 3), dtype=np.float32)
    trial = Trial(0, 0.1, 1, clause_rule=traced_papers_rule())
    for lanes in possible_widths():
        Batch(formula, INTEGRATORS["euler"], starts, [trial], lanes=lanes).advance(0)


@cache
def warm_general_kernel() -> threading.Thread:
    """Load the kernel for rules and tableaux in a thread, once in a process, and return at once.

    If it is not on disk, it is compiled. Other numba functions wait for that at their first call.
    """
    thread = threading.Thread(target=_load_or_compile, name="dmmviz-warming", daemon=True)
    thread.start()
    return thread
