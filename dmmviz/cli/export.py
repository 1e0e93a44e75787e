"""Print a study's trials, or its fits, as CSV."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from dmmviz.cli.common import fail
from dmmviz.runtime.quoting import csv_cell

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
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(csv_cell)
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
    if options.compact:
        sys.stdout.writelines(to_text(results))
    elif results:
        tables = [fit_table(results)] if options.fits else trial_tables(results)
        for number, table in enumerate(tables):
            _print_table(table, header=number == 0)
    return 0
