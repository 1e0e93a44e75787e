"""Planted 3-SAT instances after Barthel et al., Phys. Rev. Lett. 88, 188701 (2002)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.formula import Formula
from dmmviz.formulas.streams import Purpose, Stream
from dmmviz.settings import as_text

DEFAULT_P0 = 0.08

# Which literals of a clause the hidden assignment makes true: all, two, or one.
_PATTERNS = np.array(
    [[1, 1, 1], [0, 1, 1], [1, 0, 1], [1, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], dtype=np.bool_
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PlantedFormula(Formula):
    """A planted instance, with the settings that make it again and its hidden `solution`.

    `clauses` has a row of three literals for each clause, numbered as in DIMACS, and iterating
    gives them as lists. `solution[k]` is the truth of variable k + 1.
    """

    solution: NDArray[np.bool_]
    alpha_r: float
    p0: float
    seed: int
    instance: int

    def __iter__(self) -> Iterator[list[int]]:
        return (row.tolist() for row in self.clauses)

    @property
    def settings(self) -> str:
        names = "alpha_r", "p0", "seed", "instance"
        named = (f"{name}={as_text(getattr(self, name))}" for name in names)
        return " ".join([f"n={self.n_variables}", *named])

    def __repr__(self) -> str:
        return f"<planted formula of {self.n_clauses:,} clauses: {self.settings}>"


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
) -> PlantedFormula:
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
    return PlantedFormula(
        n, signs * (variables + 1), is_planted=True,
        solution=hidden, alpha_r=alpha_r, p0=p0, seed=seed, instance=index,
    )  # fmt: skip
