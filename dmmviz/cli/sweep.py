"""Measure the share of trials solved against the time step."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from dmmviz.cli.common import add_settings, checked, chosen, fail, progress_bar
from dmmviz.cli.solve import read_file
from dmmviz.sat.text_input import InputError
from dmmviz.trials.limits import WORKERS
from dmmviz.trials.setup import DT, SETTINGS, Setup

if TYPE_CHECKING:
    from dmmviz.sweeps.sweep import Sweep


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, *SETTINGS.values(), WORKERS)
    parser.add_argument(
        "--dt",
        type=lambda text: tuple(map(checked(DT), text.split(","))),
        default=(),
        help="time steps, separated by commas (default: find the transition)",
    )
    parser.add_argument("--cnf", metavar="FILE", help="use this formula, not planted instances")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def _table(sweep: "Sweep") -> str:
    setup, columns = sweep.setup, "{:>8} {:>8} {:>8} {:>9} {:>13} {:>16} {:>13}"
    lines = [
        f"N = {setup.problem.n}, alpha_r = {setup.problem.alpha_r:.4g}, "
        f"{setup.machine.integrator}, seed {setup.sampling.seed}",
        columns.format("dt", "trials", "solved", "absorbed", "out of steps", "A", "median steps"),
    ]
    for point in sweep.points:
        (low, high), median = point.interval, point.median_solved_steps
        counts = point.trials, point.solved, point.absorbed, point.out_of_steps
        fraction = f"{point.fraction:.3f} ± {(high - low) / 2:.3f}"
        lines.append(columns.format(point.dt, *counts, fraction, "-" if median is None else median))
    if fit := sweep.fit:
        lines.append(f"dt_c = {fit.critical}, steepness = {fit.steepness:.1f}")
    else:
        lines.append(str(sweep.why_no_fit))
    if sweep.warning:
        lines.append(f"{sweep.warning} For a longer run, raise --max-steps.")
    return "\n".join(lines)


def run(options: argparse.Namespace) -> int:
    try:
        formula = read_file(options.cnf).searchable_formula() if options.cnf else None
    except InputError as error:
        return fail(f"--cnf {Path(options.cnf).name}: {error}", 2)
    setup = Setup.of(formula, **chosen(options))
    from dmmviz.sweeps.api import run_sweep
    from dmmviz.sweeps.job import SweepRequest

    with progress_bar("sweep") as progress:
        job = run_sweep(SweepRequest(setup, options.dt), options.workers, progress)
    sweep = job.snapshot().sweep
    if options.json:
        print(json.dumps(sweep.to_dict() | {"lane_use": job.lane_use}, indent=2))
    else:
        print(f"{_table(sweep)}\nlane use {job.lane_use:.0%}")
    return 0
