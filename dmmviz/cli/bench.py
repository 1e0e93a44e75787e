"""Time the kernel against a plain scalar solver, as ratios within one run."""

import argparse
from itertools import chain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="small sizes and a tenth of the sweep")
    parser.add_argument(
        "--solvers", action="store_true", help="time `solve` beside CaDiCaL instead"
    )


def run(options: argparse.Namespace) -> int:
    from dmmviz.benchmark import kernel, million, new_rules, own_machine, play

    print(kernel.describe_machine(), end="\n\n")
    if options.solvers:
        from dmmviz.benchmark.solvers import solver_table

        for line in solver_table(quick=options.quick):
            print(line, flush=True)
        return 0
    print(f"| {'Work':<42} | {'Measured':>9} | Detail")
    print(f"|{'-' * 44}|{'-' * 10}:|-------")
    parts = kernel, own_machine, new_rules, play
    rows = chain(*(part.measure(quick=options.quick) for part in parts))
    if not options.quick:
        rows = chain(rows, million.measure())
    for row in rows:
        print(f"| {row.work:<42} | {row.measured:>9} | {row.detail}", flush=True)
    return 0
