"""How large a formula may be."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.text_input import MEGABYTE, InputError


class SizeLimit(NamedTuple):
    """The most bytes, variables and clauses that a reader takes."""

    bytes: int = 256 * MEGABYTE
    variables: int = 10_000_000
    clauses: int = 10_000_000  # counted after long ones are split

    def check_numbers(self, count: int) -> None:
        """Refuse early: `count` literals and closing zeros make at least a quarter as many."""
        self._check_clauses(count // 4)

    def check_lengths(self, lengths: NDArray[np.int64]) -> None:
        self._check_clauses(np.maximum(lengths - 2, 1).sum())

    def _check_clauses(self, count: int) -> None:
        if count > self.clauses:
            raise InputError(
                f"more clauses than the limit of {self.clauses:,}, once long ones are split"
            )


FILE_LIMIT = SizeLimit()
