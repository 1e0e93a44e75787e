"""Race the machine, WalkSAT and belief propagation, and print docs/reproduction.md's table.

Runs whatever the file lacks: delete it, or some of its lines, to make them again.
"""

import argparse
import contextlib
import itertools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dmmviz.experiments.races.propagation import VISITS_PER_UPDATE, PropagationSettings
from dmmviz.experiments.races.results import (
    SHIPPED,
    RaceResult,
    crossover,
    read_results,
    series,
    step_law,
    write_results,
)
from dmmviz.experiments.races.runs import (
    MACHINE,
    PROPAGATION,
    PUBLISHED,
    SOLVERS,
    TUNED_WALKS,
    WALKSAT,
    SolverRun,
    machine_budget,
    race_setup,
)
from dmmviz.experiments.races.walksat import WalkSettings
from dmmviz.experiments.sweeps.blocking import run_job
from dmmviz.runtime.jobs import Job

# By α_r and N. WalkSAT drops out after the first size at which its median passes its budget.
INSTANCES = {
    5.0: dict.fromkeys((100, 200, 300, 500, 700, 1000, 1500), 40) | {3000: 24},
    6.0: dict.fromkeys((100, 200, 500, 1000, 1500, 2000, 3000), 40)
    | {5000: 24, 10_000: 20, 30_000: 10},
    7.0: dict.fromkeys((100, 300, 1000, 2000, 3000, 5000, 7000), 40)
    | {15_000: 16, 30_000: 10, 100_000: 5},
    8.0: dict.fromkeys((100, 300, 1000, 3000, 5000, 7000, 10_000), 40)
    | {20_000: 16, 40_000: 10, 100_000: 6},
}
# Belief propagation also runs the sizes that the others cannot afford, and always 40 instances.
PROPAGATION_SIZES, PROPAGATION_INSTANCES = {5.0: (10_000, 30_000, 100_000), 6.0: (100_000,)}, 40
RIVAL_BUDGET = 10**9  # or the machine's, if that is more
WALKSAT_LARGEST = 40_000  # past this, one run to its budget takes ten minutes

WALK_GRID = list(
    itertools.starmap(
        WalkSettings,
        itertools.product((0.1, 0.2, 0.3, 0.4, 0.5, 0.6), (30, 100, 300, 1000, math.inf)),
    )
)
PROPAGATION_GRID = list(
    itertools.starmap(
        PropagationSettings,
        itertools.product((1e-6, 1e-4, 1e-2, 0.1), (1, 2, 4), (0.2, 0.5), (1, 10)),
    )
)
PROPAGATION_CASES = list(itertools.product((4.3, 5.0, 6.0, 8.0), (300, 3000)))  # α_r and N
TUNING_SEED, TUNING_INSTANCES, TUNING_BUDGET = 1, 40, 2 * 10**7


def run(runs: list[SolverRun]) -> RaceResult:
    job = run_job(Job(runs))
    return RaceResult.of(runs[0], [job.results[index] for index in range(len(runs))])


def complete(path: Path) -> list[RaceResult]:
    results = read_results(path) if path.exists() else []
    cells = [(n, r, solver) for r in INSTANCES for n in INSTANCES[r] for solver in SOLVERS]
    cells += [(n, r, PROPAGATION) for r, sizes in PROPAGATION_SIZES.items() for n in sizes]
    for n, alpha_r, solver in sorted(cells):
        known = series(results, solver, alpha_r)
        is_too_large = solver == WALKSAT and n > WALKSAT_LARGEST
        if is_too_large or any(s.n == n or (s.is_bound and s.n < n) for s in known):
            continue
        setup = race_setup(n, alpha_r)
        budget = machine_budget(n, alpha_r) * setup.problem.n_clauses
        budget = budget if solver == MACHINE else max(budget, RIVAL_BUDGET)
        count = PROPAGATION_INSTANCES if solver == PROPAGATION else INSTANCES[alpha_r][n]
        new = run([SolverRun(solver, setup, index, budget) for index in range(count)])
        results.append(new)
        write_results(path, results)
        print(
            solver,
            alpha_r,
            n,
            f"{new.cost:.3g} visits, {new.solved} of {new.runs} solved",
            flush=True,
        )
    return results


def report(results: list[RaceResult]) -> None:
    print(
        "| α_r | N up to | Theirs | Ours | Ours, from N = 1,000 | Beats WalkSAT from N |",
        "Its cost over belief propagation's |",
    )
    for alpha_r in INSTANCES:
        largest = max(s.n for s in series(results, MACHINE, alpha_r) if not s.is_bound)
        laws = (step_law(results, alpha_r, smallest).exponent for smallest in (0, 1000))
        lead = f"{n:,.0f}" if (n := crossover(results, alpha_r)) else "none"
        rival = {s.n: s.cost for s in series(results, PROPAGATION, alpha_r)}
        first, *_, last = (
            s.cost / rival[s.n] for s in series(results, MACHINE, alpha_r) if not s.is_bound
        )
        factors = f"{first:.1f} to {last:.0f}"
        cells = f"{alpha_r:g}", f"{largest:,}", PUBLISHED[alpha_r].exponent, *laws, lead, factors
        print("|", " | ".join(map(str, cells)), "|")
    for solver in SOLVERS:
        paces = [s.nanoseconds for s in results if s.solver == solver and 1000 <= s.n <= 10_000]
        print(f"{solver}: {min(paces)} to {max(paces)} ns a visit, for N = 1,000 to 10,000")


def time_visits() -> None:
    """Print the CPU time of each solver's visit, measured in turns so that noise hits all alike."""
    for n in (1000, 10_000, 100_000):
        setup = race_setup(n, 6.0, TUNING_SEED)
        budget = 200 * setup.problem.n_clauses
        paces: dict[str, list[float]] = {solver: [] for solver in SOLVERS}
        for index, solver in itertools.product(range(5), SOLVERS):
            paces[solver].append(run([SolverRun(solver, setup, index, budget)]).nanoseconds)
        machine, walk, charged = (np.median(paces[solver]) for solver in SOLVERS)
        print(
            f"N = {n:,}: machine {machine:.1f} ns, WalkSAT {walk:.1f} ns, belief propagation",
            f"{charged * VISITS_PER_UPDATE:.1f} ns, or {charged:.1f} for each visit charged",
        )


def rank(
    solver: str,
    grid: Sequence[WalkSettings | PropagationSettings],
    cases: Sequence[tuple[float, int]],
) -> None:
    """Rank settings by the geometric mean of the cost. An unsolved run counts as three budgets."""
    setups, scores = [race_setup(n, alpha_r, TUNING_SEED) for alpha_r, n in cases], {}
    instances = range(max(TUNING_INSTANCES // len(cases), 16))
    for settings in grid:
        runs = [SolverRun(solver, s, i, TUNING_BUDGET, settings) for s in setups for i in instances]
        scores[settings] = np.exp(np.log(np.minimum(run(runs).visits, 3 * TUNING_BUDGET)).mean())
    ranked = [f"{tuple(s)}: {scores[s]:.3g}" for s in sorted(scores, key=scores.__getitem__)]
    print(f"{solver} at (α_r, N) = {cases}:", *ranked[:5], "…", ranked[-1], flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=SHIPPED)
    parser.add_argument("--tune", choices=(WALKSAT, PROPAGATION), help="rank its settings instead")
    parser.add_argument("--time", action="store_true", help="time each solver's visit instead")
    options = parser.parse_args()
    if options.time:
        time_visits()
    elif options.tune == PROPAGATION:
        rank(PROPAGATION, PROPAGATION_GRID, PROPAGATION_CASES)
    elif options.tune == WALKSAT:
        for alpha_r, (n, _) in TUNED_WALKS.items():
            rank(WALKSAT, WALK_GRID, [(alpha_r, n)])
    else:
        report(complete(options.out))


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        main()
