"""A formula with three literals a clause, and the check of assignments against it."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

_CLAUSES_AT_ONCE = 100_000  # bounds the memory of a check


@dataclass(frozen=True, eq=False)
class Formula:
    """Clauses as rows of three literals, numbered as in DIMACS: -2 is "not x2".

    The literal 0 is always false. It pads clauses of one or two literals.
    """

    n_variables: int
    clauses: NDArray[np.int32]
    is_planted: bool = False  # made from a seed, not read from a file

    @property
    def n_clauses(self) -> int:
        return len(self.clauses)

    @cached_property
    def digest(self) -> bytes:
        size = self.n_variables.to_bytes(8, "little")
        return hashlib.sha256(size + self.clauses.tobytes()).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def count_unsatisfied(self, assignment: NDArray[np.bool_]) -> int:
        a, b, c = np.concatenate([[False], assignment, ~assignment[::-1]])[self.clauses.T]
        return int(np.count_nonzero(~(a | b | c)))

    def satisfied_by(self, assignments: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether each row of truth values satisfies every clause."""
        verdicts = np.empty(len(assignments), dtype=np.bool_)
        n = self.n_variables
        # One bit per assignment, so that a pass over the clauses checks 64 of them.
        for first in range(0, len(assignments), 64):
            group = assignments[first : first + 64]
            bits = np.uint64(1) << np.arange(len(group), dtype=np.uint64)
            true = np.einsum("a,av->v", bits, group)
            # Indexed by literal: negative ones count from the end.
            literal_bits = np.zeros(2 * n + 1, dtype=np.uint64)
            literal_bits[1 : n + 1] = true
            literal_bits[n + 1 :] = ~true[::-1]
            for begin in range(0, self.n_clauses, _CLAUSES_AT_ONCE):
                a, b, c = literal_bits[self.clauses[begin : begin + _CLAUSES_AT_ONCE].T]
                bits &= np.bitwise_and.reduce(a | b | c)
            verdicts[first : first + 64] = bits != 0
        return verdicts
