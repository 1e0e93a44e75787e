"""The sweep as one blocking call, for scripts and the command line."""

from collections.abc import Callable

from dmmviz.runtime.pool import shared_pool
from dmmviz.sweeps.job import SweepJob, SweepRequest


def run_sweep(
    request: SweepRequest,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> SweepJob:
    job = request.job()
    try:
        job.start(shared_pool(), workers)
        while not job.ended.wait(0.1):
            if progress:
                progress(job.fraction_done)
    finally:
        job.stop()
    if job.error:
        raise job.error
    if progress:
        progress(1.0)
    return job
