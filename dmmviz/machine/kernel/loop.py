"""The compiled loop: step all lanes, end their trials, and refill them from a queue."""

import math
from enum import Enum, auto
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.compiling import cached
from dmmviz.machine import equations, outcome
from dmmviz.machine.equations import SMALLEST_STEP, Constants
from dmmviz.machine.kernel import general_passes, noise, passes, rule_loop, vector
from dmmviz.machine.kernel.general_passes import (
    Stages,
    end_memories,
    move_voltages,
    rule_pass,
    scale_tableau,
)
from dmmviz.machine.kernel.noise import step_key
from dmmviz.machine.kernel.passes import (
    REACH,
    Floats,
    State,
    System,
    Vec,
    Vectors,
    clause_pass,
    internal,
    memory_pass,
    push_pass,
    restart_lanes,
    steepest_slope,
    variable_pass,
)
from dmmviz.machine.kernel.rule_loop import SLOPE_SUM
from dmmviz.machine.kernel.vector import lane_of, load, store, store_lane, zeros
from dmmviz.machine.outcome import Outcome

IDLE = -1
_OUR_CONSTANTS = len(Constants._fields)
# Indices into `Lanes.counters`.
NEXT_TRIAL, SOLUTIONS_HELD, LANE_STEPS, BUSY_LANE_STEPS = range(4)
_SOLVED, _ABSORBED, _OUT_OF_STEPS = map(
    int, (Outcome.SOLVED, Outcome.ABSORBED, Outcome.OUT_OF_STEPS)
)


class Kind(Enum):
    """The kernels. numba compiles each once for a width, which takes seconds."""

    PLAIN = auto()  # the paper's machine
    CHANGED = auto()  # the same with a reach or noise
    GENERAL = auto()  # any rule under any tableau, with or without those


class Queue(NamedTuple):
    """Trials in the order in which they take lanes, and what became of them."""

    starts: Floats
    start_index: NDArray[np.int64]
    dt: Floats
    constants: Floats  # [trial, constant]: ours, and then those of a rule
    budget: NDArray[np.int64]
    outcomes: NDArray[np.int8]
    steps: NDArray[np.int64]
    solutions: NDArray[np.bool_]  # a buffer that the caller empties
    patience: NDArray[np.int64]
    stops_early: NDArray[np.bool_]
    noise_key: NDArray[np.uint64]
    times: NDArray[np.float64]  # kept only with a reach or noise


class Changes(NamedTuple):
    """What any of the trials needs beyond the plain step."""

    reach: bool
    voltage_noise: bool
    memory_noise: bool


class Lanes(NamedTuple):
    trial: NDArray[np.int64]
    # Up by 1 for each step that throws half the voltages, down by 2 for any other.
    absorption_score: NDArray[np.int64]
    counters: NDArray[np.int64]
    fresh: Vectors  # 1 in the lanes that were just refilled


@internal
def _refill(system: System, state: State, queue: Queue, lanes: Lanes) -> int:
    """Give waiting trials to idle lanes. Return the number of busy lanes."""
    busy = refilled = 0
    for lane in range(len(lanes.trial)):
        trial = lanes.counters[NEXT_TRIAL]
        store_lane(lanes.fresh, 0, lane, 0)
        if lanes.trial[lane] == IDLE and trial < len(queue.dt):
            lanes.counters[NEXT_TRIAL] = trial + 1
            lanes.trial[lane] = trial
            lanes.absorption_score[lane] = 0
            store_lane(lanes.fresh, 0, lane, 1)
            store_lane(state.dt, 0, lane, queue.dt[trial])
            for k in range(len(state.constants)):
                store_lane(state.constants, k, lane, queue.constants[trial, k])
            for i in range(len(state.voltages)):
                store_lane(state.voltages, i, lane, queue.starts[queue.start_index[trial], i])
            refilled += 1
        busy += lanes.trial[lane] != IDLE
    if refilled:
        restart_lanes(system, state.voltages, state.nodes, state.memories, load(lanes.fresh, 0))
    return busy


@internal
def _judge(state: State, queue: Queue, lanes: Lanes, worst_clause: Vec) -> None:
    """End the trials that are solved, absorbed or out of steps; count a step for the others."""
    for lane in range(len(lanes.trial)):
        trial = lanes.trial[lane]
        if trial == IDLE:
            continue
        absorbed = lanes.absorption_score[lane] >= queue.patience[trial]
        if lane_of(worst_clause, lane) < 0.5:
            queue.outcomes[trial] = _SOLVED
            row = lanes.counters[SOLUTIONS_HELD]
            lanes.counters[SOLUTIONS_HELD] = row + 1
            for i in range(len(state.voltages)):
                queue.solutions[row, i] = lane_of(load(state.voltages, i), lane) > 0
        elif queue.steps[trial] >= queue.budget[trial] or (absorbed and queue.stops_early[trial]):
            queue.outcomes[trial] = _ABSORBED if absorbed else _OUT_OF_STEPS
        else:
            queue.steps[trial] += 1
            continue
        lanes.trial[lane] = IDLE
        store_lane(state.dt, 0, lane, 0)


@internal
def _score_absorption(lanes: Lanes, patience: NDArray[np.int64], n: int, thrown: Vec) -> None:
    for lane in range(len(lanes.trial)):
        score = lanes.absorption_score[lane]
        if 2 * lane_of(thrown, lane) >= n:
            lanes.absorption_score[lane] = score + (score < 2 * patience[lanes.trial[lane]])
        else:
            lanes.absorption_score[lane] = score - 2 if score > 2 else 0


@internal
def _size_steps(state: State, queue: Queue, lanes: Lanes, steepest: Vec) -> None:
    """Set each lane's step as `Equations.step_size` does, and this step's keys for the noise."""
    for lane in range(len(lanes.trial)):
        trial = lanes.trial[lane]
        if trial == IDLE:
            store_lane(state.root_dt, 0, lane, 0)
            continue
        dt, slope = queue.dt[trial], lane_of(steepest, lane)
        if slope > 0:
            dt = min(dt, max(np.float32(SMALLEST_STEP), queue.constants[trial, REACH] / slope))
        store_lane(state.dt, 0, lane, dt)
        store_lane(state.root_dt, 0, lane, math.sqrt(dt))
        queue.times[trial] += dt
        key = step_key(queue.noise_key[trial], queue.steps[trial])
        store_lane(state.noise_keys, 0, lane, np.uint32(key))
        store_lane(state.noise_keys, 1, lane, np.uint32(key >> np.uint64(32)))


@internal
def _is_due(lanes: Lanes, busy: int, steps_left: int, room: int) -> bool:
    """Count a step if one is to be taken. `room` is the size of the buffer of solutions."""
    is_full = lanes.counters[SOLUTIONS_HELD] + len(lanes.trial) > room
    if steps_left == 0 or busy == 0 or is_full:
        return False
    lanes.counters[LANE_STEPS] += len(lanes.trial)
    lanes.counters[BUSY_LANE_STEPS] += busy
    return True


@cache
def _fused_kernels(width: int) -> tuple[Any, Any]:
    """Return `advance` and `advance_changed`."""

    def advance(system: System, state: State, queue: Queue, lanes: Lanes, steps: int) -> int:
        while _is_due(lanes, _refill(system, state, queue, lanes), steps, len(queue.solutions)):
            steps -= 1
            for stage in range(len(system.weights)):
                worst_clause = clause_pass(system, state, stage)
                if stage == 0:
                    _judge(state, queue, lanes, worst_clause)
                thrown = variable_pass(system, state, stage, None)
                if stage == 0:
                    _score_absorption(lanes, queue.patience, len(state.voltages), thrown)
        return width

    def advance_changed(
        system: System, state: State, queue: Queue, lanes: Lanes, steps: int, changes: Changes
    ) -> int:
        """Step with a reach or noise. A lane with neither gets the same bits as from `advance`."""
        while _is_due(lanes, _refill(system, state, queue, lanes), steps, len(queue.solutions)):
            steps -= 1
            for stage in range(len(system.weights)):
                last = stage == len(system.weights) - 1
                noisy = changes.memory_noise and last
                in_halves = noisy or (changes.reach and stage == 0)
                if in_halves:
                    worst_clause = push_pass(system, state, stage)
                else:
                    worst_clause = clause_pass(system, state, stage)
                if stage == 0:
                    _judge(state, queue, lanes, worst_clause)
                    steepest = steepest_slope(state) if changes.reach else zeros(state.dt)
                    _size_steps(state, queue, lanes, steepest)
                if in_halves:
                    memory_pass(system, state, stage, noisy)
                if changes.voltage_noise and last:
                    thrown = variable_pass(system, state, stage, state.noise_keys)
                else:
                    thrown = variable_pass(system, state, stage, None)
                if stage == 0:
                    _score_absorption(lanes, queue.patience, len(state.voltages), thrown)
        return width

    watching = equations, noise, outcome, passes, vector
    return cached(advance, watching, _nrt=False), cached(advance_changed, watching, _nrt=False)


@internal
def _give_constants(own: Vectors, constants: Floats, dt: Floats, trials: NDArray[np.int64]) -> None:
    """Put the rule's constants and the Δt of each lane's trial into that lane."""
    for lane in range(len(trials)):
        if trials[lane] != IDLE:
            for k in range(len(own) - 1):
                store_lane(own, k, lane, constants[trials[lane], _OUR_CONSTANTS + k])
            store_lane(own, len(own) - 1, lane, dt[trials[lane]])


@internal
def _failed_trial(trials: NDArray[np.int64], slope_sum: Vec) -> int:
    """Return a running trial that had a slope which is NaN or infinite, or else IDLE."""
    for lane in range(len(trials)):
        if trials[lane] != IDLE and not math.isfinite(lane_of(slope_sum, lane)):
            return trials[lane]
    return IDLE


@cache
def _general_kernel(width: int) -> Any:
    def advance_rule(
        system: System,
        state: State,
        queue: Queue,
        lanes: Lanes,
        steps: int,
        changes: Changes,
        stages: Stages,
    ) -> tuple[int, int]:
        """Step as `advance_changed` does. Stop at a trial with a slope of NaN, and return it."""
        count, failed = len(system.weights), IDLE
        in_halves = len(stages.memory_slopes) == count
        is_changed = changes.reach or changes.voltage_noise or changes.memory_noise
        given = 0  # trials that have their constants
        while failed == IDLE and _is_due(
            lanes, _refill(system, state, queue, lanes), steps, len(queue.solutions)
        ):
            steps -= 1
            if given < lanes.counters[NEXT_TRIAL]:
                given = lanes.counters[NEXT_TRIAL]
                _give_constants(stages.constants, queue.constants, queue.dt, lanes.trial)
            store(stages.totals, SLOPE_SUM, 0)
            scale_tableau(stages.tableau, stages.moves, load(state.dt, 0))
            for stage in range(count):
                worst_clause = rule_pass(system, state, stages, stage)
                if stage == 0:
                    _judge(state, queue, lanes, worst_clause)
                    if is_changed:
                        steepest = steepest_slope(state) if changes.reach else zeros(state.dt)
                        _size_steps(state, queue, lanes, steepest)
                    scale_tableau(stages.tableau, stages.moves, load(state.dt, 0))
                thrown = move_voltages(state, stages, stage, changes.voltage_noise)
                if stage == 0:
                    _score_absorption(lanes, queue.patience, len(state.voltages), thrown)
            if in_halves:
                end_memories(state, stages, changes.memory_noise)
            failed = _failed_trial(lanes.trial, load(stages.totals, SLOPE_SUM))
        return failed, width

    watching = equations, general_passes, noise, outcome, passes, rule_loop, vector
    return cached(advance_rule, watching, _nrt=False)


def kernel_for(kind: Kind, width: int) -> Any:
    """Return a kernel, which is compiled or loaded at its first call.

    Each holds its width in its closure, so that `is_at_hand` tells the widths apart on disk.
    """
    if kind is Kind.GENERAL:
        return _general_kernel(width)
    return _fused_kernels(width)[kind is Kind.CHANGED]
