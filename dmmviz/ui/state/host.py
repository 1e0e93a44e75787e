"""What all tabs of a server share."""

import asyncio
import os
from functools import cache
from pathlib import Path

from dmmviz.runtime.job_cache import JobCache
from dmmviz.runtime.pool import run_to_end, shared_pool
from dmmviz.studies.results import SHIPPED, read_results
from dmmviz.sweeps.rounds import tasks_for
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import Task
from dmmviz.ui.state.figure_cache import FigureCache

_CROWD = 4  # busy tabs, from which drawing them takes most of a core


def _tiny_task() -> Task:
    return tasks_for(Setup.of(n=20, instances=1, starts=1), [1.0])[0]


def load_kernel() -> None:
    """Load or compile the solver in this thread, for processes that are forked afterwards."""
    run_to_end(_tiny_task())


class Host:
    """The limits, caches and stored results that tabs share. It changes no process-wide setting."""

    def __init__(self, limits: Limits, results: Path | None = None) -> None:
        self.limits = limits
        self.jobs = JobCache(shared_pool(), limits.memory, lambda request: request.job(limits))
        self.results = read_results(results or SHIPPED)
        self.results_name = results.name if results else None
        self.figures = FigureCache()
        self.busy_tabs: set[int] = set()
        self.turn_to_build = asyncio.Lock()
        self.jobs.pool.spares_a_core = lambda: len(self.busy_tabs) >= _CROWD
        # Loads or compiles the kernel while the first browser is still fetching the page.
        self.jobs.pool.queue().submit(_tiny_task())


@cache
def default_host() -> Host:
    """Return this process's one host, with the limits that the environment sets."""
    return Host(Limits.from_environment())


if hasattr(os, "register_at_fork"):  # a forked child has none of the threads of the host's pool
    os.register_at_fork(after_in_child=default_host.cache_clear)
