"""Count the trials that stopping early cuts off although they would have solved.

Runs every trial twice, with the rule on and off, and prints the table of docs/model.md.
"""

import argparse
import contextlib
import itertools
from collections import Counter

from dmmviz.dynamics.integrators import INTEGRATORS
from dmmviz.dynamics.outcome import Outcome
from dmmviz.sweeps.api import run_sweep
from dmmviz.sweeps.job import SweepRequest
from dmmviz.trials import rules
from dmmviz.trials.setup import Setup

INSTANCES_BY_SIZE = {20: 25, 40: 200, 60: 100, 100: 100, 300: 25, 1000: 8, 3000: 2, 10_000: 1}
RATIOS = (3, 4.3, 5, 6, 8, 10)
MULTIPLES_OF_CRITICAL_DT = (0.6, 0.75, 0.9, 1.0, 1.1, 1.3, 1.6, 2.2)
BUDGET = 2000
SEED = 1


def compare(setup: Setup) -> Counter[str]:
    dts = tuple(multiple * rules.typical_dt_c(setup) for multiple in MULTIPLES_OF_CRITICAL_DT)
    on, off = (
        run_sweep(SweepRequest(setup.changed(early_stop=flag), dts)).snapshot().sweep.points
        for flag in (True, False)
    )
    tally: Counter[str] = Counter()
    for stopped, full in zip(on, off, strict=True):
        cut = stopped.steps < full.steps
        tally["trials"] += full.trials
        tally["stopped early"] += int(cut.sum())
        tally["would have solved"] += int((cut & (full.outcomes == Outcome.SOLVED)).sum())
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=list(INSTANCES_BY_SIZE))
    columns = ("trials", "stopped early", "would have solved")
    sizes = parser.parse_args().sizes
    print("| N |", " | ".join(columns), "|\n|--:|--:|--:|--:|")
    total: Counter[str] = Counter()
    for n in sizes:
        tally: Counter[str] = Counter()
        shared = Setup.of(n=n, instances=INSTANCES_BY_SIZE.get(n, 1), starts=1, max_steps=BUDGET)
        for ratio, name in itertools.product(RATIOS, INTEGRATORS):
            tally += compare(shared.changed(alpha_r=ratio, integrator=name, seed=SEED))
        total += tally
        print(f"| {n:,} |", " | ".join(f"{tally[key]:,}" for key in columns), "|", flush=True)
    print("| all |", " | ".join(f"{total[key]:,}" for key in columns), "|")


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        main()
