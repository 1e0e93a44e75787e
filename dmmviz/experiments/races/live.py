"""A live race: all three solvers on a few formulas of one size, run on the pool."""

from dataclasses import dataclass

from dmmviz.experiments.races.results import RaceResult
from dmmviz.experiments.races.runs import MACHINE, SOLVERS, SolverRun, machine_budget, race_setup
from dmmviz.runtime.jobs import Job
from dmmviz.trials import costs
from dmmviz.trials.limits import Limits

_SMALLEST_RIVAL_BUDGET = 10**8  # visits: about half a second


@dataclass(frozen=True)
class RaceRequest:
    n: int
    alpha_r: float
    seed: int

    result_bytes = 50_000

    def job(self, limits: Limits) -> Job:
        """Let the solvers take turns, formula by formula. The machine never gets more budget."""
        setup = race_setup(self.n, self.alpha_r, self.seed)
        steps = machine_budget(self.n, self.alpha_r)
        visits = steps * setup.problem.n_clauses
        budgets = dict.fromkeys(SOLVERS, max(visits, _SMALLEST_RIVAL_BUDGET)) | {MACHINE: visits}
        instances = range(15 if self.n <= 3000 else 7 if self.n <= 20_000 else 3)
        runs = [SolverRun(name, setup, i, budgets[name]) for i in instances for name in SOLVERS]
        limits.admit(setup.changed(max_steps=steps), trials=len(runs), dt=1, memory=runs[0].memory)
        return Job(runs, len(instances) * steps * costs.step_seconds(setup) / 2)


def results_of(job: Job) -> list[RaceResult]:
    """Return each solver's result on the first formulas, as far as all are done with them."""
    with job.lock:
        finished = dict(job.results)
    turn = len(SOLVERS)
    count = next(i for i in range(len(job.works) + 1) if i not in finished) // turn * turn
    runs = [run for run in job.works[: min(count, turn)] if isinstance(run, SolverRun)]
    return [
        RaceResult.of(run, [finished[i] for i in range(first, count, turn)])
        for first, run in enumerate(runs)
    ]
