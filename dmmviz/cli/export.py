"""Print a study's trials, or its fits, as CSV."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from dmmviz.cli.common import discard_output, fail

if TYPE_CHECKING:
    import pandas as pd


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="a study (default: the shipped results)"
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument(
        "--compact", action="store_true", help="print the text format of the shipped results"
    )
    form.add_argument(
        "--fits", action="store_true", help="print a row for each cell: settings, Δt_c and errors"
    )


def _print_table(table: "pd.DataFrame", *, header: bool) -> None:
    if "file" in table:  # a spreadsheet would run a name that begins like a formula
        table["file"] = table["file"].replace(r"^(\s*[-+=@])", r"'\1", regex=True)
    table.to_csv(sys.stdout, header=header, index=False, lineterminator="\n")


def run(options: argparse.Namespace) -> int:
    from dmmviz.experiments.studies.results import (
        SHIPPED,
        fit_table,
        read_results,
        to_text,
        trial_tables,
    )
    from dmmviz.experiments.studies.spec import StudyError

    try:
        results = read_results(options.file or SHIPPED)
    except StudyError as error:
        return fail(error, 1)
    try:
        if options.compact:
            sys.stdout.writelines(to_text(results))
        elif results:
            for number, table in enumerate(
                [fit_table(results)] if options.fits else trial_tables(results)
            ):
                _print_table(table, header=number == 0)
        sys.stdout.flush()
    except BrokenPipeError:
        raise  # as under `head`: the reader has all it wants
    except OSError as error:
        discard_output()
        return fail(f"the export is incomplete: {error.strerror}. The study is unchanged", 1)
    return 0
