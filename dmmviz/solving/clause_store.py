"""Clauses that can be shortened, dropped and added, in flat arrays that compiled code can use.

Variable x has the literal codes 2x and, negated, 2x + 1. Each literal of a clause takes a *slot*,
and the slots of one code form a linked list. Every function here also runs as plain Python.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Ints = NDArray[np.int32]

compilable = register_jitable(_nrt=False, no_cfunc_wrapper=True)

# Indices into `ClauseStore.counters`.
(
    CLAUSES,  # in use, dropped ones included
    LINKED,  # the clauses before this one are in the lists
    COMPARED,  # the clauses before this one were tried for subsumption
    FIXED,  # the length of `trail`
    PROPAGATED,
    PROBED,
    QUEUE_HEAD,
    QUEUE_TAIL,
    SAVED,
    WORK,
    CONTRADICTION,
) = range(11)


class ClauseStore(NamedTuple):
    """A formula while it is simplified, with the work lists of the reductions."""

    # By slot. Slot 0 ends the lists.
    code: Ints  # 0 once the literal is removed
    owner: Ints
    next_slot: Ints
    # By clause.
    first_slot: Ints
    size: Ints  # 0 once the clause is dropped
    # By code.
    head: Ints
    occurrences: Ints
    is_true: Ints
    marked: Ints
    implied: Ints  # by a probe that met no conflict
    # By variable.
    queued: Ints
    # Stacks and queues.
    trail: Ints  # the codes that were made true
    queue: Ints  # a ring of the variables to try to eliminate
    saved: Ints  # for each clause that elimination took away, the slot of the variable
    found: Ints  # what `gather` found
    counters: NDArray[np.int64]


def new_store(n_variables: int, literals: Ints, lengths: NDArray[np.int64]) -> ClauseStore:
    """Build a store with room for resolvents. No clause may be empty or hold a variable twice."""
    slots, clauses, codes = 3 * len(literals) + 1000, 3 * len(lengths) + 300, 2 * n_variables + 2
    sizes = [slots] * 3 + [clauses] * 2 + [codes] * 5 + [n_variables + 1] * 3 + [clauses] * 2
    arrays = [np.zeros(size, dtype=np.int32) for size in sizes]
    store = ClauseStore._make([*arrays, np.zeros(CONTRADICTION + 1, dtype=np.int64)])
    store.code[1 : len(literals) + 1] = 2 * np.abs(literals) + (literals < 0)
    store.first_slot[: len(lengths) + 1] = np.cumsum(np.append(1, lengths))
    store.counters[CLAUSES] = len(lengths)
    return store


@compilable
def slots_of(store: ClauseStore, clause: int) -> range:
    begin, end = store.first_slot[clause], store.first_slot[clause + 1]
    store.counters[WORK] += end - begin
    return range(begin, end)


@compilable
def gather(store: ClauseStore, code: int, count: int) -> int:
    """Put the live slots of a code into `found`, from `count` on. Return the new count."""
    before, slot = 0, store.head[code]
    while slot:
        store.counters[WORK] += 1
        if store.code[slot] and store.size[store.owner[slot]]:
            store.found[count] = before = slot
            count += 1
        elif before:
            store.next_slot[before] = store.next_slot[slot]
        else:
            store.head[code] = store.next_slot[slot]
        slot = store.next_slot[slot]
    return count


@compilable
def mark(store: ClauseStore, clause: int, value: bool) -> None:
    """Set or clear the mark on each literal of a clause."""
    for slot in slots_of(store, clause):
        store.marked[store.code[slot]] = value
    store.marked[0] = 0


@compilable
def fix(store: ClauseStore, code: int) -> None:
    """Make a literal true, or note a contradiction if it is already false."""
    if store.is_true[code ^ 1]:
        store.counters[CONTRADICTION] = 1
    elif not store.is_true[code]:
        store.is_true[code] = 1
        store.trail[store.counters[FIXED]] = code
        store.counters[FIXED] += 1


@compilable
def _fix_if_unit(store: ClauseStore, clause: int) -> None:
    if store.size[clause] == 1:
        for slot in slots_of(store, clause):
            if store.code[slot]:
                fix(store, store.code[slot])


@compilable
def _forget(store: ClauseStore, code: int) -> None:
    """Count one occurrence fewer, and queue the variable, which may be cheap to eliminate now."""
    store.occurrences[code] -= 1
    if not store.queued[code >> 1]:
        store.queued[code >> 1] = 1
        store.queue[store.counters[QUEUE_TAIL] % len(store.queue)] = code >> 1
        store.counters[QUEUE_TAIL] += 1


@compilable
def link_next(store: ClauseStore) -> None:
    """Enter the next new clause into the lists of its literals."""
    clause = store.counters[LINKED]
    store.counters[LINKED] += 1
    for slot in slots_of(store, clause):
        code = store.code[slot]
        store.owner[slot], store.next_slot[slot] = clause, store.head[code]
        store.head[code] = slot
        store.occurrences[code] += 1
        store.size[clause] += 1
    _fix_if_unit(store, clause)


@compilable
def drop(store: ClauseStore, clause: int) -> None:
    store.size[clause] = 0
    for slot in slots_of(store, clause):
        if store.code[slot]:
            _forget(store, store.code[slot])


@compilable
def remove_literal(store: ClauseStore, slot: int) -> None:
    clause = store.owner[slot]
    _forget(store, store.code[slot])
    store.code[slot] = 0
    store.size[clause] -= 1
    if not store.size[clause]:
        store.counters[CONTRADICTION] = 1
    _fix_if_unit(store, clause)
