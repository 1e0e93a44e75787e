"""Shrink a formula before the search, and carry an assignment back to the original."""

import sys
from collections.abc import Callable, Generator

import numpy as np
from numpy.typing import NDArray

from dmmviz.compiling import cached
from dmmviz.formulas.cnf import Cnf
from dmmviz.solving import clause_store as at
from dmmviz.solving import reductions
from dmmviz.solving.clause_store import ClauseStore, new_store
from dmmviz.solving.reductions import apply_reduction

_SMALL_LITERALS = 1_000
# Plain Python does this much work in about a second, so a small file waits for no compile.
_INTERPRETED_WORK = 3_000_000
_INTERPRETED_SLICE, _COMPILED_SLICE = 50_000, 1_000_000
_ROUNDS = 3
_UNLIMITED = sys.maxsize // 2


def _apply_reduction(store: ClauseStore, reduction: int, until: int) -> bool:
    return apply_reduction(store, reduction, until)


_apply_compiled = cached(_apply_reduction, watching=[at, reductions], _nrt=False)


def is_worth_simplifying(cnf: Cnf) -> bool:
    """Return False for a large formula like a random one: few short clauses, few pure literals."""
    if len(cnf.literals) <= _SMALL_LITERALS or cnf.lengths.min() == 1:
        return True
    occurs = np.zeros(2 * cnf.n_variables + 1, dtype=np.bool_)  # negative ones count from the end
    occurs[cnf.literals] = True
    pure = np.count_nonzero(~occurs[-cnf.literals])
    return 50 * int(pure + np.count_nonzero(cnf.lengths == 2)) >= len(cnf.lengths)


class Simplifier:
    """The simplification of a formula, as work for the pool. It stops early once it `is_late`."""

    memory = 0

    def __init__(self, cnf: Cnf, is_late: Callable[[], bool]) -> None:
        self._cnf, self._is_late = cnf, is_late

    def _apply(self, store: ClauseStore, reduction: int, end: int) -> bool:
        """Apply a reduction for one slice. Return whether the reduction has more to do."""
        work = int(store.counters[at.WORK])
        if work + 40 * len(self._cnf.literals) < _INTERPRETED_WORK:
            views = ClauseStore._make(array.data for array in store)  # Python indexes these faster
            return apply_reduction(views, reduction, min(end, work + _INTERPRETED_SLICE))
        return _apply_compiled(store, reduction, min(end, work + _COMPILED_SLICE))

    def _propagate(self) -> Generator[None, None, None]:
        while self._apply(self._store, reductions.PROPAGATE, _UNLIMITED):
            yield

    def _try(self, reduction: int, work: int) -> Generator[None, None, None]:
        counters = self._store.counters
        end = int(counters[at.WORK]) + work
        while counters[at.WORK] < end and not self._is_late():
            if not self._apply(self._store, reduction, end):
                break
            yield
        yield from self._propagate()

    def _queue_all(self) -> None:
        """Queue every variable for elimination, those with the fewest resolvents first."""
        store = self._store
        positive, negative = store.occurrences.reshape(-1, 2).T.astype(np.int64)
        order = np.argsort(np.minimum(positive * negative, 1000).astype(np.int16), kind="stable")
        store.queue[:], store.queued[:] = order, 1
        store.counters[[at.QUEUE_HEAD, at.QUEUE_TAIL]] = 0, len(order)

    def slices(self) -> Generator[None, None, Cnf | None]:
        """Return what is left, over the same variables, or None after a contradiction."""
        self._store = store = new_store(self._cnf.n_variables, *self._cnf.tidied())
        counters, size = store.counters, len(self._cnf.literals)
        yield from self._propagate()
        for _ in range(_ROUNDS):
            before = counters[[at.FIXED, at.SAVED]].sum()
            counters[[at.PROBED, at.COMPARED]] = store.implied[:] = 0
            # Each reduction gets work in proportion to the formula, which keeps the whole linear.
            yield from self._try(reductions.PROBE, 2 * size + 20_000_000)
            self._queue_all()
            yield from self._try(reductions.ELIMINATE, 40 * size + 20_000_000)
            if counters[[at.FIXED, at.SAVED]].sum() - before <= size // 1000:
                break
        if counters[at.CONTRADICTION]:
            return None
        slots = slice(store.first_slot[counters[at.CLAUSES]])
        codes = store.code[slots][(store.code[slots] > 0) & (store.size[store.owner[slots]] > 0)]
        lengths = store.size[store.size > 0].astype(np.int64)
        return Cnf(self._cnf.n_variables, (codes >> 1) * (1 - 2 * (codes & 1)), lengths)

    def rebuild(self, assignment: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Extend an assignment for what is left to the original. A solution stays a solution."""
        fixed = self._store.is_true.reshape(-1, 2)
        values = np.where(fixed.any(axis=1), fixed[:, 0] > 0, np.append(False, assignment))
        is_true = np.stack([values, ~values], axis=1).astype(np.int32).ravel()
        is_true[:2] = 0
        store = self._store._replace(is_true=is_true, counters=self._store.counters.copy())
        while self._apply(store, reductions.REBUILD, _UNLIMITED):
            pass
        return is_true[2::2] > 0
