"""The measurements of `dmmviz bench`. docs/performance.md explains the method."""

import platform
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

from dmmviz.benchmark.baseline import ScalarSolver
from dmmviz.experiments.sweeps.blocking import run_sweep
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.machine.equations import Equations
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel.width import LANES, WIDE, expect_long_work, fits_wide, memory_buffers
from dmmviz.machine.outcome import AbsorptionRule
from dmmviz.runtime.pool import shared_pool
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

_REPEATS = 9
_SWEEP_DTS = tuple(np.linspace(0.15, 0.7, 12).round(2).tolist())
_SWEEP_BUDGET = 3000
_PEAK_MEMORY_SCRIPT = """
import resource, sys, dmmviz
dmmviz.sweep(dt=0.3, **{settings})
if sys.platform == "linux":  # where ru_maxrss would include the parent's peak
    print(1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


class Row(NamedTuple):
    work: str
    measured: str
    detail: str


def ratio_row(work: str, ratio: float, detail: str) -> Row:
    digits = 2 if ratio < 3 else 1
    return Row(work, f"{ratio:.{digits}f}×", detail)


def describe_machine() -> str:
    from llvmlite.binding import get_host_cpu_name

    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"CPU: {model[1] if model else platform.processor()} ({get_host_cpu_name()}), "
        f"{shared_pool().size} cores; {WIDE if fits_wide(1000, 8000, 1) else LANES} lanes at most; "
        f"Python {platform.python_version()}, numba {numba.__version__}"
    )


def seconds_of(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def _step_times(setup: Setup, trials: int) -> tuple[float, float]:
    """Seconds for one trial-step of the baseline and of the kernel: medians of alternating runs.

    Both go on from the same start in mid-search, so that neither times a solved, quiet state.
    """
    formula, dt = setup.instance(0), 0.1
    equations = Equations(formula)
    starts = start_voltages(setup, 0, range(trials))
    steps = int(
        np.clip(2_000_000 // (setup.problem.n_clauses * setup.machine.method.stages), 2, 40)
    )
    rounds = max(1, 2_000_000 // (steps * setup.problem.n_clauses * setup.machine.method.stages))
    solver = ScalarSolver(equations, setup.machine.method)
    times = []
    for _ in range(_REPEATS if setup.problem.n < 100_000 else 3):
        baseline = kernel = 0.0
        kernel_steps = 0
        for _ in range(rounds):
            state = equations.start(starts[0].astype(np.float64))
            batch = start_batch([Condition(setup, dt)], formula, starts, AbsorptionRule())
            solver.run(state, dt, 5)
            baseline += seconds_of(lambda: solver.run(state, dt, steps))  # noqa: B023
            batch.advance(5)
            before = batch.lane_steps
            kernel += seconds_of(lambda: batch.advance(steps))  # noqa: B023
            kernel_steps += (batch.lane_steps - before) // batch.width * min(trials, batch.width)
        times.append((baseline / (rounds * steps), kernel / kernel_steps))
    baselines, kernels = zip(*times, strict=True)
    return statistics.median(baselines), statistics.median(kernels)


def _step_row(work: str, setup: Setup, trials: int) -> Row:
    baseline, kernel = _step_times(setup, trials)
    baseline_ns, kernel_ns = (
        1e9 * t / (setup.problem.n_clauses * setup.machine.method.stages)
        for t in (baseline, kernel)
    )
    detail = f"{kernel_ns:.2f} against {baseline_ns:.1f} ns a clause and stage"
    label = f"{work}, {setup.machine.method.label}, N = {setup.problem.n:,}"
    return ratio_row(label, baseline / kernel, detail)


def _sweep_rows(instances: int) -> Iterator[Row]:
    setup = Setup.of(n=1000, instances=instances, starts=10, max_steps=_SWEEP_BUDGET)
    equations = Equations(setup.instance(0))
    solver = ScalarSolver(equations, INTEGRATORS["euler"])
    start = equations.start(start_voltages(setup, 0, range(1))[0].astype(np.float64))
    sample = seconds_of(lambda: [solver.run(start.copy(), dt, _SWEEP_BUDGET) for dt in _SWEEP_DTS])
    baseline = sample * setup.sampling.trials

    request = SweepRequest(setup, _SWEEP_DTS)
    began = time.perf_counter()
    lane_use = run_sweep(request, workers=1).lane_use
    one = time.perf_counter() - began
    detail = f"{one:.1f} s against {baseline:,.0f} s; lane use {lane_use:.0%}"
    yield ratio_row(
        f"sweep of {setup.sampling.trials * len(_SWEEP_DTS):,} trials", baseline / one, detail
    )
    if shared_pool().size > 1:
        cpu_before = time.process_time()
        two = seconds_of(lambda: run_sweep(request, workers=2))
        busy = (time.process_time() - cpu_before) / two
        detail = f"{two:.1f} s, with {busy:.2f} cores busy"
        yield ratio_row("the same on two threads, against one", one / two, detail)


def peak_gigabytes(**settings: int | str) -> float:
    """Run a sweep in a process of its own, and return the most memory that it held."""
    command = [sys.executable, "-c", _PEAK_MEMORY_SCRIPT.format(settings=settings)]
    return int(subprocess.run(command, capture_output=True, check=True).stdout) / 1e9


def _memory_row() -> Row:
    rk4 = partial(peak_gigabytes, n=100_000, integrator="rk4", starts=10, workers=2)
    peak = rk4(instances=2, max_steps=3)
    longer = rk4(instances=8, max_steps=12)
    detail = f"{longer:.2f} GB with 4 times the trials and steps"
    work = "peak memory, RK4, N = 100,000, two threads"
    return Row(work, f"{peak:.2f} GB", detail)


def measure(*, quick: bool) -> Iterator[Row]:
    expect_long_work()
    sizes = (100, 1000) if quick else (100, 1000, 10_000, 100_000)
    for n in sizes:
        for name in INTEGRATORS:
            setup = Setup.of(n=n, integrator=name)
            is_wide = fits_wide(n, setup.problem.n_clauses, memory_buffers(setup.machine.method))
            yield _step_row("kernel", setup, WIDE if is_wide else LANES)
    yield from _sweep_rows(10 if quick else 100)
    for n in sizes:
        yield _step_row("one trial alone", Setup.of(n=n), 1)
    if not quick and sys.platform != "win32":
        yield _memory_row()
