"""Planted 3-SAT instances after Barthel et al., Phys. Rev. Lett. 88, 188701 (2002)."""

import numpy as np
from numpy.typing import NDArray

from dmmviz.sat.formula import Formula
from dmmviz.sat.streams import Purpose, Stream

DEFAULT_P0 = 0.08

# Which literals of a clause the hidden assignment makes true: all, two, or one.
_PATTERNS = np.array(
    [[1, 1, 1], [0, 1, 1], [1, 0, 1], [1, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], dtype=np.bool_
)


def clause_count(n: int, alpha_r: float) -> int:
    return round(alpha_r * n)


def _begin(n: int, alpha_r: float, seed: int, index: int) -> tuple[Stream, NDArray[np.bool_]]:
    stream = Stream(Purpose.INSTANCE, seed, n, clause_count(n, alpha_r), index)
    return stream, stream.uniform(n) < 0.5


def hidden_assignment(n: int, alpha_r: float, *, seed: int, index: int = 0) -> NDArray[np.bool_]:
    """The solution planted in the instance of the same arguments."""
    return _begin(n, alpha_r, seed, index)[1]


def planted_instance(
    n: int, alpha_r: float, *, seed: int, index: int = 0, p0: float = DEFAULT_P0
) -> Formula:
    """Instance number `index` of a seed."""
    m = clause_count(n, alpha_r)
    stream, hidden = _begin(n, alpha_r, seed, index)

    # Each draw is from the variables that are left, and steps over those taken.
    first, second, third = (stream.below(n - taken, m) for taken in range(3))
    second += second >= first
    third += third >= np.minimum(first, second)
    third += third >= np.maximum(first, second)
    variables = np.stack([first, second, third], axis=1)

    edges = np.cumsum([p0] + [(1 - 4 * p0) / 6] * 3 + [(1 + 2 * p0) / 6] * 2)
    is_true = _PATTERNS.take(np.searchsorted(edges, stream.uniform(m), side="right"), axis=0)
    signs = 2 * (is_true == hidden.take(variables)).astype(np.int32) - 1
    return Formula(n, signs * (variables + 1), is_planted=True)
