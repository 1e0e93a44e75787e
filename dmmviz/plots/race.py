"""The figure of the race: what each solver's solution costs, against N."""

import math
from collections.abc import Sequence

import numpy as np

from dmmviz.experiments.races.propagation import VISITS_PER_UPDATE
from dmmviz.experiments.races.results import RaceResult, crossover, series, winners
from dmmviz.experiments.races.runs import MACHINE, PROPAGATION, WALKSAT
from dmmviz.plots import theme
from dmmviz.plots.chart import Chart, Dot, Group, name_the_winner

LABELS = {MACHINE: "The machine", WALKSAT: "WalkSAT", PROPAGATION: "Belief propagation"}
_LOOKS = {
    MACHINE: (theme.BLUE, "circle"),
    WALKSAT: (theme.ORANGE, "square"),
    PROPAGATION: (theme.GREEN, "diamond"),
}
_NOTE = (
    "The catch: belief propagation must know roughly how these formulas were made, and the machine "
    "needs no such knowledge. A visit to a clause takes belief propagation longer, so it "
    f"counts as {VISITS_PER_UPDATE}. Points are medians"
)


def _dot(result: RaceResult, source: str) -> Dot:
    cost, error = result.cost, 0 if result.is_bound else result.median.error
    columns = {name: getattr(result, name) for name in ("solver", "alpha_r", "n", "budget")}
    columns |= {"runs": result.runs, "solved": result.solved, "clause_visits": cost}
    columns |= {"error": error, "is_lower_bound": result.is_bound}
    high = cost + error if math.isfinite(error) else result.budget
    return Dot(result.n, cost, max(cost - error, cost / 3), high, result.runs, source, columns)


def race_finding(shipped: Sequence[RaceResult], live: Sequence[RaceResult], alpha_r: float) -> str:
    wins = winners(shipped, alpha_r) + winners(live, alpha_r)
    return name_the_winner([(n, LABELS[solver]) for n, solver in wins])


def race_chart(shipped: Sequence[RaceResult], live: Sequence[RaceResult], alpha_r: float) -> Chart:
    groups = []
    for solver, (colour, marker) in _LOOKS.items():
        stored = series(shipped, solver, alpha_r)
        marked = [(s, "precomputed") for s in stored]
        marked += [(s, "live") for s in series(live, solver, alpha_r)]
        line = np.array([s.n for s in stored], np.float64), np.array([s.cost for s in stored])
        medians, bounds = ([_dot(*m) for m in marked if m[0].is_bound == b] for b in (False, True))
        groups.append(Group(LABELS[solver], colour, marker, medians, [line]))
        groups.append(Group(f"{LABELS[solver]} gave up", colour, "triangle", bounds))
    sources = {dot.source for group in groups for dot in group.dots}
    origin = (
        "; filled: precomputed, hollow: live." if len(sources) > 1 else f", {''.join(sources)}."
    )
    note = _NOTE + origin if sources else f"No race is precomputed at α_r = {alpha_r:g}."
    n = crossover(shipped, alpha_r)
    return Chart(
        f"Who wins at α_r = {alpha_r:g}?",
        note,
        "Variables N",
        "Clause visits until solved",
        groups,
        {"logx": True, "logy": True},
        (n, "the machine\npasses WalkSAT") if n else None,
        race_finding(shipped, live, alpha_r),
    )
