"""The compiled loop: step all lanes, end their trials, and refill them from a queue."""

import hashlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.compiling import cached
from dmmviz.dynamics import noise, passes, vector
from dmmviz.dynamics.equations import SMALLEST_STEP
from dmmviz.dynamics.noise import step_key
from dmmviz.dynamics.outcome import Outcome
from dmmviz.dynamics.passes import (
    REACH,
    Floats,
    State,
    System,
    Vec,
    clause_pass,
    internal,
    memory_pass,
    push_pass,
    restart_lanes,
    steepest_slope,
    variable_pass,
)
from dmmviz.dynamics.vector import LANES, lane_of, load, splat

IDLE = -1
# Indices into `Lanes.counters`.
NEXT_TRIAL, SOLUTIONS_HELD, LANE_STEPS, BUSY_LANE_STEPS = range(4)
_SOLVED, _ABSORBED, _OUT_OF_STEPS = map(
    int, (Outcome.SOLVED, Outcome.ABSORBED, Outcome.OUT_OF_STEPS)
)


class Queue(NamedTuple):
    """Trials in the order in which they take lanes, and what became of them."""

    starts: Floats
    start_index: NDArray[np.int64]
    dt: Floats
    constants: Floats  # [trial, constant]
    budget: NDArray[np.int64]
    outcomes: NDArray[np.int8]
    steps: NDArray[np.int64]
    solutions: NDArray[np.bool_]  # a buffer that the caller empties
    patience: NDArray[np.int64]
    stops_early: NDArray[np.bool_]
    noise_key: NDArray[np.uint64]
    times: NDArray[np.float64]  # kept by `advance_changed` alone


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
    fresh: Floats  # 1 in the lanes that were just refilled


@internal
def _refill(system: System, state: State, queue: Queue, lanes: Lanes) -> int:
    """Give waiting trials to idle lanes. Return the number of busy lanes."""
    busy = refilled = 0
    for lane in range(LANES):
        trial = lanes.counters[NEXT_TRIAL]
        lanes.fresh[lane] = 0
        if lanes.trial[lane] == IDLE and trial < len(queue.dt):
            lanes.counters[NEXT_TRIAL] = trial + 1
            lanes.trial[lane] = trial
            lanes.absorption_score[lane] = 0
            lanes.fresh[lane] = 1
            state.dt[lane] = queue.dt[trial]
            for k in range(len(state.constants)):
                state.constants[k, lane] = queue.constants[trial, k]
            for i in range(len(state.voltages)):
                state.voltages[i, lane] = queue.starts[queue.start_index[trial], i]
            refilled += 1
        busy += lanes.trial[lane] != IDLE
    if refilled:
        restart_lanes(system, state, load(lanes.fresh, 0))
    return busy


@internal
def _judge(state: State, queue: Queue, lanes: Lanes, worst_clause: Vec) -> None:
    """End the trials that are solved, absorbed or out of steps; count a step for the others."""
    for lane in range(LANES):
        trial = lanes.trial[lane]
        if trial == IDLE:
            continue
        absorbed = lanes.absorption_score[lane] >= queue.patience[trial]
        if lane_of(worst_clause, lane) < 0.5:
            queue.outcomes[trial] = _SOLVED
            row = lanes.counters[SOLUTIONS_HELD]
            lanes.counters[SOLUTIONS_HELD] = row + 1
            for i in range(len(state.voltages)):
                queue.solutions[row, i] = state.voltages[i, lane] > 0
        elif queue.steps[trial] >= queue.budget[trial] or (absorbed and queue.stops_early[trial]):
            queue.outcomes[trial] = _ABSORBED if absorbed else _OUT_OF_STEPS
        else:
            queue.steps[trial] += 1
            continue
        lanes.trial[lane] = IDLE
        state.dt[lane] = 0


@internal
def _score_absorption(state: State, queue: Queue, lanes: Lanes, thrown: Vec) -> None:
    for lane in range(LANES):
        score = lanes.absorption_score[lane]
        if 2 * lane_of(thrown, lane) >= len(state.voltages):
            lanes.absorption_score[lane] = score + (score < 2 * queue.patience[lanes.trial[lane]])
        else:
            lanes.absorption_score[lane] = score - 2 if score > 2 else 0


@internal
def _size_steps(state: State, queue: Queue, lanes: Lanes, steepest: Vec) -> None:
    """As `Equations.step_size`, and with this step's keys for the noise."""
    for lane in range(LANES):
        trial = lanes.trial[lane]
        if trial == IDLE:
            state.root_dt[lane] = 0
            continue
        dt, slope = queue.dt[trial], lane_of(steepest, lane)
        if slope > 0:
            dt = min(dt, max(np.float32(SMALLEST_STEP), state.constants[REACH, lane] / slope))
        state.dt[lane], state.root_dt[lane] = dt, math.sqrt(dt)
        queue.times[trial] += dt
        key = step_key(queue.noise_key[trial], queue.steps[trial])
        state.noise_keys[0, lane], state.noise_keys[1, lane] = key, key >> np.uint64(32)


@internal
def _is_due(system: System, state: State, queue: Queue, lanes: Lanes, steps_left: int) -> bool:
    """Refill the lanes, and count a step if one is to be taken."""
    busy = _refill(system, state, queue, lanes)
    is_full = lanes.counters[SOLUTIONS_HELD] + LANES > len(queue.solutions)
    if steps_left == 0 or busy == 0 or is_full:
        return False
    lanes.counters[LANE_STEPS] += LANES
    lanes.counters[BUSY_LANE_STEPS] += busy
    return True


def _build(fingerprint: int) -> tuple[Callable[..., int], Callable[..., int]]:
    # numba's cache watches only this file, but its key holds the values of a closure.
    def advance(system: System, state: State, queue: Queue, lanes: Lanes, steps: int) -> int:
        while _is_due(system, state, queue, lanes, steps):
            steps -= 1
            for stage in range(len(system.weights)):
                worst_clause = clause_pass(system, state, stage)
                if stage == 0:
                    _judge(state, queue, lanes, worst_clause)
                thrown = variable_pass(system, state, stage, np.bool_(False))
                if stage == 0:
                    _score_absorption(state, queue, lanes, thrown)
        return fingerprint

    def advance_changed(
        system: System, state: State, queue: Queue, lanes: Lanes, steps: int, changes: Changes
    ) -> int:
        """A lane that uses none of the changes gets the same bits as from `advance`."""
        while _is_due(system, state, queue, lanes, steps):
            steps -= 1
            for stage in range(len(system.weights)):
                noisy = changes.memory_noise and stage == len(system.weights) - 1
                in_halves = noisy or (changes.reach and stage == 0)
                if in_halves:
                    worst_clause = push_pass(system, state, stage)
                else:
                    worst_clause = clause_pass(system, state, stage)
                if stage == 0:
                    _judge(state, queue, lanes, worst_clause)
                    steepest = steepest_slope(state) if changes.reach else splat(0)
                    _size_steps(state, queue, lanes, steepest)
                if in_halves:
                    memory_pass(system, state, stage, noisy)
                thrown = variable_pass(system, state, stage, changes.voltage_noise)
                if stage == 0:
                    _score_absorption(state, queue, lanes, thrown)
        return fingerprint

    return cached(advance, _nrt=False), cached(advance_changed, _nrt=False)


def _fingerprint() -> int:
    sources = (Path(str(module.__file__)).read_bytes() for module in (noise, passes, vector))
    facts = repr((LANES, SMALLEST_STEP)).encode()
    return int.from_bytes(hashlib.sha256(b"".join(sources) + facts).digest()[:7], "little")


advance, advance_changed = _build(_fingerprint())


def is_compiled() -> bool:
    return bool(advance.overloads or advance_changed.overloads)  # type: ignore[attr-defined]
