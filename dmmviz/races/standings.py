"""What races came to: median costs, their laws, the crossover, and the shipped file."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from dmmviz.races.heats import MACHINE, WALKSAT, Heat, Runs
from dmmviz.resources import ASSETS
from dmmviz.sat.planted import clause_count
from dmmviz.theory.errors import Estimate, percentile
from dmmviz.theory.power_law import PowerLaw, fit_power_law

SHIPPED = ASSETS / "results" / "race.jsonl"
_VERSION = 1


@dataclass(frozen=True)
class Standing:
    """One solver at one size."""

    solver: str
    alpha_r: float
    n: int
    budget: int
    visits: tuple[tuple[float, ...], ...]  # by instance and start
    nanoseconds: float  # for a visit

    @classmethod
    def of(cls, heat: Heat, results: Sequence[Runs]) -> "Standing":
        problem = heat.setup.problem
        pace = 1e9 * sum(r.seconds for r in results) / sum(r.all_visits for r in results)
        visits = tuple(runs.visits for runs in results)
        return cls(heat.solver, problem.alpha_r, problem.n, heat.budget, visits, round(pace, 2))

    @property
    def runs(self) -> int:
        return int(np.size(self.visits))

    @property
    def solved(self) -> int:
        return int(np.isfinite(self.visits).sum())

    @cached_property
    def median(self) -> Estimate:
        """Infinite if under half of the runs solved: the budget is then a lower bound."""
        return percentile(np.array(self.visits), 50)

    @property
    def is_bound(self) -> bool:
        return math.isinf(self.median.value)

    @property
    def cost(self) -> float:
        return min(self.median.value, self.budget)


def series(standings: Iterable[Standing], solver: str, alpha_r: float) -> list[Standing]:
    chosen = (s for s in standings if (s.solver, s.alpha_r) == (solver, alpha_r))
    return sorted(chosen, key=lambda standing: standing.n)


def step_law(standings: Iterable[Standing], alpha_r: float, smallest: int = 0) -> PowerLaw:
    """The machine's median steps against N. May raise NoFitError."""
    rows = [s for s in series(standings, MACHINE, alpha_r) if s.n >= smallest]
    steps = [Estimate(*np.divide(s.median, clause_count(s.n, alpha_r))) for s in rows]
    return fit_power_law([s.n for s in rows], steps)


def crossover(standings: Sequence[Standing], alpha_r: float) -> float | None:
    """The N past which the machine stays cheaper, between measured sizes on log-log axes."""
    machine = [s for s in series(standings, MACHINE, alpha_r) if not s.is_bound]
    if not machine:
        return None
    sizes, costs = np.log([s.n for s in machine]), np.log([s.cost for s in machine])
    gaps = [
        (x, math.log(s.cost) - np.interp(x, sizes, costs))
        for s in series(standings, WALKSAT, alpha_r)
        if sizes[0] <= (x := math.log(s.n)) <= sizes[-1]
    ]
    if not gaps or gaps[-1][1] <= 0:
        return None
    crossings = [x - a * (y - x) / (b - a) for (x, a), (y, b) in pairwise(gaps) if a <= 0 < b]
    return math.exp(crossings[-1]) if crossings else None


def write_standings(path: Path, standings: Iterable[Standing]) -> None:
    lines: list[dict[str, object]] = [{"version": _VERSION}]
    for s in sorted(standings, key=lambda s: (s.alpha_r, s.solver, s.n)):
        visits = [[int(v) if math.isfinite(v) else None for v in row] for row in s.visits]
        fields = {name: getattr(s, name) for name in Standing.__dataclass_fields__}
        lines.append(fields | {"visits": visits})
    text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
    path.write_text(text, encoding="utf-8")


def read_standings(path: Path) -> list[Standing]:
    header, *rows = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    if header != {"version": _VERSION}:
        raise ValueError(f"{path.name} is not a file of races of version {_VERSION}")
    for row in rows:
        row["visits"] = tuple(tuple(v or math.inf for v in runs) for runs in row["visits"])
    return [Standing(**row) for row in rows]


@cache
def shipped_standings() -> list[Standing]:
    return read_standings(SHIPPED)
