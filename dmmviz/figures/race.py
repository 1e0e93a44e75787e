"""The cost of the machine and of WalkSAT against N."""

import math
from collections.abc import Sequence

import numpy as np

from dmmviz.figures import theme
from dmmviz.figures.chart import Chart, Dot, Group
from dmmviz.races.heats import MACHINE, WALKSAT
from dmmviz.races.standings import Standing, crossover, series
from dmmviz.settings import round_to_digits

_LOOKS = {MACHINE: ("Machine", theme.BLUE, "circle"), WALKSAT: ("WalkSAT", theme.ORANGE, "square")}
_NOTE = (
    "Medians on the same formulas; filled: precomputed, hollow: live. This is one family of "
    "planted formulas: on structured ones, a CDCL solver beats both by orders of magnitude."
)


def _dot(standing: Standing, source: str) -> Dot:
    cost, error = standing.cost, 0 if standing.is_bound else standing.median.error
    columns = {name: getattr(standing, name) for name in ("solver", "alpha_r", "n", "budget")}
    columns |= {"runs": standing.runs, "solved": standing.solved, "clause_visits": cost}
    columns |= {"error": error, "is_lower_bound": standing.is_bound}
    high = cost + error if math.isfinite(error) else standing.budget
    return Dot(standing.n, cost, max(cost - error, cost / 3), high, standing.runs, source, columns)


def race_finding(shipped: Sequence[Standing], alpha_r: float) -> str:
    if n := crossover(shipped, alpha_r):
        return f"Yes, from N ≈ {round_to_digits(n, 2):,.0f}"
    sizes = [standing.n for standing in series(shipped, WALKSAT, alpha_r)]
    wins = [f"{r:g}" for r in sorted({s.alpha_r for s in shipped}) if crossover(shipped, r)]
    elsewhere = f"; it does at α_r = {', '.join(wins)}" if wins else ""
    return f"Not up to N = {sizes[-1]:,}{elsewhere}" if sizes else ""


def race_chart(shipped: Sequence[Standing], live: Sequence[Standing], alpha_r: float) -> Chart:
    groups = []
    for solver, (label, colour, marker) in _LOOKS.items():
        stored = series(shipped, solver, alpha_r)
        marked = [(s, "precomputed") for s in stored]
        marked += [(s, "live") for s in series(live, solver, alpha_r)]
        line = np.array([s.n for s in stored], np.float64), np.array([s.cost for s in stored])
        medians, bounds = ([_dot(*m) for m in marked if m[0].is_bound == b] for b in (False, True))
        groups.append(Group(label, colour, marker, medians, [line]))
        groups.append(Group(f"{label}: at least", colour, "triangle", bounds))
    n = crossover(shipped, alpha_r)
    return Chart(
        "Does it beat a classic solver?",
        _NOTE,
        "Variables N",
        "Clauses visited until solved",
        groups,
        {"logx": True, "logy": True},
        (n, "crossover") if n else None,
        race_finding(shipped, alpha_r),
    )
