"""Race the machine against WalkSAT, and print the tables of docs/reproduction.md.

Runs whatever the file lacks: delete it, or some of its lines, to make them again.
"""

import argparse
import contextlib
import itertools
import math
from pathlib import Path

import numpy as np

from dmmviz.races.heats import (
    MACHINE,
    PUBLISHED,
    TUNINGS,
    WALKSAT,
    Heat,
    machine_budget,
    race_setup,
)
from dmmviz.races.standings import (
    SHIPPED,
    Standing,
    crossover,
    read_standings,
    series,
    step_law,
    write_standings,
)
from dmmviz.races.walksat import Tuning
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.pool import shared_pool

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
WALKSAT_BUDGET = 10**9  # or the machine's, if that is more
WALKSAT_LARGEST = 40_000  # past this, one run to its budget takes ten minutes

NOISES, PATIENCES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6), (30, 100, 300, 1000, math.inf)
TUNING_SEED, TUNING_INSTANCES, TUNING_BUDGET = 1, 40, 2 * 10**7


def run(heats: list[Heat]) -> Standing:
    job = Job(heats)
    job.start(shared_pool())
    job.ended.wait()
    if job.error:
        raise job.error
    return Standing.of(heats[0], [job.results[index] for index in range(len(heats))])


def complete(path: Path) -> list[Standing]:
    standings = read_standings(path) if path.exists() else []
    cells = sorted((n, alpha_r) for alpha_r, sizes in INSTANCES.items() for n in sizes)
    for (n, alpha_r), solver in itertools.product(cells, (MACHINE, WALKSAT)):
        known = series(standings, solver, alpha_r)
        is_too_large = solver == WALKSAT and n > WALKSAT_LARGEST
        if is_too_large or any(s.n == n or (s.is_bound and s.n < n) for s in known):
            continue
        setup = race_setup(n, alpha_r)
        budget = machine_budget(n, alpha_r) * setup.problem.n_clauses
        budget = budget if solver == MACHINE else max(budget, WALKSAT_BUDGET)
        new = run([Heat(solver, setup, index, budget) for index in range(INSTANCES[alpha_r][n])])
        standings.append(new)
        write_standings(path, standings)
        print(
            solver,
            alpha_r,
            n,
            f"{new.cost:.3g} visits, {new.solved} of {new.runs} solved",
            flush=True,
        )
    return standings


def report(standings: list[Standing]) -> None:
    print("| α_r | N up to | Theirs | Ours | Ours, from N = 1,000 | Crossover N |")
    for alpha_r in INSTANCES:
        largest = max(s.n for s in series(standings, MACHINE, alpha_r) if not s.is_bound)
        laws = (step_law(standings, alpha_r, smallest).exponent for smallest in (0, 1000))
        lead = f"{n:,.0f}" if (n := crossover(standings, alpha_r)) else "none"
        cells = f"{alpha_r:g}", f"{largest:,}", PUBLISHED[alpha_r].exponent, *laws, lead
        print("|", " | ".join(map(str, cells)), "|")
    for solver in (MACHINE, WALKSAT):
        paces = [s.nanoseconds for s in standings if s.solver == solver and 1000 <= s.n <= 10_000]
        print(f"{solver}: {min(paces)} to {max(paces)} ns a visit, for N = 1,000 to 10,000")


def tune() -> None:
    """By the geometric mean of the cost, in which an unsolved run counts as thrice its budget."""
    for alpha_r, (n, _) in TUNINGS.items():
        setup, scores = race_setup(n, alpha_r, TUNING_SEED), {}
        for tuning in itertools.starmap(Tuning, itertools.product(NOISES, PATIENCES)):
            heats = [
                Heat(WALKSAT, setup, i, TUNING_BUDGET, tuning) for i in range(TUNING_INSTANCES)
            ]
            scores[tuning] = np.exp(np.log(np.minimum(run(heats).visits, 3 * TUNING_BUDGET)).mean())
        ranked = [f"{tuple(t)}: {scores[t]:.2g}" for t in sorted(scores, key=scores.__getitem__)]
        print(f"α_r = {alpha_r}, N = {n}:", *ranked[:5], "…", ranked[-1], flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=SHIPPED)
    parser.add_argument("--tune", action="store_true", help="rank WalkSAT's settings instead")
    options = parser.parse_args()
    if options.tune:
        tune()
    else:
        report(complete(options.out))


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        main()
