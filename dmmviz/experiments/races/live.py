"""A live race: all three solvers on a few formulas of one size, run on the pool."""

from dataclasses import dataclass
from typing import Any

from dmmviz.experiments.races.results import RaceResult
from dmmviz.experiments.races.runs import MACHINE, SOLVERS, SolverRun, machine_budget, race_setup
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.trials import costs
from dmmviz.trials.limits import Limits

_SMALLEST_RIVAL_BUDGET = 10**8  # visits: about half a second


@dataclass(frozen=True)
class RaceRequest(Request[tuple[RaceResult, ...]]):
    n: int
    alpha_r: float
    seed: int

    @property
    def result_bytes(self) -> int:
        return 50_000

    @property
    def values(self) -> dict[str, Any]:
        return {"race": self.n, "alpha_r": self.alpha_r, "seed": self.seed}

    @property
    def instances(self) -> int:
        return 15 if self.n <= 3000 else 7 if self.n <= 20_000 else 3

    def job(self, limits: Limits) -> Job:
        """Let the solvers take turns, formula by formula. The machine never gets more budget."""
        setup = race_setup(self.n, self.alpha_r, self.seed)
        steps = machine_budget(self.n, self.alpha_r)
        visits = steps * setup.problem.n_clauses
        budgets = dict.fromkeys(SOLVERS, max(visits, _SMALLEST_RIVAL_BUDGET)) | {MACHINE: visits}
        instances = range(self.instances)
        runs = [SolverRun(name, setup, i, budgets[name]) for i in instances for name in SOLVERS]
        limits.admit(setup.changed(max_steps=steps), trials=len(runs), dt=1, memory=runs[0].memory)
        return Job(runs, len(instances) * steps * costs.step_seconds(setup) / 2)

    def read(self, job: Job) -> tuple[RaceResult, ...] | None:
        """Return each solver's result on the first formulas, as far as all are done with them."""
        turn, finished = len(SOLVERS), job.results
        count = next(i for i in range(len(job.works) + 1) if i not in finished) // turn * turn
        if not count:
            return None
        runs = [run for run in job.works[:turn] if isinstance(run, SolverRun)]
        return tuple(
            RaceResult.of(run, [finished[i] for i in range(first, count, turn)])
            for first, run in enumerate(runs)
        )
