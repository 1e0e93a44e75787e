"""Run a study's tasks on a Dask cluster."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from dmmviz.runtime.pool import run_to_end
from dmmviz.studies.spec import StudyError
from dmmviz.trials.tasks import Task


class ClusterRunner:
    """Dask reruns the tasks of a worker that dies, and a task's seeds fix its result."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)

    @property
    def width(self) -> int:
        """Asked anew each time, since workers come and go."""
        if self._client.status != "running":
            raise StudyError("lost the Dask scheduler; the same command resumes")
        return max(1, sum(self._client.nthreads().values()))

    def submit(self, work: Task, /) -> Future[Any]:
        return self._executor.submit(run_to_end, work)

    def cancel(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone, and its tasks with it
            self._executor.shutdown(wait=False)


@contextlib.contextmanager
def connect(address: str) -> Iterator[ClusterRunner]:
    try:
        from distributed import Client
    except ImportError as error:
        raise StudyError("--scheduler needs Dask: pip install distributed") from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StudyError(f"--scheduler: no Dask scheduler answers at {address}") from error
    with client:
        yield ClusterRunner(client)
