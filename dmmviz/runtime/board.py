"""Jobs by request, so that equal work is done once and remembered for a while."""

import threading
from collections import Counter, OrderedDict
from collections.abc import Hashable
from typing import Protocol

from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import Pool
from dmmviz.sat.text_input import MEGABYTE
from dmmviz.trials.limits import Limits

MAX_KEPT_JOBS = 200


class Request(Hashable, Protocol):
    @property
    def result_bytes(self) -> int: ...

    def job(self, limits: Limits) -> Job:
        """Not yet started. May raise LimitError."""


class Board:
    """A job runs while anyone follows it."""

    def __init__(self, pool: Pool, limits: Limits) -> None:
        self.pool = pool
        self.limits = limits
        self._kept_bytes = limits.max_memory_mb * MEGABYTE // 40
        pool.memory_limit = limits.max_memory_mb * MEGABYTE
        self._jobs: OrderedDict[Request, Job] = OrderedDict()
        self._followers: Counter[Request] = Counter()
        self._lock = threading.Lock()  # from Bokeh 3.10 on, tabs call from several threads

    def seconds_needed(self, request: Request) -> float:
        """On an idle server; none for work that is done or under way. May raise LimitError."""
        with self._lock:
            job = self._find(request) or request.job(self.limits)
            if job.done or (self._followers[request] and not job.error):
                return 0.0
        return job.seconds * (1 - job.fraction_done) / min(self.pool.size, len(job.works))

    def _find(self, request: Request) -> Job | None:
        job = self._jobs.get(request)
        return None if job is None or job.error else job

    def follow(self, request: Request) -> Job:
        with self._lock:
            known = self._find(request)
            job = self._jobs[request] = known or request.job(self.limits)
            self._jobs.move_to_end(request)
            if not (known and self._followers[request]):
                job.start(self.pool)
            self._followers[request] += 1
        return job

    def leave(self, request: Request) -> None:
        with self._lock:
            self._followers[request] -= 1
            if self._followers[request]:
                return
            del self._followers[request]
            self._jobs[request].stop()
            idle = [kept for kept in self._jobs if kept not in self._followers]
            size = sum(kept.result_bytes for kept in idle)
            while idle and (size > self._kept_bytes or len(idle) > MAX_KEPT_JOBS):
                oldest = idle.pop(0)
                size -= oldest.result_bytes
                del self._jobs[oldest]
