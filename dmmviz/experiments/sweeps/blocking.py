"""Blocking calls that run a job to its end, for scripts and the command line."""

from collections.abc import Callable
from typing import TypeVar

from dmmviz.experiments.sweeps.job import SweepJob, SweepRequest
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import shared_pool

AnyJob = TypeVar("AnyJob", bound=Job)
Progress = Callable[[float], None]


def run_job(job: AnyJob, workers: int | None = None, progress: Progress | None = None) -> AnyJob:
    """Run a job on the shared pool, and return it once it is done. Raise its error, if any."""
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


def run_sweep(
    request: SweepRequest, workers: int | None = None, progress: Progress | None = None
) -> SweepJob:
    """Run a sweep with no limits on its size."""
    return run_job(request.job(), workers, progress)
