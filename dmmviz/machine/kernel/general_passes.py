"""The passes for any rule and any tableau: `passes.py`, without its knowledge of our machine.

Each stage keeps its slopes. Where a stage starts is never stored: each pass sums it anew from the
step's start and the slopes so far, which moves about as much memory as the fused RK4 does.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.machine.kernel.noise import memory_kicks, voltage_kick
from dmmviz.machine.kernel.passes import (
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
)
from dmmviz.machine.kernel.rule_loop import SLOPE_SUM, WORST, call_loop
from dmmviz.machine.kernel.vector import (
    add_products,
    clip_positive,
    load,
    maximum,
    minimum,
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
    constants: Vectors  # the rule's and then dt, for each lane
    # The largest C at stage 0, and the sum of this step's slopes: finite, unless one is not.
    totals: Vectors
    rule_loops: NDArray[np.int64]  # for each stage, the address of its loop over clauses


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
def rule_pass(system: System, state: State, stages: Stages, stage: int) -> Vec:
    """Sum the pushes, and keep the memories' slopes or end their step. Stage 0 gives the top C."""
    arrays = (
        system.wiring, state.nodes, state.memories, stages.memory_slopes, stages.moves,
        stages.constants, state.constants, stages.totals,
    )  # fmt: skip
    to_stage, to_end = _terms(stages, stage, stage), _terms(stages, stage + 1, stage)
    store(stages.totals, WORST, 0)
    for group in range(len(system.group_bounds) - 1):
        begin, end = system.group_bounds[group], system.group_bounds[group + 1]
        if begin < end:
            integers = (
                begin, end, group % 4, 2 * len(state.memories), stage,
                to_stage[0], to_stage[1], to_end[0], to_end[1], stages.moves.size - 1,
            )  # fmt: skip
            call_loop(stages.rule_loops[stage], arrays, integers)
    return load(stages.totals, WORST)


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
    thrown, slope_sum, last = zeros(nodes), load(stages.totals, SLOPE_SUM), stage == len(slopes)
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
    store(stages.totals, SLOPE_SUM, slope_sum)
    return thrown
