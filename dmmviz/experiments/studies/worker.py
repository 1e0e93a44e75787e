"""What a Dask worker runs. Other versions of dmmviz look up `CODE` and `run` by these names."""

import contextlib
import pickle
import sys
import threading
import time
from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any

import psutil
from distributed import get_worker

from dmmviz.experiments.studies.fingerprint import PACKAGE, fingerprint

if TYPE_CHECKING:
    from dmmviz.trials.tasks import Task

_REPORT_SECONDS = 2
_DASK_PAUSES_AT = 0.8  # of a worker's memory limit
MEMORY_ADVICE = (
    ". Start it with a larger --memory-limit: by default Dask gives a worker only its threads' "
    "share of the machine's memory"
)


def _code_in_memory() -> str | None:
    """The loaded code's fingerprint, or None if its files may have changed since it was loaded."""
    if "dmmviz.machine" in sys.modules:
        started = psutil.Process().create_time()
        if any(path.stat().st_mtime > started for path in PACKAGE.rglob("[a-z]*.py")):
            return None
    import_module("dmmviz.trials.memory")  # and with it, all that a task needs
    return fingerprint()


# Taken once, since an upgrade on disk leaves a running worker's code as it was.
CODE = _code_in_memory()

_memory_changed = threading.Condition()
_bytes_in_use = 0
_bytes_when_idle = 0


def _memory_limit(worker: Any) -> int | None:
    """Read a name that Dask does not promise. Without it, only the machine's memory counts."""
    try:
        return worker.memory_manager.memory_limit
    except AttributeError:
        return None


def _is_cancelled(worker: Any) -> bool:
    """Read names that Dask does not promise. Without them, a dropped task runs to its end."""
    try:
        return worker.state.tasks[worker.get_current_task()].state == "cancelled"
    except (AttributeError, KeyError):
        return False


def memory_for_tasks(dask_worker: Any) -> int:
    """The bytes that this worker's tasks may take together, as measured while none runs."""
    from dmmviz.runtime.system import free_bytes

    global _bytes_when_idle
    with _memory_changed:
        if not _bytes_in_use:
            _bytes_when_idle = free_bytes()
            if limit := _memory_limit(dask_worker):
                room = int(_DASK_PAUSES_AT * limit) - psutil.Process().memory_info().rss
                _bytes_when_idle = max(0, min(_bytes_when_idle, room))
        return _bytes_when_idle


@contextlib.contextmanager
def _memory_held(worker: Any, task: "Task") -> Iterator[None]:
    """Wait until the task fits beside those of the worker's other threads."""
    from dmmviz.trials.memory import require_memory

    global _bytes_in_use
    with _memory_changed:
        room = memory_for_tasks(worker)
        require_memory(task.setup, room, " of a Dask worker", MEMORY_ADVICE)
        _memory_changed.wait_for(lambda: not _bytes_in_use or _bytes_in_use + task.memory <= room)
        _bytes_in_use += task.memory
    try:
        yield
    finally:
        with _memory_changed:
            _bytes_in_use -= task.memory
            _memory_changed.notify_all()


def run(code: str, pickled_task: bytes, topic: str, number: int) -> tuple[Any, ...]:
    """Run a task, and tell `topic` its share done. The code is checked, as workers join late."""
    if code != CODE:
        raise RuntimeError("a Dask worker runs other dmmviz code")
    task, worker = pickle.loads(pickled_task), get_worker()
    with _memory_held(worker, task), contextlib.closing(task.slices()) as slices:
        reported = time.monotonic()
        # Dask cannot stop a thread, and a task of a million variables can take many minutes.
        while not _is_cancelled(worker):
            try:
                report = next(slices)
            except StopIteration as end:
                return tuple(end.value)  # plain, as is all that Dask carries
            if report is not None and time.monotonic() - reported > _REPORT_SECONDS:
                worker.log_event(topic, [number, task.share_done(report)])
                reported = time.monotonic()
    return ()
