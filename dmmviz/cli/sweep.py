"""Measure the share of trials solved against the time step."""

import argparse
import json
import sys
import textwrap
from typing import TYPE_CHECKING

from dmmviz.cli.common import add_settings, checked, chosen, fail, progress_bar, say, warn
from dmmviz.experiments.sweeps.axis import OVER, SWEEPABLE, choice_of_over, choose_axis, sweepable
from dmmviz.formulas.ensemble import Ensemble, read_formulas
from dmmviz.formulas.formula import Formula
from dmmviz.formulas.text_input import InputError
from dmmviz.machine.rules.rule_file import read_rule
from dmmviz.machine.rules.text import current_text
from dmmviz.settings import as_text
from dmmviz.trials.limits import WORKERS
from dmmviz.trials.setup import ALWAYS, CONSTANTS, DT, SETTINGS, Setup

if TYPE_CHECKING:
    from dmmviz.api.sweep import SweepResult

_HEADS = (
    *("trials", "solved", "absorbed", "out of steps"),
    *("A", "median steps", "evaluations/solution"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, *SETTINGS.values(), WORKERS)
    parser.set_defaults(**dict.fromkeys(CONSTANTS))  # unless given, a rule's own values hold
    parser.add_argument(
        "--rule",
        metavar="FILE",
        help="a file of equations, in place of the paper's; or FILE.py:NAME, which is executed",
    )
    parser.add_argument(
        "--over",
        default=OVER.default,
        help=f"what to vary: {' | '.join(SWEEPABLE)}, or a constant of --rule (default: dt)",
    )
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


def _heading(sweep: "SweepResult") -> str:
    """Name all that decides the trials, by the names that settings have."""
    setup, first = sweep.setup, sweep.rows()[0]
    words = {"n": f"N = {first['n']}", "alpha_r": f"alpha_r = {first['alpha_r']:.4g}"}
    if setup.ensemble:
        words["n"] = f"{setup.ensemble}, N up to {first['n']}"
    elif sweep.file_name:
        words["n"] = f"Formula {sweep.file_name}, N = {first['n']}"
    words["integrator"] = first["integrator"]
    if rule := setup.machine.rule:
        words["rule"] = f"rule {rule}"
    counts = {"instances": setup.sampling.instances, "starts": setup.sampling.starts}
    held = {} if sweep.over == "dt" else {"dt": first["dt"]}
    for name, value in (held | setup.machine.own_constants | setup.unusual_values | counts).items():
        words[name] = f"{name} = {as_text(value)}"
    words.pop(sweep.over, None)
    return ", ".join([*words.values(), f"seed {setup.sampling.seed}"])


def _table(sweep: "SweepResult") -> str:
    columns = (
        "{:>" + str(max(8, len(sweep.over))) + "} {:>8} {:>8} {:>9} {:>13} {:>16} {:>13} {:>21}"
    )
    lines = [_heading(sweep), columns.format(sweep.over, *_HEADS)]
    for point in sweep.points:
        (low, high), median = point.interval, point.median_solved_steps
        counts = point.trials, point.solved, point.absorbed, point.out_of_steps
        fraction = f"{point.fraction:.3f} ± {(high - low) / 2:.3f}"
        cost = sweep.evaluations_per_solution(point)
        speed = ("-", "-") if cost is None else (median, round(cost))
        lines.append(columns.format(point.value, *counts, fraction, *speed))
    if fit := sweep.fit:
        middle = "dt_c" if sweep.over == "dt" else "midpoint"
        lines.append(f"{middle} = {fit.critical}, steepness = {fit.steepness:.1f}")
    else:
        lines.append(str(sweep.why_no_fit))
    lines += filter(None, [sweep.misfit_warning, sweep.unsolved_warning])
    if sweep.budget_warning:
        lines.append(f"{sweep.budget_warning} For a longer run, raise --max-steps.")
    if (rule := sweep.setup.machine.rule) and (equations := current_text(rule)):
        lines += [f"\nThe rule {rule}:", textwrap.indent(equations.strip("\n"), "    ")]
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
    rule = None if options.rule is None else read_rule(options.rule)
    given = {name: value for name, value in chosen(options).items() if value is not None}
    setup = Setup.of(rule=rule, **given)
    try:
        setup = setup.on(_read_given(options.cnf)) if options.cnf else setup
    except InputError as error:
        return fail(f"--cnf {error}", 2)
    over = choice_of_over(sweepable(setup)).parse(options.over)
    parse = sweepable(setup)[over].required(name="values").parse
    axis, values = choose_axis(setup, over, options.dt, list(map(parse, options.values)))
    _say_what_an_instance_is(setup)
    from dmmviz.api.arguments import file_name
    from dmmviz.api.sweep import SweepResult
    from dmmviz.experiments.sweeps.blocking import run_sweep
    from dmmviz.experiments.sweeps.job import SweepRequest

    with progress_bar("sweep") as progress:
        job = run_sweep(SweepRequest(setup, values, axis), options.workers, progress)
    is_file = options.cnf and options.cnf != ["-"]
    sweep = SweepResult.of(job.snapshot().sweep, file_name(options.cnf[0]) if is_file else None)
    if options.json:
        print(json.dumps(sweep.to_dict() | {"lane_use": job.lane_use}, indent=2))
    else:
        print(_table(sweep))
    return 0
