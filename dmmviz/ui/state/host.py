"""What all tabs of a server share."""

import asyncio
from functools import cache
from pathlib import Path

from dmmviz.runtime.job_cache import JobCache
from dmmviz.runtime.pool import shared_pool
from dmmviz.studies.results import SHIPPED, read_results
from dmmviz.sweeps.rounds import tasks_for
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup
from dmmviz.ui.state.figure_cache import FigureCache

_CROWD = 4  # busy tabs, from which drawing them takes most of a core


class Host:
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
        self.jobs.pool.queue().submit(tasks_for(Setup.of(n=20, instances=1, starts=1), [1.0])[0])


@cache
def default_host() -> Host:
    return Host(Limits.from_environment())
