"""A race at one size, now, on the pool."""

from dataclasses import dataclass

from dmmviz.races.heats import MACHINE, WALKSAT, Heat, machine_budget, race_setup
from dmmviz.races.standings import Standing
from dmmviz.runtime.jobs import Job
from dmmviz.trials import costs
from dmmviz.trials.limits import Limits

_WALKSAT_FLOOR = 10**8  # visits: about half a second


@dataclass(frozen=True)
class RaceRequest:
    n: int
    alpha_r: float
    seed: int

    result_bytes = 50_000

    def job(self, limits: Limits) -> Job:
        """The solvers take turns, formula by formula. WalkSAT never gets the smaller budget."""
        setup, steps = (
            race_setup(self.n, self.alpha_r, self.seed),
            machine_budget(self.n, self.alpha_r),
        )
        visits = steps * setup.problem.n_clauses
        budgets = {MACHINE: visits, WALKSAT: max(visits, _WALKSAT_FLOOR)}
        instances = range(15 if self.n <= 3000 else 7 if self.n <= 20_000 else 3)
        heats = [
            Heat(solver, setup, i, budget) for i in instances for solver, budget in budgets.items()
        ]
        limits.admit(
            setup.changed(max_steps=steps), trials=len(heats), dt=1, memory=heats[0].memory
        )
        return Job(heats, len(instances) * steps * costs.step_seconds(setup) / 2)


def standings_of(job: Job) -> list[Standing]:
    """From the formulas, in their order, that both solvers are done with."""
    with job.lock:
        results = dict(job.results)
    count = next(index for index in range(len(job.works) + 1) if index not in results) // 2 * 2
    heats = [heat for heat in job.works[: min(count, 2)] if isinstance(heat, Heat)]
    return [
        Standing.of(heat, [results[i] for i in range(first, count, 2)])
        for first, heat in enumerate(heats)
    ]
