"""One Runge-Kutta stage for all lanes: a pass over the clauses, then one over the variables.

This is `equations.Equations.flow` and `Integrator.step` fused. Arrays are laid out
[item][field][lane], so every lookup is one aligned vector load.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from dmmviz.machine.equations import Constants
from dmmviz.machine.kernel.noise import memory_kicks, voltage_kick
from dmmviz.machine.kernel.vector import (
    clip_positive,
    if_less,
    if_same,
    load,
    maximum,
    minimum,
    prefetch_to_l1,
    prefetch_to_l2,
    store,
    zeros,
)

Floats = NDArray[np.float32]
Vectors = NDArray[np.void]  # of `vector.vector_dtype`
Wiring = NDArray[np.uint32]
Vec = Any  # a `vector.VectorType`, which exists in compiled code only

# How many clauses ahead to prefetch. A core can wait for far more lines in L2 than in L1.
L1_DISTANCE, L2_DISTANCE = 16, 32

# Rows of `State.constants`.
_row_of = Constants._fields.index
ALPHA = _row_of("alpha")
BETA = _row_of("beta")
GAMMA = _row_of("gamma")
DELTA = _row_of("delta")
EPSILON = _row_of("epsilon")
ZETA = _row_of("zeta")
REACH = _row_of("reach")
LONG_CAP = _row_of("long_cap")
VOLTAGE_NOISE = _row_of("voltage_noise")
MEMORY_NOISE = _row_of("memory_noise")

# Wrappers for calls from Python would double the compile time. Each array in an argument adds to it
# too, which is why some functions take only the arrays that they need.
internal = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
inlined = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, _nrt=False)


class System(NamedTuple):
    """The formula and the integrator, which all lanes share."""

    # Three node addresses per clause, negated literals first; padded by L2_DISTANCE.
    wiring: Wiring
    # Clauses group_bounds[k] to group_bounds[k + 1] have k % 4 negated literals: no sign is stored.
    group_bounds: NDArray[np.uint32]
    subdiagonal: Floats  # padded with a 0
    weights: Floats
    prefetch_level: int  # the cache into which coming clauses are fetched: 1, 2, or 0 for none


class State(NamedTuple):
    """The variables of every lane's trial."""

    # Per variable, (1 - v)/2 at this stage and the sum of pushes: one cache line at 8 lanes.
    # Node 0 stays at v = -1, as the always-false literal.
    nodes: Vectors
    voltages: Vectors
    voltage_sums: Vectors  # weighted slopes so far
    memories: Vectors  # per clause: short, long
    staged_memories: Vectors  # where the next stage starts; with two stages, `memories` itself
    memory_sums: Vectors  # the step's result from the stages so far
    dt: Vectors  # of the present step
    constants: Vectors  # those of `Constants.as_numbers`, for each lane
    # Only for steps with a reach or noise, which move the memories in a pass of their own:
    clause_values: Vectors  # C at this stage
    root_dt: Vectors
    noise_keys: Vectors  # the bits of two for each lane, new at each step


@inlined
def read_clause(wiring: Wiring, nodes: Vectors, m: int, negated: int) -> tuple[Vec, ...]:
    """Return c_i, c_j and c_k of clause m, their minimum C, and their runner-up."""
    row = np.uint64(3 * m)
    ci = load(nodes, wiring[row])
    cj = load(nodes, wiring[row + np.uint64(1)])
    ck = load(nodes, wiring[row + np.uint64(2)])
    ci = 1 - ci if negated > 0 else ci
    cj = 1 - cj if negated > 1 else cj
    ck = 1 - ck if negated > 2 else ck
    lower = minimum(ci, cj)
    return ci, cj, ck, minimum(lower, ck), maximum(lower, minimum(maximum(ci, cj), ck))


@inlined
def push(wiring: Wiring, nodes: Vectors, literal: int, is_negated: bool, amount: Vec) -> None:
    address = wiring[np.uint64(literal)] + 1
    total = load(nodes, address)
    store(nodes, address, total - amount if is_negated else total + amount)


@inlined
def _memory_rates(system: System, constants: Vectors, dt: Vec, stage: int) -> tuple[Vec, ...]:
    """Load what `_move_memories` needs, outside its loop. α and β go into the step."""
    short_dt, long_dt = load(constants, BETA) * dt, load(constants, ALPHA) * dt
    lead, weight = system.subdiagonal[stage], system.weights[stage]
    return (
        load(constants, GAMMA), load(constants, DELTA), load(constants, EPSILON),
        load(constants, LONG_CAP),
        lead * short_dt, lead * long_dt, weight * short_dt, weight * long_dt,
    )  # fmt: skip


@inlined
def _move_memories(
    arrays: Any, m: int, clause: Vec, rates: Vec, first: bool, last: bool, kicks: Vec
) -> None:
    memories, staged, sums = arrays
    gamma, delta, epsilon, cap, short_lead, long_lead, short_weight, long_weight = rates
    current = memories if first else staged
    short, long = load(current, 2 * m), load(current, 2 * m + 1)
    short_slope, long_slope = (short + epsilon) * (clause - gamma), clause - delta
    short_sum = (short if first else load(sums, 2 * m)) + short_weight * short_slope
    long_sum = (long if first else load(sums, 2 * m + 1)) + long_weight * long_slope
    if kicks is not None:
        short_sum, long_sum = short_sum + kicks[0], long_sum + kicks[1]
    if last:
        store(memories, 2 * m, clip_positive(short_sum, 0, 1))
        store(memories, 2 * m + 1, clip_positive(long_sum, 1, cap))
    else:
        next_short = (short if first else load(memories, 2 * m)) + short_lead * short_slope
        next_long = (long if first else load(memories, 2 * m + 1)) + long_lead * long_slope
        store(sums, 2 * m, short_sum)
        store(sums, 2 * m + 1, long_sum)
        store(staged, 2 * m, clip_positive(next_short, 0, 1))
        store(staged, 2 * m + 1, clip_positive(next_long, 1, cap))


@inlined
def _group_pass(
    system: System, state: State, stage: int, mode: tuple[bool, ...], base: int, negated: int
) -> Vec:
    """Pass over one sign group. Unless it `moves` the memories, it leaves C for `memory_pass`."""
    first, last, moves = mode
    wiring, nodes, memories = system.wiring, state.nodes, state.memories
    current = memories if first else state.staged_memories
    arrays = memories, state.staged_memories, state.memory_sums
    rates = _memory_rates(system, state.constants, load(state.dt, 0), stage)
    zeta = load(state.constants, ZETA)
    worst = zeros(nodes)
    group = base + negated
    begin, end = np.int64(system.group_bounds[group]), np.int64(system.group_bounds[group + 1])
    # Reading one clause ahead overlaps its chain of dependent operations with this one's.
    upcoming = read_clause(wiring, nodes, begin, negated)
    for m in range(begin, end):
        if system.prefetch_level == 1:
            ahead = m + L1_DISTANCE
            for literal in range(3):
                prefetch_to_l1(nodes, wiring[np.uint64(3 * ahead + literal)])
            prefetch_to_l1(memories, 2 * ahead)
            if not (first and last):
                prefetch_to_l1(state.staged_memories, 2 * ahead)
                prefetch_to_l1(state.memory_sums, 2 * ahead)
        elif system.prefetch_level == 2:
            ahead = m + L2_DISTANCE
            for literal in range(3):
                prefetch_to_l2(nodes, wiring[np.uint64(3 * ahead + literal)])
            ahead += L2_DISTANCE
            prefetch_to_l2(memories, 2 * ahead)
            if not (first and last):
                prefetch_to_l2(state.staged_memories, 2 * ahead)
                prefetch_to_l2(state.memory_sums, 2 * ahead)
        ci, cj, ck, clause, runner_up = upcoming
        upcoming = read_clause(wiring, nodes, m + 1, negated)

        short, long = load(current, 2 * m), load(current, 2 * m + 1)
        if first:
            worst = maximum(worst, clause)
        if moves:
            _move_memories(arrays, m, clause, rates, first, last, None)
        else:
            store(state.clause_values, m, clause)

        gradient = long * short
        rigidity = (1 - short) + zeta * (long - gradient)  # (1 + ζ·l)·(1 - s)
        # min(c_j, c_k) is the runner-up for the clause's best literal, and C for the others.
        on_best, on_others = gradient * runner_up + rigidity * clause, gradient * clause
        push(wiring, nodes, 3 * m, negated > 0, if_same(ci, clause, on_best, on_others))
        push(wiring, nodes, 3 * m + 1, negated > 1, if_same(cj, clause, on_best, on_others))
        push(wiring, nodes, 3 * m + 2, negated > 2, if_same(ck, clause, on_best, on_others))
    return worst


@njit(inline="always")
def _all_groups(
    system: System, state: State, stage: int, first: bool, last: bool, moves: bool
) -> Vec:
    mode, worst = (first, last, moves), zeros(state.nodes)
    for base in range(0, len(system.group_bounds) - 1, 4):
        # Spelt out, so that each loop is compiled with its signs as constants.
        a = _group_pass(system, state, stage, mode, base, np.int64(0))
        b = _group_pass(system, state, stage, mode, base, np.int64(1))
        c = _group_pass(system, state, stage, mode, base, np.int64(2))
        d = _group_pass(system, state, stage, mode, base, np.int64(3))
        worst = maximum(worst, maximum(maximum(a, b), maximum(c, d)))
    return worst


@njit(inline="always")
def clause_pass(system: System, state: State, stage: int) -> Vec:
    """Sum the pushes on the variables and move the memories. Stage 0 returns the largest C."""
    yes, no = np.bool_(True), np.bool_(False)
    last = stage == len(system.weights) - 1
    if stage == 0 and last:
        return _all_groups(system, state, stage, yes, yes, yes)
    if stage == 0:
        return _all_groups(system, state, stage, yes, no, yes)
    if last:
        return _all_groups(system, state, stage, no, yes, yes)
    return _all_groups(system, state, stage, no, no, yes)


@internal
def push_pass(system: System, state: State, stage: int) -> Vec:
    """Sum the pushes on the variables: the half of `clause_pass` that needs no step size."""
    yes, no = np.bool_(True), np.bool_(False)
    if stage == 0:
        return _all_groups(system, state, stage, yes, yes, no)
    return _all_groups(system, state, stage, no, no, no)


@inlined
def _all_memories(state: State, rates: Vec, first: bool, last: bool, noisy: bool) -> None:
    arrays = state.memories, state.staged_memories, state.memory_sums
    size = load(state.constants, MEMORY_NOISE) * load(state.root_dt, 0)
    low, high = load(state.noise_keys, 0), load(state.noise_keys, 1)
    for m in range(len(state.memories)):
        clause = load(state.clause_values, m)
        if noisy:
            short, long = memory_kicks(low, high, len(state.voltages) + m)
            _move_memories(arrays, m, clause, rates, first, last, (size * short, size * long))
        else:
            _move_memories(arrays, m, clause, rates, first, last, None)


@internal
def memory_pass(system: System, state: State, stage: int, noisy: bool) -> None:
    """Move the memories: the other half of `clause_pass`."""
    yes, no = np.bool_(True), np.bool_(False)
    rates, first = _memory_rates(system, state.constants, load(state.dt, 0), stage), stage == 0
    if stage < len(system.weights) - 1:
        _all_memories(state, rates, first, no, no)
    elif noisy:
        _all_memories(state, rates, first, yes, yes)
    else:  # without noise only a first stage comes here
        _all_memories(state, rates, yes, yes, no)


@internal
def steepest_slope(state: State) -> Vec:
    """The largest |dv/dt| that the pushes have summed to."""
    highest = lowest = zeros(state.nodes)
    for i in range(len(state.voltages)):
        slope = load(state.nodes, 2 * i + 3)
        highest, lowest = maximum(highest, slope), minimum(lowest, slope)
    return maximum(highest, 0 - lowest)


@inlined
def count_thrown(count: Vec, voltage: Vec, move: Vec) -> Vec:
    """Add 1 where a voltage is thrown: its move Δt·dv/dt would carry it past the opposite rail."""
    return count + if_less(voltage * move, -2, 1, 0)


@internal
def variable_pass(system: System, state: State, stage: int, keys: Any) -> Vec:
    """Move the voltages to the next stage, with noise unless its `keys` are None.

    Stage 0 counts the thrown voltages.
    """
    nodes, voltages, sums = state.nodes, state.voltages, state.voltage_sums
    dt, noise = load(state.dt, 0), load(state.constants, VOLTAGE_NOISE) * load(state.root_dt, 0)
    weight, lead_out = system.weights[stage], system.subdiagonal[stage]
    last = stage == len(system.weights) - 1
    thrown = zeros(nodes)
    for i in range(len(voltages)):
        slope = load(nodes, 2 * i + 3)
        total = weight * slope
        if stage == 0:
            thrown = count_thrown(thrown, load(voltages, i), dt * slope)
        else:
            total = load(sums, i) + total
        moved = load(voltages, i) + (dt * total if last else lead_out * dt * slope)
        if keys is not None:
            moved = moved + noise * voltage_kick(load(keys, 0), load(keys, 1), i)
        voltage = minimum(maximum(moved, -1), 1)
        if last:
            store(voltages, i, voltage)
        else:
            store(sums, i, total)
        store(nodes, 2 * i + 2, 0.5 - 0.5 * voltage)
        store(nodes, 2 * i + 3, 0)
    return thrown


@internal
def restart_lanes(
    system: System, voltages: Vectors, nodes: Vectors, memories: Vectors, fresh: Vec
) -> None:
    """Set s = C and l = 1 in the lanes where `fresh` is 1, from their voltages."""
    for i in range(len(voltages)):
        store(nodes, 2 * i + 2, 0.5 - 0.5 * load(voltages, i))
    for group in range(len(system.group_bounds) - 1):
        for m in range(system.group_bounds[group], system.group_bounds[group + 1]):
            clause = read_clause(system.wiring, nodes, np.int64(m), group % 4)[3]
            store(memories, 2 * m, if_same(fresh, 1, clause, load(memories, 2 * m)))
            store(memories, 2 * m + 1, if_same(fresh, 1, 1, load(memories, 2 * m + 1)))
