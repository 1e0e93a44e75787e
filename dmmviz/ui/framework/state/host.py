"""What all tabs of a server share."""

import asyncio
import copy
import os
from functools import cache
from pathlib import Path

from dmmviz.experiments.sweeps.rounds import tasks_for
from dmmviz.runtime.job_cache import JobCache
from dmmviz.runtime.pool import run_to_end, shared_pool
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import Task
from dmmviz.ui.framework.state.job_tracker import Jobs
from dmmviz.ui.framework.state.stored import Stored

_CROWD = 4  # busy tabs, from which drawing them takes most of a core


def _tiny_task(reach: float | None = None) -> Task:
    return tasks_for(Setup.of(n=20, instances=1, starts=1, reach=reach), [1.0])[0]


def load_kernel() -> None:
    """Load or compile the solver in this thread, for processes that are forked afterwards."""
    run_to_end(_tiny_task())


class Host:
    """The limits, caches and stored results that tabs share. It changes no process-wide setting."""

    def __init__(self, limits: Limits, results: Path | None = None) -> None:
        self.limits = limits
        self.jobs: Jobs = JobCache(
            shared_pool(), limits.memory, lambda request: request.job(limits)
        )
        self.study = Stored.read(results) if results else None
        self.shipped = Stored.read()
        self.busy_tabs: set[int] = set()
        self.turn_to_build = asyncio.Lock()
        self._has_changed_kernel = False
        shared_pool().spares_a_core = lambda: len(self.busy_tabs) >= _CROWD
        # Loads or compiles the kernel while the first browser is still fetching the page.
        self.jobs.pool.queue().submit(_tiny_task())

    def prepare_changed_kernel(self) -> None:
        """Load or compile the kernel for a reach or noise in the background, once."""
        if not self._has_changed_kernel:
            self._has_changed_kernel = True
            self.jobs.pool.queue().submit(_tiny_task(reach=1))

    def stored(self, *, in_tour: bool) -> Stored:
        """The results to draw. The tour's texts speak of the shipped ones, so it keeps those."""
        return self.study if self.study and not in_tour else self.shipped

    def apart(self, jobs: Jobs) -> "Host":
        """Return a host with these jobs and the same limits, whose tabs wait for none of ours."""
        host = copy.copy(self)
        host.jobs, host.busy_tabs, host.turn_to_build = jobs, set(), asyncio.Lock()
        return host


@cache
def default_host() -> Host:
    """Return this process's one host, with the limits that the environment sets."""
    return Host(Limits.from_environment())


if hasattr(os, "register_at_fork"):  # a forked child has none of the threads of the host's pool
    os.register_at_fork(after_in_child=default_host.cache_clear)
