"""Reductions that shrink a formula and keep it satisfiable, or unsatisfiable, as it was.

Subsumption and variable elimination follow Eén and Biere, SAT 2005.
"""

from dmmviz.solving.clause_store import (
    CLAUSES,
    COMPARED,
    CONTRADICTION,
    FIXED,
    LINKED,
    PROBED,
    PROPAGATED,
    QUEUE_HEAD,
    QUEUE_TAIL,
    SAVED,
    WORK,
    ClauseStore,
    compilable,
    drop,
    fix,
    gather,
    link_next,
    mark,
    remove_literal,
    slots_of,
)

PROPAGATE, PROBE, ELIMINATE, REBUILD = range(4)

_MOST_PAIRS = 400
_MOST_PROBE_WORK = 200_000
_LONGEST_RESOLVENT = 4  # longer ones, once split again, were measured to slow the search


@compilable
def _propagate_next(store: ClauseStore) -> None:
    code = store.trail[store.counters[PROPAGATED]]
    store.counters[PROPAGATED] += 1
    satisfied = gather(store, code, 0)
    for i in range(gather(store, code ^ 1, satisfied)):
        if i < satisfied:
            drop(store, store.owner[store.found[i]])
        else:
            remove_literal(store, store.found[i])


@compilable
def _subsume_next(store: ClauseStore) -> None:
    """Use the next clause, say (a b), to drop (a b c) and to shorten (a -b c) to (a c)."""
    clause = store.counters[COMPARED]
    store.counters[COMPARED] += 1
    if not store.size[clause]:
        return
    rarest, fewest = 0, len(store.code)
    for slot in slots_of(store, clause):
        code = store.code[slot]
        count = store.occurrences[code] + store.occurrences[code ^ 1]
        if code and count < fewest:
            rarest, fewest = code, count
    mark(store, clause, True)
    for i in range(gather(store, rarest ^ 1, gather(store, rarest, 0))):
        other = store.owner[store.found[i]]
        if other == clause or store.size[other] < store.size[clause]:
            continue
        shared = opposed = 0
        for slot in slots_of(store, other):
            shared += store.marked[store.code[slot]]
            if store.marked[store.code[slot] ^ 1]:
                opposed = slot
        if shared == store.size[clause]:
            drop(store, other)
        elif opposed and shared == store.size[clause] - 1:
            remove_literal(store, opposed)
    mark(store, clause, False)


@compilable
def _follow(store: ClauseStore, code: int) -> None:
    """Fix what a true code forces, and change no clause."""
    for i in range(gather(store, code ^ 1, 0)):
        open_code = open_count = 0
        for slot in slots_of(store, store.owner[store.found[i]]):
            if store.code[slot] and not store.is_true[store.code[slot] ^ 1]:
                open_code, open_count = store.code[slot], open_count + 1
        if open_count < 2:
            fix(store, open_code if open_count else code ^ 1)


@compilable
def _probe_next(store: ClauseStore) -> None:
    """Make the next literal false if unit propagation leads from it to a conflict."""
    counters = store.counters
    code, before = counters[PROBED], counters[FIXED]
    counters[PROBED] += 1
    if store.implied[code] or not store.occurrences[code ^ 1]:
        return
    fix(store, code)
    followed, until = before, counters[WORK] + _MOST_PROBE_WORK
    while followed < counters[FIXED] and counters[WORK] < until and not counters[CONTRADICTION]:
        _follow(store, store.trail[followed])
        followed += 1
    failed = counters[CONTRADICTION]
    for i in range(before, counters[FIXED]):
        store.is_true[store.trail[i]] = 0
        store.implied[store.trail[i]] |= 1 - failed
    counters[FIXED], counters[CONTRADICTION] = before, 0
    if failed:
        fix(store, code ^ 1)


@compilable
def _partner(store: ClauseStore, slot: int) -> int:
    """Return the other code of a clause of two literals, or 0 for a longer clause."""
    if store.size[store.owner[slot]] == 2:
        for other in slots_of(store, store.owner[slot]):
            if other != slot and store.code[other]:
                return store.code[other]
    return 0


@compilable
def _front_gate(store: ClauseStore, begin: int, end: int, others: int, others_end: int) -> int:
    """Look for x = a ∧ b ∧ …: (x -a -b …) in found[begin:end], (-x a), (-x b), … in the others.

    Move those clauses to the fronts of their ranges, and return the number of inputs, or 0.
    """
    found, inputs = store.found, 0
    for j in range(others, others_end):
        store.marked[_partner(store, found[j])] = 1
    store.marked[0] = 0
    for i in range(begin, end):
        count = 0
        for slot in slots_of(store, store.owner[found[i]]):
            count += store.marked[store.code[slot] ^ 1]
        if count == store.size[store.owner[found[i]]] - 1:
            found[begin], found[i] = found[i], found[begin]
            inputs = count
            break
    for j in range(others, others_end):
        store.marked[_partner(store, found[j])] = 0
    if not inputs:
        return 0
    mark(store, store.owner[found[begin]], True)
    front = others
    for j in range(others, others_end):
        if store.marked[_partner(store, found[j]) ^ 1]:
            found[front], found[j] = found[j], found[front]
            front += 1
    mark(store, store.owner[found[begin]], False)
    return front - others


@compilable
def _resolve(store: ClauseStore, first: int, second: int, clause: int) -> int:
    """Write the resolvent on two slots as `clause`. Return its length; 0 if it always holds."""
    end = store.first_slot[clause]
    for slot in slots_of(store, store.owner[second]):
        code = store.code[slot]
        if code and slot != second and not store.marked[code]:
            if store.marked[code ^ 1]:
                return 0
            store.code[end] = code
            end += 1
    for slot in slots_of(store, store.owner[first]):
        if store.code[slot] and slot != first:
            store.code[end] = store.code[slot]
            end += 1
    store.first_slot[clause + 1] = end
    return end - store.first_slot[clause]


@compilable
def _cost(length: int) -> int:
    """Return how many clauses of three literals the machine makes of a clause."""
    return max(length - 2, 1)


@compilable
def _write_resolvents(store: ClauseStore, split: int, end: int) -> bool:
    """Resolve found[:split] with found[split:end], unless that costs more than those clauses."""
    found, allowance = store.found, 0
    for i in range(end):
        if store.size[store.owner[found[i]]] > _LONGEST_RESOLVENT:
            return False
        allowance += _cost(store.size[store.owner[found[i]]])
    # Where a gate defines the variable, resolvents of the gate with the rest imply all others.
    left, right = 1, _front_gate(store, 0, split, split, end)
    if not right:
        left = _front_gate(store, split, end, 0, split)
        right = min(left, 1)
    clause = store.counters[CLAUSES]
    for i in range(split):
        mark(store, store.owner[found[i]], True)
        for j in range(split, end):
            if allowance < 0 or (right > 0 and (i < left) == (j - split < right)):
                continue
            slots_left = len(store.code) - store.first_slot[clause]
            if slots_left < 2 * _LONGEST_RESOLVENT or clause + 2 > len(store.size):
                allowance = -1
                continue
            length = _resolve(store, found[i], found[j], clause)
            if length:
                allowance = allowance - _cost(length) if length <= _LONGEST_RESOLVENT else -1
                clause += 1
        mark(store, store.owner[found[i]], False)
    if allowance >= 0:
        store.counters[CLAUSES] = clause
    return allowance >= 0


@compilable
def _eliminate_next(store: ClauseStore) -> None:
    """Replace a variable's clauses with their resolvents. A pure literal has none."""
    variable = store.queue[store.counters[QUEUE_HEAD] % len(store.queue)]
    store.counters[QUEUE_HEAD] += 1
    store.queued[variable] = 0
    pairs = store.occurrences[2 * variable] * store.occurrences[2 * variable + 1]
    if pairs > _MOST_PAIRS:
        return
    split = gather(store, 2 * variable, 0)
    end = gather(store, 2 * variable + 1, split)
    if pairs and not _write_resolvents(store, split, end):
        return
    for i in range(end):
        drop(store, store.owner[store.found[i]])
        store.saved[store.counters[SAVED]] = store.found[i]
        store.counters[SAVED] += 1


@compilable
def _rebuild_next(store: ClauseStore) -> None:
    """Satisfy the last clause that elimination took away, flipping its variable if need be."""
    store.counters[SAVED] -= 1
    own = store.saved[store.counters[SAVED]]
    for slot in slots_of(store, store.owner[own]):
        if store.is_true[store.code[slot]]:
            return
    store.is_true[store.code[own]], store.is_true[store.code[own] ^ 1] = 1, 0


@compilable
def apply_reduction(store: ClauseStore, reduction: int, until: int) -> bool:
    """Apply a reduction until the count of work reaches `until`. Return whether more is left."""
    counters = store.counters
    while not counters[CONTRADICTION]:
        if counters[WORK] >= until:
            return True
        counters[WORK] += 1
        if counters[LINKED] < counters[CLAUSES]:
            link_next(store)
        elif counters[PROPAGATED] < counters[FIXED]:
            _propagate_next(store)
        elif reduction == ELIMINATE and counters[COMPARED] < counters[CLAUSES]:
            _subsume_next(store)
        elif reduction == PROBE and counters[PROBED] < len(store.head):
            _probe_next(store)
        elif reduction == ELIMINATE and counters[QUEUE_HEAD] < counters[QUEUE_TAIL]:
            _eliminate_next(store)
        elif reduction == REBUILD and counters[SAVED]:
            _rebuild_next(store)
        else:
            break
    return False
