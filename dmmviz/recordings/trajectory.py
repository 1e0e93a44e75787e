"""The trajectory of one trial of a sweep, with every voltage kept."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmmviz.dynamics.outcome import Outcome
from dmmviz.recordings.overlap import hidden_solution, overlap
from dmmviz.settings import SettingError
from dmmviz.trials import rules
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

MEMORY_LIMIT = 10**9  # bytes, were the trial to use its whole budget
_FRAME_BYTES = 200  # beside the voltages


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


def _frames_needed(setup: Setup, dt: float, every: int) -> int:
    """Count the frames of a whole budget, and raise a SettingError if they pass the limit."""
    budget, n = rules.budget(setup, dt), setup.problem.n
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


def record(setup: Setup, dt: float, instance: int, start: int, every: int) -> TrajectoryData:
    """Run one trial, and keep its start, every `every`-th step, and the end."""
    voltages = np.empty((_frames_needed(setup, dt, every), setup.problem.n), dtype=np.float32)
    formula = setup.instance(instance)
    first = start_voltages(setup, instance, range(start, start + 1))
    batch = start_batch([Condition(setup, dt)], formula, first, instance=instance, first=start)
    batch.advance(0)
    frames: list[tuple[int, float, int, float]] = []
    while True:
        step = int(batch.steps[0])
        if step % every == 0 or batch.done:
            if frames and frames[-1][0] == step:  # the end was noticed only at the next step
                frames.pop()
            row = voltages[len(frames)]
            row[:] = batch.voltages(0)
            # `mean_long_memories` sums in float64, which would change a seed's last digits.
            false, long = formula.count_unsatisfied(row > 0), batch.memories(0)[1].mean()
            frames.append((step, batch.times[0], false, float(long)))
        if batch.done:
            break
        batch.advance(min(every - step % every, batch.slice_steps))
    del row
    voltages.resize((len(frames), setup.problem.n), refcheck=False)  # a copy would double the peak
    outcome = Outcome(batch.outcomes[0]).name.lower()
    steps, times, unsatisfied, long_memory = map(np.array, zip(*frames, strict=True))
    solution = batch.solution if setup.formula else hidden_solution(setup, instance)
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
    )
