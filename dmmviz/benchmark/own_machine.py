"""What a user's rule or tableau costs, against the built-in machine in the same run."""

import statistics
from collections.abc import Iterator

from dmmviz.benchmark.kernel import Row, ratio_row
from dmmviz.machine.equations import papers_rule
from dmmviz.machine.integrators import INTEGRATORS, Tableau
from dmmviz.machine.kernel.width import LANES
from dmmviz.runtime.system import work_seconds
from dmmviz.trials.setup import Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

_REPEATS = 15
_CLAUSE_STAGES = 1_600_000  # in one timed run
# Neither has a 0 below its diagonal, which is the most work for its number of stages.
_TABLEAUX = (
    Tableau([[0, 0, 0], [1, 0, 0], [1 / 4, 1 / 4, 0]], [1 / 6, 1 / 6, 2 / 3], "SSPRK3"),
    Tableau(
        [[0, 0, 0, 0], [1 / 3, 0, 0, 0], [-1 / 3, 1, 0, 0], [1, -1, 1, 0]],
        [1 / 8, 3 / 8, 3 / 8, 1 / 8],
        "3/8 rule",
    ),
)


def _stage_nanoseconds(setup: Setup) -> float:
    """Time a clause, stage and trial, with a step so small that no trial ends."""
    starts = start_voltages(setup, 0, range(LANES))
    batch = start_batch([Condition(setup, 0.02)], setup.instance(0), starts)
    work = setup.problem.n_clauses * setup.machine.method.stages
    batch.advance(2)
    began = work_seconds()
    batch.advance(steps := _CLAUSE_STAGES // work)
    return 1e9 * (work_seconds() - began) / (steps * work * LANES)


def _stage_row(work: str, own: Setup, ours: Setup) -> Row:
    runs = [(_stage_nanoseconds(own), _stage_nanoseconds(ours)) for _ in range(_REPEATS)]
    slow, fast = map(statistics.median, zip(*runs, strict=True))
    detail = f"{slow:.2f} ns a clause and stage, against {ours.machine.method.label}'s {fast:.2f}"
    ratio = statistics.median(a / b for a, b in runs)
    return ratio_row(f"{work}, N = {own.problem.n:,}", ratio, detail)


def measure(*, quick: bool) -> Iterator[Row]:
    for n in (1000,) if quick else (1000, 10_000):
        for name, method in INTEGRATORS.items():
            ours = Setup.of(n=n, integrator=name)
            work = f"the paper's rule, {method.label}"
            yield _stage_row(work, ours.changed(rule=papers_rule), ours)
        rk4 = Setup.of(n=n, integrator="rk4")
        for tableau in _TABLEAUX:
            yield _stage_row(f"a stage of {tableau}", rk4.changed(integrator=tableau), rk4)
