"""A whole attempt at one file: simplify, search on every core, rebuild, and check."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmmviz.compiling import is_compiling
from dmmviz.formulas.cnf import Cnf
from dmmviz.machine.kernel.width import LANES
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import Work, shared_pool
from dmmviz.runtime.shortage import OutOfMemoryError
from dmmviz.runtime.system import free_bytes
from dmmviz.solving.options import DEFAULT_SECONDS
from dmmviz.solving.search import STARTS, Best, Search
from dmmviz.solving.simplify import Simplifier, is_worth_simplifying
from dmmviz.trials import costs, memory
from dmmviz.trials.setup import CONSTANTS, Setup

_POLL_SECONDS = 0.01
_ALONE_SECONDS = 0.2  # what the first search solves by then needs no second kernel
_MEMORY = 4 * 10**9
_CONTRADICTION = (
    "simplifying led to a contradiction, so there is no solution to search for; "
    "a complete solver, such as CaDiCaL, can prove that"
)

Progress = Callable[[float, int | None], None]  # seconds, and the fewest false clauses so far


@dataclass(frozen=True)
class Verdict:
    """A solution or None, with notes for the user on how the attempt went."""

    assignment: NDArray[np.bool_] | None  # checked against the file's own clauses
    notes: tuple[str, ...]


class Attempt:
    """One call of the solver. `given` holds the user's settings: Δt, and those of a `Setup`."""

    def __init__(
        self,
        given: Mapping[str, Any],
        seconds: float | None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._values = {name: value for name, value in given.items() if name != "dt"}
        self._given = {name: given[name] for name in given.keys() & {"dt", *CONSTANTS}}
        self._allowed = seconds or (math.inf if "max_steps" in given else DEFAULT_SECONDS)
        self._workers = min(workers or math.inf, shared_pool().size)
        self._progress = progress
        self._jobs: list[Job] = []
        self._used, self._polled = 0.0, time.monotonic()

    def _start(self, work: Work) -> Job:
        self._jobs.append(job := Job([work]))
        job.start(shared_pool())
        return job

    def _poll(self, job: Job, fewest: int | None = None) -> None:
        """Wait briefly for a job, count the time, and raise any job's error.

        Time spent compiling does not count, so that a first run gets its whole timeout.
        """
        job.ended.wait(_POLL_SECONDS)
        before, self._polled = self._polled, time.monotonic()
        self._used += 0 if is_compiling() else self._polled - before
        for job in self._jobs:
            if job.error:
                raise job.error
        if self._progress:
            self._progress(self._used, fewest)

    def _search(self, cnf: Cnf) -> Best | None:
        setup = Setup.of(cnf.formula, **self._values)
        free = free_bytes()
        if figures := memory.shortfall(setup, costs.task_bytes(setup, LANES), free):
            raise OutOfMemoryError(f"the formula is too large for the memory: {figures}")
        affordable = min(_MEMORY, free) // Search(setup, self._given, 0, 1).memory
        count = int(max(1, min(self._workers, affordable)))
        waiting = [Search(setup, self._given, number, count) for number in range(count)]
        jobs, began = [self._start(waiting.pop(0))], self._used
        while True:
            running = [job for job in jobs if not job.ended.is_set()]
            reports: list[Best] = [job.latest for job in jobs if job.latest]
            best = min(reports, key=lambda report: report.false_clauses, default=None)
            is_over = self._used >= self._allowed or not (running or waiting)
            if is_over or (best and not best.false_clauses):
                return best
            while waiting and (not running or self._used - began > _ALONE_SECONDS):
                jobs.append(self._start(waiting.pop(0)))
            self._poll((running or jobs)[0], best.false_clauses if best else None)

    def run(self, cnf: Cnf, *, simplify: bool = True) -> Verdict:
        """Search for a solution of a formula that has no empty clause."""
        try:
            return self._run(cnf, simplify and len(cnf.lengths) > 0 and is_worth_simplifying(cnf))
        finally:
            for job in self._jobs:
                job.stop()

    def _run(self, cnf: Cnf, simplify: bool) -> Verdict:
        simplifier, left, notes = None, cnf, []
        if simplify:
            simplifier = Simplifier(cnf, lambda: self._used > self._allowed / 3)
            job = self._start(simplifier)
            while not job.ended.is_set():
                self._poll(job)
            self._poll(job)
            if (left := job.latest) is None:
                return Verdict(None, (_CONTRADICTION,))
            if 0 < len(left.lengths) < len(cnf.lengths):
                notes.append(
                    f"simplified from {len(cnf.lengths):,} to {len(left.lengths):,} clauses"
                )
        trivial = "solved by simplifying alone" if simplify else "every assignment satisfies it"
        best = (
            self._search(left)
            if left.formula.n_clauses
            else Best(0, np.zeros(0, np.bool_), trivial)
        )
        if best is None:
            return Verdict(None, (*notes, self._why_over(), "try a longer timeout"))
        assignment = left.own_values(best.values)
        assignment = simplifier.rebuild(assignment) if simplifier else assignment
        if not (false_clauses := cnf.count_unsatisfied(assignment)):
            return Verdict(assignment, (*notes, best.how_solved))
        if not best.false_clauses:
            raise RuntimeError("an assignment fails a clause of the file")
        closest = f"at best {false_clauses:,} of {len(cnf.lengths):,} clauses stayed false"
        return Verdict(None, (*notes, f"{self._why_over()}; {closest}", self._advice()))

    def _why_over(self) -> str:
        if self._used >= self._allowed:
            return f"gave up after {self._allowed:g} s"
        return f"gave up after {STARTS} starts of up to {self._values['max_steps']:,} steps"

    def _advice(self) -> str:
        fixed = sorted(self._given.keys() | self._values.keys() & {"max_steps"})
        first = (
            f"leaving out {' and '.join(fixed)}" if fixed else "a longer timeout or another seed"
        )
        return (
            f"try {first}; if the formula is structured, or may have no solution, "
            "a complete solver such as CaDiCaL will do better"
        )
