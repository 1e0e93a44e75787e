"""One Runge-Kutta stage for all lanes: a pass over the clauses, then one over the variables.

This is `equations.Equations.flow` and `Integrator.step` fused. Arrays are laid out
[item][field][lane], so every lookup is one aligned vector load.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from dmmviz.dynamics.vector import (
    clip_positive,
    if_less,
    if_same,
    load,
    maximum,
    minimum,
    prefetch,
    splat,
    store,
)

Floats = NDArray[np.float32]
Wiring = NDArray[np.uint32]
Vec = Any  # a `vector.VectorType`, which exists in compiled code only

PREFETCH_DISTANCE = 16
ALPHA, BETA, GAMMA, DELTA, EPSILON, ZETA, LONG_CAP = range(7)

# Wrappers for calls from Python would double the compile time.
internal = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
_inlined = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, _nrt=False)


class System(NamedTuple):
    """What all lanes share."""

    # Three node addresses per clause, negated literals first; padded by PREFETCH_DISTANCE.
    wiring: Wiring
    # Clauses group_bounds[k] to group_bounds[k + 1] have k negated literals: no sign is stored.
    group_bounds: NDArray[np.uint32]
    subdiagonal: Floats  # padded with a 0
    weights: Floats
    prefetches: bool


class State(NamedTuple):
    # Per variable, (1 - v)/2 at this stage and the sum of pushes: one cache line at 8 lanes.
    # Node 0 stays at v = -1, as the always-false literal.
    nodes: Floats
    voltages: Floats
    voltage_sums: Floats  # weighted slopes so far
    memories: Floats  # per clause: short, long
    staged_memories: Floats  # where the next stage starts; with two stages, `memories` itself
    memory_sums: Floats  # the step's result from the stages so far
    dt: Floats
    constants: Floats  # those of `Constants.as_numbers`, for each lane


@_inlined
def _read_clause(wiring: Wiring, nodes: Floats, m: int, negated: int) -> tuple[Vec, ...]:
    """c_i, c_j, c_k, their minimum C, and their runner-up."""
    row = np.uint64(3 * m)
    ci = load(nodes, wiring[row])
    cj = load(nodes, wiring[row + np.uint64(1)])
    ck = load(nodes, wiring[row + np.uint64(2)])
    ci = 1 - ci if negated > 0 else ci
    cj = 1 - cj if negated > 1 else cj
    ck = 1 - ck if negated > 2 else ck
    lower = minimum(ci, cj)
    return ci, cj, ck, minimum(lower, ck), maximum(lower, minimum(maximum(ci, cj), ck))


@_inlined
def _push(wiring: Wiring, nodes: Floats, literal: int, is_negated: bool, amount: Vec) -> None:
    address = wiring[np.uint64(literal)] + 1
    total = load(nodes, address)
    store(nodes, address, total - amount if is_negated else total + amount)


@_inlined
def _group_pass(
    system: System, state: State, stage: int, first: bool, last: bool, negated: int
) -> Vec:
    wiring, nodes, memories = system.wiring, state.nodes, state.memories
    staged, sums = state.staged_memories, state.memory_sums
    current = memories if first else staged
    constants = state.constants
    gamma, delta, epsilon = load(constants, GAMMA), load(constants, DELTA), load(constants, EPSILON)
    zeta, cap = load(constants, ZETA), load(constants, LONG_CAP)
    dt = load(state.dt, 0)
    # The factors α and β of the slopes go into the step, outside the loop.
    short_dt, long_dt = load(constants, BETA) * dt, load(constants, ALPHA) * dt
    lead, weight = system.subdiagonal[stage], system.weights[stage]
    short_lead, long_lead = lead * short_dt, lead * long_dt
    short_weight, long_weight = weight * short_dt, weight * long_dt

    worst = splat(0)
    begin, end = np.int64(system.group_bounds[negated]), np.int64(system.group_bounds[negated + 1])
    # Reading one clause ahead overlaps its chain of dependent operations with this one's.
    upcoming = _read_clause(wiring, nodes, begin, negated)
    for m in range(begin, end):
        if system.prefetches:
            ahead = m + PREFETCH_DISTANCE
            for literal in range(3):
                prefetch(nodes, wiring[np.uint64(3 * ahead + literal)])
            prefetch(memories, 2 * ahead)
            if not (first and last):
                prefetch(staged, 2 * ahead)
                prefetch(sums, 2 * ahead)
        ci, cj, ck, clause, runner_up = upcoming
        upcoming = _read_clause(wiring, nodes, m + 1, negated)

        short, long = load(current, 2 * m), load(current, 2 * m + 1)
        if first:
            worst = maximum(worst, clause)
        short_slope, long_slope = (short + epsilon) * (clause - gamma), clause - delta
        short_sum = (short if first else load(sums, 2 * m)) + short_weight * short_slope
        long_sum = (long if first else load(sums, 2 * m + 1)) + long_weight * long_slope
        if last:
            store(memories, 2 * m, clip_positive(short_sum, 0, 1))
            store(memories, 2 * m + 1, clip_positive(long_sum, 1, cap))
        else:
            store(sums, 2 * m, short_sum)
            store(sums, 2 * m + 1, long_sum)
            next_short = (short if first else load(memories, 2 * m)) + short_lead * short_slope
            next_long = (long if first else load(memories, 2 * m + 1)) + long_lead * long_slope
            store(staged, 2 * m, clip_positive(next_short, 0, 1))
            store(staged, 2 * m + 1, clip_positive(next_long, 1, cap))

        gradient = long * short
        rigidity = (1 - short) + zeta * (long - gradient)  # (1 + ζ·l)·(1 - s)
        # min(c_j, c_k) is the runner-up for the clause's best literal, and C for the others.
        on_best, on_others = gradient * runner_up + rigidity * clause, gradient * clause
        _push(wiring, nodes, 3 * m, negated > 0, if_same(ci, clause, on_best, on_others))
        _push(wiring, nodes, 3 * m + 1, negated > 1, if_same(cj, clause, on_best, on_others))
        _push(wiring, nodes, 3 * m + 2, negated > 2, if_same(ck, clause, on_best, on_others))
    return worst


@njit(inline="always")
def _all_groups(system: System, state: State, stage: int, first: bool, last: bool) -> Vec:
    # Spelt out, so that each loop is compiled with its signs as constants.
    a = _group_pass(system, state, stage, first, last, np.int64(0))
    b = _group_pass(system, state, stage, first, last, np.int64(1))
    c = _group_pass(system, state, stage, first, last, np.int64(2))
    d = _group_pass(system, state, stage, first, last, np.int64(3))
    return maximum(maximum(a, b), maximum(c, d))


@njit(inline="always")
def clause_pass(system: System, state: State, stage: int) -> Vec:
    """Sum the pushes on the variables and move the memories. Stage 0 returns the largest C."""
    yes, no = np.bool_(True), np.bool_(False)
    last = stage == len(system.weights) - 1
    if stage == 0 and last:
        return _all_groups(system, state, stage, yes, yes)
    if stage == 0:
        return _all_groups(system, state, stage, yes, no)
    if last:
        return _all_groups(system, state, stage, no, yes)
    return _all_groups(system, state, stage, no, no)


@internal
def variable_pass(system: System, state: State, stage: int) -> Vec:
    """Move the voltages to the next stage.

    Stage 0 counts the thrown voltages: those that Δt·dv/dt would carry past the opposite rail.
    """
    nodes, voltages, sums = state.nodes, state.voltages, state.voltage_sums
    dt = load(state.dt, 0)
    weight, lead_out = system.weights[stage], system.subdiagonal[stage]
    last = stage == len(system.weights) - 1
    thrown = splat(0)
    for i in range(len(voltages)):
        slope = load(nodes, 2 * i + 3)
        total = weight * slope
        if stage == 0:
            thrown = thrown + if_less(load(voltages, i) * (dt * slope), -2, 1, 0)
        else:
            total = load(sums, i) + total
        change = dt * total if last else lead_out * dt * slope
        voltage = minimum(maximum(load(voltages, i) + change, -1), 1)
        if last:
            store(voltages, i, voltage)
        else:
            store(sums, i, total)
        store(nodes, 2 * i + 2, 0.5 - 0.5 * voltage)
        store(nodes, 2 * i + 3, splat(0))
    return thrown


@internal
def restart_lanes(system: System, state: State, fresh: Vec) -> None:
    """Set s = C and l = 1 in the lanes where `fresh` is 1, from their voltages."""
    nodes, memories = state.nodes, state.memories
    for i in range(len(state.voltages)):
        store(nodes, 2 * i + 2, 0.5 - 0.5 * load(state.voltages, i))
    for negated in range(4):
        for m in range(system.group_bounds[negated], system.group_bounds[negated + 1]):
            clause = _read_clause(system.wiring, nodes, np.int64(m), negated)[3]
            store(memories, 2 * m, if_same(fresh, 1, clause, load(memories, 2 * m)))
            store(memories, 2 * m + 1, if_same(fresh, 1, 1, load(memories, 2 * m + 1)))
