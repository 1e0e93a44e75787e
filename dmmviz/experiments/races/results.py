"""The results of races: median costs, their power laws, who wins, and the shipped file."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from dmmviz.experiments.races.runs import MACHINE, WALKSAT, RunCosts, SolverRun
from dmmviz.fits.errors import Estimate, percentile
from dmmviz.fits.power_law import PowerLaw, fit_power_law
from dmmviz.formulas.planted import clause_count
from dmmviz.resources import ASSETS

SHIPPED = ASSETS / "results" / "race.jsonl"
_VERSION = 1


@dataclass(frozen=True)
class RaceResult:
    """The costs of one solver on all instances of one size."""

    solver: str
    alpha_r: float
    n: int
    budget: int
    visits: tuple[tuple[float, ...], ...]  # by instance and start
    nanoseconds: float  # for a visit

    @classmethod
    def of(cls, run: SolverRun, costs: Sequence[RunCosts]) -> "RaceResult":
        problem = run.setup.problem
        pace = 1e9 * sum(c.seconds for c in costs) / sum(c.timed_visits for c in costs)
        visits = tuple(cost.visits for cost in costs)
        return cls(run.solver, problem.alpha_r, problem.n, run.budget, visits, round(pace, 2))

    @property
    def runs(self) -> int:
        return int(np.size(self.visits))

    @property
    def solved(self) -> int:
        return int(np.isfinite(self.visits).sum())

    @cached_property
    def median(self) -> Estimate:
        """The median cost, which is infinite if under half of the runs solved."""
        return percentile(np.array(self.visits), 50)

    @property
    def is_bound(self) -> bool:
        """Whether the median is past the budget, which is then only a lower bound."""
        return math.isinf(self.median.value)

    @property
    def cost(self) -> float:
        return min(self.median.value, self.budget)


def series(results: Iterable[RaceResult], solver: str, alpha_r: float) -> list[RaceResult]:
    """Return one solver's results at one ratio, by size."""
    chosen = (s for s in results if (s.solver, s.alpha_r) == (solver, alpha_r))
    return sorted(chosen, key=lambda result: result.n)


def step_law(results: Iterable[RaceResult], alpha_r: float, smallest: int = 0) -> PowerLaw:
    """Fit a power law of N to the machine's median steps. May raise NoFitError."""
    rows = [s for s in series(results, MACHINE, alpha_r) if s.n >= smallest]
    steps = [Estimate(*np.divide(s.median, clause_count(s.n, alpha_r))) for s in rows]
    return fit_power_law([s.n for s in rows], steps)


def crossover(results: Sequence[RaceResult], alpha_r: float) -> float | None:
    """Return the N past which the machine stays cheaper than WalkSAT, by log-log interpolation."""
    machine = [s for s in series(results, MACHINE, alpha_r) if not s.is_bound]
    if not machine:
        return None
    sizes, costs = np.log([s.n for s in machine]), np.log([s.cost for s in machine])
    gaps = [
        (x, math.log(s.cost) - np.interp(x, sizes, costs))
        for s in series(results, WALKSAT, alpha_r)
        if sizes[0] <= (x := math.log(s.n)) <= sizes[-1]
    ]
    if not gaps or gaps[-1][1] <= 0:
        return None
    crossings = [x - a * (y - x) / (b - a) for (x, a), (y, b) in pairwise(gaps) if a <= 0 < b]
    return math.exp(crossings[-1]) if crossings else None


def winners(results: Sequence[RaceResult], alpha_r: float) -> list[tuple[int, str]]:
    """Return each size that has a winner, and the solver with the lowest median there."""
    found = []
    for n in sorted({result.n for result in results}):
        rivals = [result for result in results if (result.alpha_r, result.n) == (alpha_r, n)]
        solved = [result for result in rivals if not result.is_bound]
        if solved and len(rivals) > 1:
            found.append((n, min(solved, key=lambda result: result.cost).solver))
    return found


def write_results(path: Path, results: Iterable[RaceResult]) -> None:
    lines: list[dict[str, object]] = [{"version": _VERSION}]
    for s in sorted(results, key=lambda s: (s.alpha_r, s.solver, s.n)):
        visits = [[int(v) if math.isfinite(v) else None for v in row] for row in s.visits]
        fields = {name: getattr(s, name) for name in RaceResult.__dataclass_fields__}
        lines.append(fields | {"visits": visits})
    text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
    path.write_text(text, encoding="utf-8")


def read_results(path: Path) -> list[RaceResult]:
    header, *rows = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    if header != {"version": _VERSION}:
        raise ValueError(f"{path.name} is not a file of races of version {_VERSION}")
    for row in rows:
        row["visits"] = tuple(tuple(v or math.inf for v in runs) for runs in row["visits"])
    return [RaceResult(**row) for row in rows]


@cache
def shipped_results() -> list[RaceResult]:
    return read_results(SHIPPED)
