"""What a new rule costs once the general kernel exists: the wait, the memory and the disk."""

import json
import statistics
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from dmmviz.benchmark.kernel import Row
from dmmviz.machine.equations import papers_rule
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.kernel.loop import Kind, kernel_for
from dmmviz.machine.kernel.width import LANES
from dmmviz.runtime.system import work_seconds
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages


def _leaky(leak: float, ci: Any, cj: Any, ck: Any, short: Any, long: Any) -> tuple[Any, ...]:
    """The paper's rule with a leak that is written into it, so that each leak is another rule."""
    constants = {"alpha": 5, "beta": 20, "gamma": 0.25, "delta": 0.05, "epsilon": 1e-3, "zeta": 0.1}
    *others, long_rate = papers_rule(ci, cj, ck, short, long, **constants)
    return *others, long_rate - leak * long


def _seconds_to_first_step(leak: float, integrator: str) -> float:
    """Time the way from a Python function, through its checks, to the end of a step."""
    began = work_seconds()
    setup = Setup.of(n=100, integrator=integrator, rule=partial(_leaky, leak))
    starts = start_voltages(setup, 0, range(LANES))
    start_batch([Condition(setup, 0.1)], setup.instance(0), starts).advance(1)
    return work_seconds() - began


def _bytes_held() -> tuple[int, int]:
    """Return the size of this process in memory, and that of the kernels' cache on disk."""
    folder = kernel_for(Kind.GENERAL, LANES).stats.cache_path
    files = Path(folder).iterdir() if folder else ()
    return psutil.Process().memory_info().rss, sum(file.stat().st_size for file in files)


def _rows(count: int) -> Iterator[Row]:
    _seconds_to_first_step(0, "euler")  # loads or compiles the general kernel
    before, names = _bytes_held(), list(INTEGRATORS)
    seconds = [_seconds_to_first_step(1e-4 * (i + 1), names[i % len(names)]) for i in range(count)]
    for index, method in enumerate(INTEGRATORS.values()):
        own = seconds[index :: len(names)]
        work = f"a new rule to its first step, {method.label}"
        yield Row(
            work, f"{1e3 * statistics.median(own):.0f} ms", f"at most {1e3 * max(own):.0f} ms"
        )
    memory, disk = (after - first for after, first in zip(_bytes_held(), before, strict=True))
    yield Row(
        f"more memory after {count} rules",
        f"{memory / 1e6:.0f} MB",
        f"and {disk:,} bytes more on disk",
    )


def measure(*, quick: bool) -> Iterator[Row]:
    """Measure in a new process, where no memory that earlier work has freed hides the growth."""
    command = [sys.executable, "-m", __name__, str(9 if quick else 500)]
    for fields in json.loads(subprocess.check_output(command)):
        yield Row(*fields)


if __name__ == "__main__":
    print(json.dumps(list(_rows(int(sys.argv[1])))))
