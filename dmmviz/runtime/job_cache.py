"""Jobs by request, so that equal work is done once and remembered for a while."""

import threading
from collections import Counter, OrderedDict
from collections.abc import Callable
from typing import Any

from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import LimitedPool, Pool
from dmmviz.runtime.requests import Request

MAX_KEPT_JOBS = 200


class JobCache:
    """One job for each request. It runs while anyone follows it, and is then kept for a while."""

    def __init__(self, pool: Pool, memory: int, make_job: Callable[[Any], Job]) -> None:
        """Make an empty cache whose jobs run on `pool`, within `memory` bytes.

        `make_job` turns a request into a job that has not started, or raises to refuse it.
        """
        self.pool: Pool = LimitedPool(pool, memory)
        self._make_job = make_job
        self._kept_bytes = memory // 40
        self._jobs: OrderedDict[Request, Job] = OrderedDict()
        self._followers: Counter[Request] = Counter()
        self._lock = threading.Lock()  # from Bokeh 3.10 on, tabs call from several threads

    def follow(self, request: Request) -> Job:
        """Return the request's job, and start it unless it is running. Pair this with `leave`."""
        with self._lock:
            job = self._jobs.get(request)
            if job is None or job.error:
                job = self._jobs[request] = self._make_job(request)
                job.start(self.pool)
            elif not self._followers[request]:
                job.start(self.pool)
            self._jobs.move_to_end(request)
            self._followers[request] += 1
        return job

    def leave(self, request: Request) -> None:
        """Stop the job if nobody else follows it, and drop old jobs if too many are kept."""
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
