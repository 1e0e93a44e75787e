"""Run a study's tasks on Dask workers."""

import asyncio
import contextlib
import itertools
import logging
import pickle
import pkgutil
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any

from dmmviz.experiments.studies.fingerprint import fingerprint
from dmmviz.experiments.studies.runner import TaskError
from dmmviz.experiments.studies.spec import StudyError
from dmmviz.trials.memory import require_memory
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import Task

_WORKER_MODULE = "dmmviz.experiments.studies.worker"
_TIMEOUT_SECONDS = 10
_SILENT_SECONDS = 2  # a worker that restarts is back by then
_LOST = "lost the Dask scheduler; finished trials are stored, and the same command resumes"


class _CheckedRun:
    """A wrapper that runs its task when it is unpickled.

    Dask then carries plain bytes. Given our own objects, a worker that cannot import them would
    drop its connection without a word; this way it fails the task, and says why.
    """

    def __init__(self, code: str, task: Task, topic: str, number: int) -> None:
        self._arguments = code, pickle.dumps(task.for_sending()), topic, number

    def __reduce__(self) -> tuple[Any, ...]:
        from dmmviz.experiments.studies.worker import run

        return run, self._arguments


def _complaint(reply: Any) -> str:
    """Say what is wrong with a worker that did not reply with our fingerprint."""
    # Another version may keep its worker's module elsewhere.
    lacks_our_module = isinstance(reply, ImportError) and str(reply.name).startswith("dmmviz.")
    if isinstance(reply, Exception) and not lacks_our_module:
        return f"cannot import dmmviz ({reply})"
    return "runs other dmmviz code than this command"


class DaskRunner:
    """Runs tasks through Dask, which reruns those of a dead worker to the same result."""

    def __init__(self, client: Any, tell: Callable[[str], None]) -> None:
        self._client = client
        self._tell = tell
        self._code = fingerprint()
        self._last_saw_workers = time.monotonic()
        self._has_told = False
        self._numbers = itertools.count()
        self._listeners: dict[int, Callable[[float], None]] = {}
        self._topic = f"dmmviz-progress-{client.id}"
        self._ask(client.subscribe_topic, self._topic, self._hear)

    def _hear(self, event: tuple[float, tuple[int, float]]) -> None:
        _, (number, share_done) = event
        if report := self._listeners.get(number):
            report(share_done)

    def _ask(self, request: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Call Dask, and turn its many ways of reporting a lost scheduler into one error."""
        if self._client.status != "running":
            raise StudyError(_LOST)
        try:
            return request(*arguments, **options)
        except Exception as error:
            if self._client.status != "running" or isinstance(error, OSError):
                raise StudyError(_LOST) from error
            raise

    def _threads(self) -> int:
        threads = sum(self._ask(self._client.nthreads).values())
        if threads:
            self._last_saw_workers, self._has_told = time.monotonic(), False
        elif not self._has_told and time.monotonic() - self._last_saw_workers > _SILENT_SECONDS:
            self._has_told = True
            self._tell("the Dask scheduler has no workers; waiting for one (Ctrl-C gives up)")
        return threads

    @property
    def width(self) -> int:
        """The number of the workers' threads, asked anew each time since workers come and go."""
        return max(1, self._threads())

    def wait_for_a_worker(self) -> None:
        demand = self._ask(self._client.submit, int)  # adaptive Dask adds workers only for work
        while not self._threads():
            time.sleep(0.2)
        demand.release()

    def check_workers(self) -> None:
        replies = self._ask(
            self._client.run, pkgutil.resolve_name, f"{_WORKER_MODULE}:CODE", on_error="return"
        )
        for address, reply in sorted(replies.items()):
            if reply != self._code and not isinstance(reply, OSError):  # that one has just left
                raise StudyError(
                    f"the Dask worker {address} {_complaint(reply)}, so nothing from it is "
                    "stored. Install the same dmmviz there, restart the worker, and run this again"
                )

    def require_memory(self, setup: Setup) -> None:
        """Raise SettingError unless a task fits on every worker, since any may get it."""
        from dmmviz.experiments.studies.worker import MEMORY_ADVICE, memory_for_tasks

        replies = self._ask(self._client.run, memory_for_tasks, on_error="return")
        for address, free in sorted(replies.items()):
            if isinstance(free, int):  # or that one has just left
                require_memory(setup, free, f" of the Dask worker {address}", MEMORY_ADVICE)

    def has_room(self, tasks: Sequence[Task]) -> bool:
        """Say yes: each worker holds tasks back until they fit in its own memory."""
        return True

    def submit(self, work: Task, report: Callable[[float], None], /) -> Future[Any]:
        self._listeners[number := next(self._numbers)] = report
        call = pickle.dumps(_CheckedRun(self._code, work, self._topic, number))
        remote = self._ask(self._client.submit, pickle.loads, call, pure=False)

        # Not by Dask's executor, whose future never ends if fetching the result fails.
        async def fetch() -> Any:
            try:
                return await self._client.gather(remote, asynchronous=True)
            finally:
                del self._listeners[number]

        return asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop)

    def cancel(self) -> None:
        """Do nothing: the scheduler drops our tasks when `connect` closes the client."""


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Silence logging, where Dask would add tracebacks to each mishap that we name in a line."""
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def _check_tls(address: str) -> None:
    """Refuse an encrypted address unless Dask's TLS settings are there and can be loaded."""
    from distributed import Security

    if not address.startswith(("tls://", "wss://")):
        return
    settings = "distributed.comm.tls.ca-file, .client.cert and .client.key"
    try:
        context = Security().get_connection_args("client")["ssl_context"]
    except (OSError, ValueError) as error:
        raise StudyError(f"--scheduler: cannot load Dask's {settings}: {error}") from error
    if context is None:
        raise StudyError(f"--scheduler: {address} needs TLS settings; set Dask's {settings}")


@contextlib.contextmanager
def connect(address: str, tell: Callable[[str], None]) -> Iterator[DaskRunner]:
    """Yield a runner once there are workers, all with our code. `tell` hears of any wait."""
    try:
        from distributed import Client
    except ImportError as error:
        raise StudyError("--scheduler needs Dask: pip install distributed") from error

    class ClosedByHand(Client):
        def __del__(self) -> None:
            """Do nothing: Dask's would wait 20 s and raise, for a client that never connected."""

    _check_tls(address)
    with _without_logs():
        try:
            client = ClosedByHand(address, timeout=_TIMEOUT_SECONDS, set_as_default=False)
        except OSError as error:
            raise StudyError(f"--scheduler: no Dask scheduler answers at {address}") from error
        except Exception as error:  # each of Dask's protocols refuses an address in its own way
            raise StudyError(f"--scheduler: Dask cannot use {address}: {error}") from error
        runner = DaskRunner(client, tell)
        try:
            runner.wait_for_a_worker()
            runner.check_workers()
            yield runner
        except TaskError:
            runner.check_workers()  # names a lost scheduler, or a worker that joined later
            raise
        finally:
            with contextlib.suppress(Exception):
                client.close()
