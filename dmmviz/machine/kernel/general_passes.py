"""The passes for any rule and any tableau: `passes.py`, without its knowledge of our machine.

Each stage keeps its slopes. Where a stage starts is never stored: each pass sums it anew from the
step's start and the slopes so far, which moves about as much memory as the fused RK4 does.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from dmmviz.machine.kernel.emitting import apply_rule, load_constants
from dmmviz.machine.kernel.noise import memory_kicks, voltage_kick
from dmmviz.machine.kernel.passes import (
    L1_DISTANCE,
    L2_DISTANCE,
    LONG_CAP,
    MEMORY_NOISE,
    VOLTAGE_NOISE,
    Floats,
    State,
    System,
    Vec,
    Vectors,
    count_thrown,
    inlined,
    internal,
    push,
    read_clause,
)
from dmmviz.machine.kernel.vector import (
    add_products,
    clip_positive,
    load,
    maximum,
    minimum,
    prefetch_to_l1,
    prefetch_to_l2,
    store,
    zeros,
)


class Stages(NamedTuple):
    """A tableau, and what the lanes need to run it with a rule.

    Row r of the tableau leads to stage r, and the last row, of weights, to the step's end.
    """

    tableau: Floats  # [row, stage]
    leading_zeros: NDArray[np.int64]  # of each row, which are skipped; one entry is always left
    moves: Vectors  # the tableau times each lane's Δt
    memory_slopes: Vectors  # [stage, clause, short or long]; the last stage's only for halves
    voltage_slopes: Vectors  # [stage, variable]
    constants: Vectors  # the rule's, for each lane
    slope_sum: Vectors  # of every slope of this step: finite, unless one of them is not


@internal
def scale_tableau(tableau: Floats, moves: Vectors, dt: Vec) -> None:
    for row in range(1, len(tableau)):
        for stage in range(row):
            store(moves, row * tableau.shape[1] + stage, tableau[row, stage] * dt)


@inlined
def _terms(stages: Stages, row: int, end: int) -> tuple[int, int, int]:
    """Find a row's terms before stage `end`: their first move, their first stage, and how many."""
    first = min(stages.leading_zeros[np.uint64(row)], end - 1)
    return row * stages.tableau.shape[1] + first, first, end - first


@inlined
def _along(stages: Stages, terms: Any, m: int, memories: tuple[Vec, Vec]) -> tuple[Vec, Vec]:
    """Move clause m's short and long memory by some `_terms`."""
    (move, first, count), slopes = terms, stages.memory_slopes
    stride = 2 * slopes.shape[1]
    return add_products(memories, stages.moves, move, slopes, first * stride + 2 * m, stride, count)


@inlined
def _group_pass(
    system: System,
    state: State,
    stages: Stages,
    code: Any,
    stage: int,
    mode: Any,
    base: int,
    negated: int,
) -> Vec:
    """Pass over one sign group. It keeps the memories' slopes, unless it `ends` the step."""
    first, ends = mode
    wiring, nodes, memories, slopes = (
        system.wiring,
        state.nodes,
        state.memories,
        stages.memory_slopes,
    )
    constants, cap = load_constants(code, stages.constants), load(state.constants, LONG_CAP)
    to_stage, to_end = _terms(stages, stage, stage), _terms(stages, stage + 1, stage)
    last_move = load(stages.moves, stages.moves.size - 1)
    worst = slope_sum = zeros(nodes)
    begin = np.int64(system.group_bounds[base + negated])
    upcoming = read_clause(wiring, nodes, begin, negated)
    for m in range(begin, np.int64(system.group_bounds[base + negated + 1])):
        kept = 2 * (stage * len(memories) + m)
        if system.prefetch_level == 1:
            for literal in range(3):
                prefetch_to_l1(nodes, wiring[np.uint64(3 * (m + L1_DISTANCE) + literal)])
            prefetch_to_l1(memories, 2 * (m + L1_DISTANCE))
            if not ends:
                prefetch_to_l1(slopes, kept + 2 * L1_DISTANCE)
        elif system.prefetch_level == 2:
            for literal in range(3):
                prefetch_to_l2(nodes, wiring[np.uint64(3 * (m + L2_DISTANCE) + literal)])
            prefetch_to_l2(memories, 2 * (m + 2 * L2_DISTANCE))
            if not ends:
                prefetch_to_l2(slopes, kept + 4 * L2_DISTANCE)
        ci, cj, ck, clause, _ = upcoming
        upcoming = read_clause(wiring, nodes, m + 1, negated)

        short, long = start = load(memories, 2 * m), load(memories, 2 * m + 1)
        if first:
            worst = maximum(worst, clause)
        else:
            short, long = _along(stages, to_stage, m, start)
            short, long = clip_positive(short, 0, 1), clip_positive(long, 1, cap)
        push_i, push_j, push_k, short_rate, long_rate = apply_rule(
            code, constants, (ci, cj, ck, short, long)
        )
        push(wiring, nodes, 3 * m, negated > 0, push_i)
        push(wiring, nodes, 3 * m + 1, negated > 1, push_j)
        push(wiring, nodes, 3 * m + 2, negated > 2, push_k)
        slope_sum = slope_sum + (short_rate + long_rate)
        if ends:
            if not first:
                short, long = _along(stages, to_end, m, start)
            store(memories, 2 * m, clip_positive(short + last_move * short_rate, 0, 1))
            store(memories, 2 * m + 1, clip_positive(long + last_move * long_rate, 1, cap))
        else:
            store(slopes, kept, short_rate)
            store(slopes, kept + 1, long_rate)
    store(stages.slope_sum, 0, load(stages.slope_sum, 0) + slope_sum)
    return worst


@njit(inline="always")
def _all_groups(
    system: System, state: State, stages: Stages, code: Any, stage: int, first: bool, ends: bool
) -> Vec:
    mode, worst = (first, ends), zeros(state.nodes)
    for base in range(0, len(system.group_bounds) - 1, 4):
        a = _group_pass(system, state, stages, code, stage, mode, base, np.int64(0))
        b = _group_pass(system, state, stages, code, stage, mode, base, np.int64(1))
        c = _group_pass(system, state, stages, code, stage, mode, base, np.int64(2))
        d = _group_pass(system, state, stages, code, stage, mode, base, np.int64(3))
        worst = maximum(worst, maximum(maximum(a, b), maximum(c, d)))
    return worst


@njit(inline="always")
def rule_pass(
    system: System, state: State, stages: Stages, code: Any, stage: int, ends: bool
) -> Vec:
    """Sum the pushes, and move the memories if it `ends` a step. Stage 0 gives the largest C."""
    yes, no = np.bool_(True), np.bool_(False)
    if stage == 0 and ends:
        return _all_groups(system, state, stages, code, stage, yes, yes)
    if stage == 0:
        return _all_groups(system, state, stages, code, stage, yes, no)
    if ends:
        return _all_groups(system, state, stages, code, stage, no, yes)
    return _all_groups(system, state, stages, code, stage, no, no)


@internal
def end_memories(state: State, stages: Stages, noisy: bool) -> None:
    """Move the memories to the step's end, where the last `rule_pass` only kept its slopes."""
    memories, cap = state.memories, load(state.constants, LONG_CAP)
    size = load(state.constants, MEMORY_NOISE) * load(state.root_dt, 0)
    low, high = load(state.noise_keys, 0), load(state.noise_keys, 1)
    weights = _terms(stages, stages.tableau.shape[1], stages.tableau.shape[1])
    for m in range(len(memories)):
        short, long = load(memories, 2 * m), load(memories, 2 * m + 1)
        short, long = _along(stages, weights, m, (short, long))
        if noisy:
            kicks = memory_kicks(low, high, len(state.voltages) + m)
            short, long = short + size * kicks[0], long + size * kicks[1]
        store(memories, 2 * m, clip_positive(short, 0, 1))
        store(memories, 2 * m + 1, clip_positive(long, 1, cap))


@internal
def move_voltages(state: State, stages: Stages, stage: int, noisy: bool) -> Vec:
    """Move the voltages to the next stage, or to the step's end. Stage 0 counts the thrown ones."""
    nodes, voltages, slopes = state.nodes, state.voltages, stages.voltage_slopes
    dt, noise = load(state.dt, 0), load(state.constants, VOLTAGE_NOISE) * load(state.root_dt, 0)
    low, high = load(state.noise_keys, 0), load(state.noise_keys, 1)
    move, first, count = _terms(stages, stage + 1, stage + 1)
    own_move, n = load(stages.moves, move + count - 1), len(voltages)
    thrown, slope_sum, last = zeros(nodes), load(stages.slope_sum, 0), stage == len(slopes)
    for i in range(n):
        moved, slope = load(voltages, i), load(nodes, 2 * i + 3)
        slope_sum = slope_sum + slope
        if stage == 0:
            thrown = count_thrown(thrown, moved, dt * slope)
        if count > 1:
            (moved,) = add_products(
                (moved,), stages.moves, move, slopes, first * n + i, n, count - 1
            )
        moved = moved + own_move * slope
        if noisy and last:
            moved = moved + noise * voltage_kick(low, high, i)
        voltage = minimum(maximum(moved, -1), 1)
        if last:
            store(voltages, i, voltage)
        else:
            store(slopes, stage * n + i, slope)
        store(nodes, 2 * i + 2, 0.5 - 0.5 * voltage)
        store(nodes, 2 * i + 3, 0)
    store(stages.slope_sum, 0, slope_sum)
    return thrown
