"""Race the machine against WalkSAT, and print the tables of docs/reproduction.md.

Runs whatever the file lacks: delete it, or some of its lines, to make them again.
"""

import argparse
import contextlib
import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dmmviz.races.heats import MACHINE, PUBLISHED, WALKSAT, Heat, machine_budget, race_setup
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

# Both solvers run these sizes, up to where WalkSAT's median passes its budget.
SHARED_SIZES = {
    5.0: (100, 200, 300, 500, 700, 1000, 1500),
    6.0: (100, 200, 500, 1000, 1500, 2000, 3000),
    7.0: (100, 300, 1000, 2000, 3000, 5000, 7000),
    8.0: (100, 300, 1000, 3000, 5000, 7000, 10_000),
}
SHARED_INSTANCES = 40
# The machine goes on alone: instances by size.
LARGER_SIZES = {
    5.0: {3000: 24},
    6.0: {10_000: 20, 30_000: 10},
    7.0: {15_000: 16, 30_000: 10, 100_000: 5},
    8.0: {30_000: 12, 100_000: 6},
}
WALKSAT_BUDGET = 10**9

TUNING_SIZES = {3.6: 3000, 4.3: 300, 5.0: 400, 6.0: 1000, 7.0: 2000, 8.0: 3000}
NOISES, PATIENCES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6), (30, 100, 300, 1000, math.inf)
TUNING_SEED, TUNING_INSTANCES, TUNING_BUDGET = 1, 40, 2 * 10**7


def run(heats: list[Heat]) -> Standing:
    job = Job(heats)
    job.start(shared_pool())
    job.ended.wait()
    if job.error:
        raise job.error
    return Standing.of(heats[0], [job.results[index] for index in range(len(heats))])


def planned() -> Iterator[list[Heat]]:
    for alpha_r, shared in SHARED_SIZES.items():
        for n, count in (dict.fromkeys(shared, SHARED_INSTANCES) | LARGER_SIZES[alpha_r]).items():
            setup = race_setup(n, alpha_r)
            budgets = {MACHINE: machine_budget(n, alpha_r) * setup.problem.n_clauses}
            for solver, budget in (
                budgets | ({WALKSAT: WALKSAT_BUDGET} if n in shared else {})
            ).items():
                yield [Heat(solver, setup, instance, budget) for instance in range(count)]


def complete(path: Path) -> list[Standing]:
    standings = read_standings(path) if path.exists() else []
    for heats in sorted(planned(), key=lambda heats: heats[0].setup.problem.n):
        key = heats[0].solver, heats[0].setup.problem.alpha_r, heats[0].setup.problem.n
        if key not in [(s.solver, s.alpha_r, s.n) for s in standings]:
            standings.append(new := run(heats))
            write_standings(path, standings)
            print(*key, f"{new.cost:.3g} visits, {new.solved} of {new.runs} solved", flush=True)
    return standings


def report(standings: list[Standing]) -> None:
    print("| α_r | N up to | Theirs | Ours | Ours, from N = 1,000 | Crossover N |")
    for alpha_r in SHARED_SIZES:
        largest = max(s.n for s in series(standings, MACHINE, alpha_r) if not s.is_bound)
        laws = (step_law(standings, alpha_r, smallest).exponent for smallest in (0, 1000))
        cells = alpha_r, largest, PUBLISHED[alpha_r].exponent, *laws, crossover(standings, alpha_r)
        print("|", " | ".join(map(str, cells)), "|")
    for solver in (MACHINE, WALKSAT):
        paces = [s.nanoseconds for s in standings if s.solver == solver and 1000 <= s.n <= 10_000]
        print(f"{solver}: {min(paces)} to {max(paces)} ns a visit, for N = 1,000 to 10,000")


def tune() -> None:
    """By the geometric mean of the cost, in which an unsolved run counts as thrice its budget."""
    for alpha_r, n in TUNING_SIZES.items():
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
