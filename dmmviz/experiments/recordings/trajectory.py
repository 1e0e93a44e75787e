"""The trajectory of one trial of a sweep, with every voltage kept."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.experiments.recordings.overlap import overlap
from dmmviz.machine.integrators import Vector
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.system import free_bytes
from dmmviz.settings import SettingError
from dmmviz.trials import costs, heuristics, memory
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_any_batch, start_voltages

MEMORY_LIMIT = 10**9  # bytes, were the trial to use its whole budget
_FRAME_BYTES = 200  # beside the voltages


class Memories(NamedTuple):
    """The two memories of each clause, in the formula's order."""

    short: NDArray[np.float32]
    long: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class TrajectoryData:
    """The numbers of a trajectory, to which `dmmviz.trajectory` adds plots and a summary."""

    setup: Setup
    dt: float
    instance: int
    start: int
    outcome: str
    voltages: NDArray[np.float32]  # [frame, variable]; the arrays below are by frame
    steps: NDArray[np.int64]
    times: NDArray[np.float64]
    unsatisfied: NDArray[np.int64]
    long_memory: NDArray[np.float64]  # the mean over the clauses
    overlap: NDArray[np.float64] | None  # None for a user's formula that was not solved
    final_memories: Memories


def _frames_needed(n: int, budget: int, every: int) -> int:
    """Count the frames of a whole budget, and raise a SettingError if they pass the limit."""
    frames, size = math.ceil(budget / every) + 1, 4 * n + _FRAME_BYTES
    if frames > (room := MEMORY_LIMIT // size):
        # Odd, or a period-2 cycle would look still.
        enough = math.ceil(budget / (room - 1)) | 1
        raise SettingError(
            "every",
            f"is too small: {frames:,} rows of {n:,} voltages could take "
            f"{frames * size / 1e9:,.2f} GB, and the limit is {MEMORY_LIMIT / 1e9:g} GB. "
            f"Pass every={enough}, or max_steps={(room - 1) * every}.",
        )
    return frames


def record(
    setup: Setup, dt: float, instance: int, start: int, every: int, first: Vector | None = None
) -> TrajectoryData:
    """Run one trial, and keep its start, every `every`-th step, and the end.

    `first` voltages take the place of those that the seed gives.
    """
    n = setup.size_of(instance)
    rows = _frames_needed(n, heuristics.budget(setup, dt), every)
    needed = costs.batch_bytes(setup, 1)
    memory.require_memory(setup, free_bytes(), needed=needed)
    voltages = np.empty((rows, n), dtype=np.float32)
    formula = setup.instance(instance)
    starts = (
        start_voltages(setup, instance, range(start, start + 1))
        if first is None
        else first.astype(np.float32)[None]
    )
    batch = start_any_batch([Condition(setup, dt)], formula, starts, instance=instance, first=start)
    batch.advance(0)
    frames: list[tuple[int, float, int, float]] = []
    while True:
        step = int(batch.steps[0])
        is_new = not frames or frames[-1][0] < step  # an end is noticed only at the next step
        if is_new and (step % every == 0 or batch.done):
            row = voltages[len(frames)]
            row[:] = batch.voltages(0)
            # `mean_long_memories` sums in float64, which would change a seed's last digits.
            false, long = formula.count_unsatisfied(row > 0), batch.memories(0)[1].mean()
            frames.append((step, batch.times[0], false, float(long)))
        if batch.done:
            break
        batch.follow(min(every - step % every, batch.slice_steps))
    del row
    voltages.resize((len(frames), n), refcheck=False)  # a copy would double the peak
    outcome = Outcome(batch.outcomes[0]).name.lower()
    steps, times, unsatisfied, long_memory = map(np.array, zip(*frames, strict=True))
    hidden = setup.hidden_solution(instance)
    solution = batch.solution if hidden is None else hidden
    overlaps = None if solution is None else np.array([overlap(v > 0, solution) for v in voltages])
    return TrajectoryData(
        setup,
        dt,
        instance,
        start,
        outcome,
        voltages,
        steps,
        times,
        unsatisfied,
        long_memory,
        overlaps,
        Memories(*batch.memories(0)),
    )
