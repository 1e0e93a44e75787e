"""A request describes work, and a snapshot says what has come of it so far."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum
from typing import Any, Generic, Self, TypeVar

from dmmviz.runtime.jobs import Job

Result = TypeVar("Result")
Asked = TypeVar("Asked", bound="Request[Any]")


class Progress(Enum):
    RUNNING = "running"
    STOPPED = "stopped"  # by the user, by a limit or by an error
    FINISHED = "finished"


@dataclass(frozen=True, eq=False)
class Snapshot(Generic[Asked, Result]):
    """What ran, what it has given, and how far it got. It never changes."""

    request: Asked
    result: Result
    progress: Progress

    @property
    def is_finished(self) -> bool:
        return self.progress is Progress.FINISHED

    @property
    def values(self) -> dict[str, Any]:
        """The settings that ran, with the counts that were reached."""
        return self.request.values | self.request.counts(self.result)


class Request(ABC, Generic[Result]):
    """A description of work that gives a `Result`.

    Subclasses are frozen dataclasses, so that equal work is done once for all who ask for it.
    """

    @abstractmethod
    def job(self, limits: Any) -> Job:
        """Return the work, not yet started, or raise if it passes the server's `limits`."""

    @property
    @abstractmethod
    def result_bytes(self) -> int:
        """About how much memory the result takes."""

    @property
    def values(self) -> dict[str, Any]:
        """The settings that it runs, by name."""
        return {}

    def read(self, job: Job) -> Result | None:
        """Return the result so far, or None if there is none. The caller holds the job's lock."""
        return job.latest

    def counts(self, result: Result) -> dict[str, Any]:
        """Return those of `values` that an unfinished result falls short of, as far as it got."""
        return {}

    def snapshot(self, job: Job, progress: Progress) -> Snapshot[Self, Result] | None:
        result = self.read(job)
        return None if result is None else Snapshot(self, result, progress)
