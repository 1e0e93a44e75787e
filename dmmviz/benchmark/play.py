"""What makes the page feel like play: the first fit at large N, and the price of our changes."""

import contextlib
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

from dmmviz.benchmark.kernel import Row, ratio_row, seconds_of
from dmmviz.experiments.studies.prediction import guess_transition
from dmmviz.experiments.studies.results import SHIPPED, read_results
from dmmviz.experiments.sweeps.blocking import run_sweep
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.experiments.sweeps.preview import PreviewRequest, absorption_edge
from dmmviz.machine.kernel.width import LANES
from dmmviz.machine.outcome import AbsorptionRule
from dmmviz.runtime.pool import shared_pool
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

_CHANGES = {"reach": 2.0, "voltage_noise": 0.3, "memory_noise": 0.1}
_BUSY = "import time\nend = time.time() + 120\nwhile time.time() < end: pass"


def _step_seconds(setup: Setup) -> float:
    starts = start_voltages(setup, 0, range(LANES))
    batch = start_batch([Condition(setup, 0.05)], setup.instance(0), starts, AbsorptionRule())
    batch.advance(5)
    return seconds_of(lambda: batch.advance(100))


def _change_rows(n: int) -> Iterator[Row]:
    plain = Setup.of(n=n)
    for name, value in _CHANGES.items():
        changed = plain.changed(**{name: value})
        ratios = [_step_seconds(changed) / _step_seconds(plain) for _ in range(15)]
        work = f"a step with {name}, N = {n:,}"
        yield ratio_row(work, statistics.median(ratios), "against the plain Euler step")


def _first_fit_row(n: int, unit: float) -> Row:
    """Time Explore's first fit. A prediction places the trials, and only trials make the fit."""
    setup = Setup.of(n=n)
    request = PreviewRequest.before(setup, guess_transition(read_results(SHIPPED), setup))
    assert request
    began, job = time.perf_counter(), request.job()
    job.start(shared_pool())
    while True:
        is_over = job.ended.wait(0.02)
        if (edge := absorption_edge(job.snapshot().sweep.points)) or is_over:
            break
    seconds = time.perf_counter() - began if edge else float("inf")
    job.stop()
    detail = f"{seconds:.1f} s for {edge.fit.critical if edge else 'no fit'}; U = {unit:.1f} s"
    return Row(f"the first fit, N = {n:,}", f"{seconds / unit:.2f} U", detail)


def _crowded_row() -> Row:
    request = SweepRequest(Setup.of(n=1000, instances=30))
    alone = seconds_of(lambda: run_sweep(request))
    with contextlib.ExitStack() as stack:
        for _ in range(shared_pool().size):
            stack.callback(
                stack.enter_context(subprocess.Popen([sys.executable, "-c", _BUSY])).kill
            )
        crowded = seconds_of(lambda: run_sweep(request))
    work = "a sweep beside a busy process a core"
    return ratio_row(work, crowded / alone, f"{crowded:.1f} s against {alone:.1f} s")


def measure(*, quick: bool) -> Iterator[Row]:
    for n in (1000,) if quick else (1000, 10_000):
        yield from _change_rows(n)
    if not quick:
        command = [sys.executable, "-m", "dmmviz", "sweep", "--n", "1000"]
        unit = seconds_of(lambda: subprocess.run(command, capture_output=True, check=True))
        yield _first_fit_row(10_000, unit)
        yield _first_fit_row(100_000, unit)
        yield _crowded_row()
