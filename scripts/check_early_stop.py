"""Count the trials that stopping early cuts off although they would have solved.

Runs every trial twice, with the rule on and off, and prints the tables of docs/model.md.
"""

import argparse
import contextlib
import itertools
from collections import Counter
from typing import Any

from dmmviz.benchmark.formulas import factoring, sudoku
from dmmviz.experiments.sweeps.blocking import run_sweep
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.formulas.sources import as_cnf
from dmmviz.machine.equations import papers_rule
from dmmviz.machine.integrators import INTEGRATORS, Tableau
from dmmviz.machine.outcome import AbsorptionRule, Outcome
from dmmviz.trials import heuristics
from dmmviz.trials.setup import ALWAYS, CONSTANTS, Condition, Setup
from dmmviz.trials.tasks import start_batch, start_voltages

INSTANCES_BY_SIZE = {20: 25, 40: 200, 60: 100, 100: 100, 300: 25, 1000: 8, 3000: 2, 10_000: 1}
RATIOS = (3, 4.3, 5, 6, 8, 10)
MULTIPLES_OF_CRITICAL_DT = (0.6, 0.75, 0.9, 1.0, 1.1, 1.3, 1.6, 2.2)
BUDGET = 2000
SEED = 1
CHANGES = {
    "voltage_noise": (0.3, 1, 2),
    "memory_noise": (0.3, 1, 5),
    "reach": (2, 8, 15, 50),
    "long_cap": (5, 20, 50),
}
CHANGED_INSTANCES_BY_SIZE = {40: 24, 100: 8, 300: 2, 1000: 1}
PAPERS_CONSTANTS = {name: s.default for name, s in CONSTANTS.items() if not s.ours}
TABLEAUX = (
    Tableau([[0, 0], [1 / 2, 0]], [0, 1]),
    Tableau([[0, 0, 0], [1, 0, 0], [1 / 4, 1 / 4, 0]], [1 / 6, 1 / 6, 2 / 3]),
)
COLUMNS = ("trials", "stopped early", "would have solved")


def compare(setup: Setup, early_stop: bool | str = True) -> Counter[str]:
    dts = tuple(multiple * heuristics.typical_dt_c(setup) for multiple in MULTIPLES_OF_CRITICAL_DT)
    on, off = (
        run_sweep(SweepRequest(setup.changed(early_stop=flag), dts)).snapshot().sweep.points
        for flag in (early_stop, False)
    )
    tally: Counter[str] = Counter()
    for stopped, full in zip(on, off, strict=True):
        cut = stopped.steps < full.steps
        tally["trials"] += full.trials
        tally["stopped early"] += int(cut.sum())
        tally["would have solved"] += int((cut & (full.outcomes == Outcome.SOLVED)).sum())
    return tally


def compare_changed(setup: Setup, instance: int) -> Counter[str]:
    """Run a changed machine's trials with and without early stop, and count the differences.

    It uses the plain machine's rule, whether or not sweeps use that under this change.
    """
    critical = heuristics.typical_dt_c(setup)
    conditions = [Condition(setup, m * critical) for m in MULTIPLES_OF_CRITICAL_DT]
    formula, starts = setup.instance(instance), start_voltages(setup, instance, range(2))
    stopped, full = batches = [
        start_batch(conditions, formula, starts, AbsorptionRule(16, flag), instance=instance)
        for flag in (True, False)
    ]
    for batch in batches:
        while not batch.done:
            batch.advance()
    cut = stopped.steps < full.steps
    counts = len(cut), int(cut.sum()), int((cut & (full.outcomes == Outcome.SOLVED)).sum())
    return Counter(dict(zip(COLUMNS, counts, strict=True)))


def check_changes() -> None:
    print("| Change |", " | ".join(COLUMNS), "|\n|---|--:|--:|--:|")
    for name, values in CHANGES.items():
        tally: Counter[str] = Counter()
        grid = itertools.product(
            values, (4.3, 6, 8), INTEGRATORS, CHANGED_INSTANCES_BY_SIZE.items()
        )
        for value, ratio, integrator, (n, instances) in grid:
            setup = Setup.of(n=n, alpha_r=ratio, integrator=integrator, seed=SEED, max_steps=BUDGET)
            for instance in range(instances):
                tally += compare_changed(setup.changed(**{name: value}), instance)
        counts = " | ".join(f"{tally[key]:,}" for key in COLUMNS)
        print(f"| `{name}` = {', '.join(map(str, values))} | {counts} |", flush=True)


def leaky(ci: Any, cj: Any, ck: Any, short: Any, long: Any, *, leak: float) -> tuple[Any, ...]:
    *others, long_rate = papers_rule(ci, cj, ck, short, long, **PAPERS_CONSTANTS)
    return *others, long_rate - leak * long


def check_own() -> None:
    """Try `early_stop="always"` on some rules, tableaux and formulas such as users bring."""
    planted = [
        Setup.of(n=n, alpha_r=ratio, instances=instances)
        for ratio, (n, instances) in itertools.product(
            (4.3, 6, 8), CHANGED_INSTANCES_BY_SIZE.items()
        )
    ]
    structured = [*map(factoring, (143, 323, 1189)), *(sudoku(40, seed) for seed in range(2))]
    kinds = {
        "a rule with `leak` = 0.01, 0.03, 0.1": [
            setup.changed(rule=leaky, leak=leak) for setup in planted for leak in (0.01, 0.03, 0.1)
        ],
        "the midpoint rule and SSPRK3": [
            setup.changed(integrator=tableau) for setup in planted for tableau in TABLEAUX
        ],
        "factoring and Sudoku": [Setup.of(as_cnf(c).formula, instances=12) for c in structured],
    }
    for kind, setups in kinds.items():
        shared = {"starts": 2, "seed": SEED, "max_steps": BUDGET}
        tally = sum((compare(setup.changed(**shared), ALWAYS) for setup in setups), Counter[str]())
        print(f"| {kind} |", " | ".join(f"{tally[key]:,}" for key in COLUMNS), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=list(INSTANCES_BY_SIZE))
    parser.add_argument("--changes", action="store_true", help="check changed machines, and files")
    options = parser.parse_args()
    if options.changes:
        check_changes()
        check_own()
        return
    print("| N |", " | ".join(COLUMNS), "|\n|--:|--:|--:|--:|")
    total: Counter[str] = Counter()
    for n in options.sizes:
        tally: Counter[str] = Counter()
        shared = Setup.of(n=n, instances=INSTANCES_BY_SIZE.get(n, 1), starts=1, max_steps=BUDGET)
        for ratio, name in itertools.product(RATIOS, INTEGRATORS):
            tally += compare(shared.changed(alpha_r=ratio, integrator=name, seed=SEED))
        total += tally
        print(f"| {n:,} |", " | ".join(f"{tally[key]:,}" for key in COLUMNS), "|", flush=True)
    print("| all |", " | ".join(f"{total[key]:,}" for key in COLUMNS), "|")


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        main()
