"""What a million variables cost: time against N = 100,000, and the memory of one thread."""

import statistics
import sys
from collections.abc import Iterator

from dmmviz.benchmark.kernel import Row, peak_gigabytes, ratio_row
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel.batch import Batch
from dmmviz.machine.kernel.width import LANES
from dmmviz.runtime.system import free_bytes, work_seconds
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import largest_task_bytes, start_batch, start_voltages

_SMALL, _LARGE = 100_000, 1_000_000
_REPEATS = 9


def _running_batch(n: int) -> Batch:
    setup = Setup.of(n=n)
    starts = start_voltages(setup, 0, range(LANES))
    batch = start_batch([Condition(setup, 0.1)], setup.instance(0), starts)
    batch.advance(2)
    return batch


def _nanoseconds(batch: Batch, n: int) -> float:
    """Time a clause-step-trial, over the same number of them at either size."""
    batch.advance(1)  # the other size has just emptied the caches
    before, began = batch.lane_steps, work_seconds()
    batch.advance(3 * _LARGE // n)
    updates = (batch.lane_steps - before) * Setup.of(n=n).problem.n_clauses
    return 1e9 * (work_seconds() - began) / updates


def _time_row() -> Row:
    batches = {n: _running_batch(n) for n in (_SMALL, _LARGE)}
    runs = [[_nanoseconds(batch, n) for n, batch in batches.items()] for _ in range(_REPEATS)]
    small, large = map(statistics.median, zip(*runs, strict=True))
    detail = f"{large:.2f} against {small:.2f} ns a clause, step and trial"
    return ratio_row("Euler, N = 1,000,000 against 100,000", large / small, detail)


def _memory_row(integrator: str, idle: float) -> Row:
    peak = peak_gigabytes(n=_LARGE, integrator=integrator, instances=1, max_steps=1, workers=1)
    work = f"a thread's memory, {INTEGRATORS[integrator].label}, N = 1,000,000"
    return Row(work, f"{peak - idle:.2f} GB", f"beside the process's own {idle:.2f} GB")


def measure() -> Iterator[Row]:
    needed = largest_task_bytes(Setup.of(n=_LARGE, integrator="rk4"))
    if needed > free_bytes():
        yield Row("N = 1,000,000", "not run", f"needs {needed / 1e9:.1f} GB free")
        return
    yield _time_row()
    if sys.platform != "win32":
        idle = peak_gigabytes(n=100, instances=1, starts=1, workers=1)
        yield from (_memory_row(name, idle) for name in ("euler", "rk4"))
