"""Run a grid of sweeps from a TOML spec; the same command resumes it."""

import argparse
import contextlib
import sys
from pathlib import Path

from dmmviz.cli.common import add_settings, fail, progress_bar, say, warn
from dmmviz.resources import ASSETS
from dmmviz.runtime.quoting import shell_word
from dmmviz.trials.limits import WORKERS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    examples = str(ASSETS / "studies").replace("%", "%%")
    parser.add_argument("spec", type=Path, metavar="SPEC.toml", help=f"examples are in {examples}")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="an SQLite file")
    parser.add_argument(
        "--rule",
        metavar="FILE",
        help="a file of equations, in place of the paper's; or FILE.py:NAME, which is executed",
    )
    where = parser.add_mutually_exclusive_group()
    add_settings(where, WORKERS)
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def _tell(message: str) -> None:
    """Print a message on a line of its own, above the progress bar."""
    from tqdm import tqdm

    with tqdm.external_write_mode(file=sys.stderr):
        say(message)


def run(options: argparse.Namespace) -> int:
    from dmmviz.experiments.studies.dask_runner import connect
    from dmmviz.experiments.studies.runner import Runner, ThreadRunner, require_memory, run_study
    from dmmviz.experiments.studies.spec import StudyError, read_spec
    from dmmviz.experiments.studies.store import open_to_write
    from dmmviz.machine.rules.rule_file import read_rule

    rule = None if options.rule is None else read_rule(options.rule)
    try:
        cells = read_spec(options.spec, rule, warn)
    except StudyError as error:
        return fail(error, 2)
    try:
        with contextlib.ExitStack() as stack:
            runner: Runner = ThreadRunner(options.workers)
            if options.scheduler:
                runner = stack.enter_context(connect(options.scheduler, _tell))
            require_memory(cells, runner)
            store = stack.enter_context(open_to_write(options.out, _tell))
            run_study(cells, store, runner, stack.enter_context(progress_bar("study")))
    except StudyError as error:
        return fail(error, 1)
    except KeyboardInterrupt:
        return fail("interrupted; finished trials are stored, and the same command resumes", 130)
    if any(cell.setup.ensemble for cell in cells):
        print(f"Done. To see its fits: dmmviz export --fits {shell_word(str(options.out))}")
    else:
        print(f"Done. To see it: dmmviz serve --results {shell_word(str(options.out))}")
    return 0
