"""A formula with clauses of any length, and its reduction to three literals a clause."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.formula import Formula
from dmmviz.formulas.text_input import InputError


@dataclass(frozen=True, eq=False)
class Cnf:
    """A formula as read. `literals` holds its clauses end to end, and `lengths` their sizes."""

    n_variables: int
    literals: NDArray[np.int32]
    lengths: NDArray[np.int64]
    warnings: tuple[str, ...] = ()
    empty_clause_line: int | None = None  # of the first, which makes the formula unsatisfiable
    counted_in: str = "line"  # or "clause", for a formula that came from no file

    def _clause_of_literal(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def count_unsatisfied(self, assignment: NDArray[np.bool_]) -> int:
        is_true = np.concatenate([[False], assignment, ~assignment[::-1]])[self.literals]
        true_so_far = np.cumsum(np.append(False, is_true), dtype=np.int32)[np.cumsum(self.lengths)]
        return int(np.count_nonzero(np.diff(true_so_far, prepend=0) == 0))

    def satisfied_by(self, assignment: NDArray[np.bool_]) -> bool:
        return not self.count_unsatisfied(assignment)

    def tidied(self) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        """Return literals and lengths without repeated literals or clauses that always hold."""
        keys = self._clause_of_literal() << 32 | 2 * np.abs(self.literals) + (self.literals < 0)
        keys.sort(kind="stable")
        keys = keys[np.diff(keys, prepend=-1) != 0]
        always_true = np.zeros(len(self.lengths), dtype=np.bool_)
        always_true[keys[1:][np.diff(keys >> 1) == 0] >> 32] = True
        keys = keys[~always_true[keys >> 32]]
        lengths = np.bincount(keys >> 32)
        literals = ((keys & 0xFFFFFFFF) >> 1) * (1 - 2 * (keys & 1))
        return literals.astype(np.int32), lengths[lengths > 0]

    @cached_property
    def _reduction(self) -> tuple[Formula, NDArray[np.bool_]]:
        literals, lengths = self.tidied()
        used = np.bincount(np.abs(literals), minlength=self.n_variables + 1) > 0
        literals = np.sign(literals) * np.cumsum(used, dtype=np.int32)[np.abs(literals)]

        # (a b c d e) becomes the chain (a b y), (-y c z), (-z d e).
        rows = np.maximum(lengths - 2, 1)
        first_row = np.cumsum(rows) - rows
        clause = np.repeat(np.arange(len(lengths)), lengths)
        position = np.arange(len(literals)) - (np.cumsum(lengths) - lengths)[clause]
        link = np.clip(position - 1, 0, rows[clause] - 1)
        clauses = np.zeros((rows.sum(), 3), dtype=np.int32)
        clauses[first_row[clause] + link, position - link] = literals

        continues = np.ones(len(clauses), dtype=np.bool_)
        continues[first_row] = False
        linked = np.flatnonzero(continues)
        helpers = used.sum() + 1 + np.arange(len(linked))
        clauses[linked - 1, 2], clauses[linked, 0] = helpers, -helpers
        return Formula(int(used.sum()) + len(linked), clauses), used[1:]

    @property
    def formula(self) -> Formula:
        """The 3-SAT form: the variables in use, renumbered, then helpers that split clauses."""
        return self._reduction[0]

    def searchable_formula(self) -> Formula:
        """Return `formula`, or raise InputError if the answer is plain without a search."""
        if self.empty_clause_line:
            place = f"{self.counted_in} {self.empty_clause_line}"
            raise InputError(f"{place}: an empty clause, so it is unsatisfiable")
        if not self.formula.n_clauses:
            raise InputError("every assignment satisfies it, so there is nothing to search for")
        return self.formula

    def own_values(self, values: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Map truth values for `formula` to the file's own variables. Unused ones are false."""
        used = self._reduction[1]
        assignment = np.zeros(self.n_variables, dtype=np.bool_)
        assignment[used] = values[: used.sum()]
        return assignment

    def assignment_from(self, solution: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Map a solution of `formula` to the file's own variables, and check it on its clauses."""
        assignment = self.own_values(solution)
        if not self.satisfied_by(assignment):
            raise RuntimeError("an assignment fails a clause of the file")
        return assignment
