"""Measure the share of trials solved against the time step."""

import argparse
import json
import sys
from typing import TYPE_CHECKING

from dmmviz.cli.common import add_settings, checked, chosen, fail, progress_bar, say, warn
from dmmviz.experiments.sweeps.axis import OVER, SWEEPABLE, choose_axis
from dmmviz.formulas.ensemble import Ensemble, read_formulas
from dmmviz.formulas.formula import Formula
from dmmviz.formulas.text_input import InputError
from dmmviz.trials.limits import WORKERS
from dmmviz.trials.setup import ALWAYS, DT, SETTINGS, Setup

if TYPE_CHECKING:
    from dmmviz.experiments.sweeps.sweep import Sweep


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, *SETTINGS.values(), WORKERS, OVER)
    parser.add_argument(
        "--dt",
        action="extend",
        type=lambda text: list(map(checked(DT), text.split(","))),
        default=[],
        help="time steps, separated by commas (default: find the transition)",
    )
    parser.add_argument(
        "--values",
        action="extend",
        type=lambda text: text.split(","),
        default=[],
        help="of the setting named by --over, separated by commas",
    )
    parser.add_argument(
        "--cnf",
        action="extend",
        nargs="+",
        metavar="PATH",
        help="a formula in place of planted ones; of a folder or several, each is an instance",
    )
    parser.add_argument(
        "--always-stop-early",
        action="store_true",
        help="stop absorbed trials on files and changed machines too: faster, but one that would "
        "have recovered and solved is counted as absorbed",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def _table(sweep: "Sweep") -> str:
    setup, first = sweep.setup, sweep.rows()[0]
    held = {"n": f"N = {first['n']}", "alpha_r": f"alpha_r = {first['alpha_r']:.4g}"}
    held["dt"] = f"dt = {first['dt']:g}"
    if setup.ensemble:
        held["n"] = f"{setup.ensemble}, N up to {first['n']}"
    heading = [text for name, text in held.items() if name != sweep.over]
    columns = "{:>" + str(max(8, len(sweep.over))) + "} {:>8} {:>8} {:>9} {:>13} {:>16} {:>13}"
    lines = [
        ", ".join([*heading, first["integrator"], f"seed {setup.sampling.seed}"]),
        columns.format(
            sweep.over, "trials", "solved", "absorbed", "out of steps", "A", "median steps"
        ),
    ]
    for point in sweep.points:
        (low, high), median = point.interval, point.median_solved_steps
        counts = point.trials, point.solved, point.absorbed, point.out_of_steps
        fraction = f"{point.fraction:.3f} ± {(high - low) / 2:.3f}"
        lines.append(
            columns.format(point.value, *counts, fraction, "-" if median is None else median)
        )
    if fit := sweep.fit:
        middle = "dt_c" if sweep.over == "dt" else "midpoint"
        lines.append(f"{middle} = {fit.critical}, steepness = {fit.steepness:.1f}")
    else:
        lines.append(str(sweep.why_no_fit))
    if sweep.misfit_warning:
        lines.append(sweep.misfit_warning)
    if sweep.budget_warning:
        lines.append(f"{sweep.budget_warning} For a longer run, raise --max-steps.")
    return "\n".join(lines)


def _read_given(paths: list[str]) -> Formula | Ensemble:
    """Read one formula, or a folder or several files as an ensemble."""
    if paths == ["-"]:
        return read_formulas(sys.stdin.buffer, warn)
    paths = list(dict.fromkeys(paths))
    return read_formulas(paths if len(paths) > 1 else paths[0], warn)


def _say_what_an_instance_is(setup: Setup) -> None:
    sampling = setup.sampling
    if setup.ensemble:
        trials = f"{sampling.trials:,} trials for each point"
        say(f"{setup.ensemble}, each with --starts {sampling.starts}: {trials}")
    elif setup.formula:
        say(
            f"one formula, so --instances {sampling.instances} only multiplies --starts "
            f"{sampling.starts}: {sampling.trials:,} starts for each point"
        )


def run(options: argparse.Namespace) -> int:
    if options.always_stop_early:
        if not options.early_stop:
            return fail("--always-stop-early and --no-early-stop say opposite things", 2)
        options.early_stop = ALWAYS
    setup = Setup.of(**chosen(options))
    try:
        setup = setup.on(_read_given(options.cnf)) if options.cnf else setup
    except InputError as error:
        return fail(f"--cnf {error}", 2)
    parse = SWEEPABLE[options.over].required(name="values").parse
    axis, values = choose_axis(setup, options.over, options.dt, list(map(parse, options.values)))
    _say_what_an_instance_is(setup)
    from dmmviz.experiments.sweeps.blocking import run_sweep
    from dmmviz.experiments.sweeps.job import SweepRequest

    with progress_bar("sweep") as progress:
        job = run_sweep(SweepRequest(setup, values, axis), options.workers, progress)
    sweep = job.snapshot().sweep
    if options.json:
        print(json.dumps(sweep.to_dict() | {"lane_use": job.lane_use}, indent=2))
    else:
        print(f"{_table(sweep)}\nlane use {job.lane_use:.0%}")
    return 0
