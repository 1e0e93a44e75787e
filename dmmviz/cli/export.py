"""Print a study's trials as CSV."""

import argparse
import sys
from pathlib import Path

from dmmviz.cli.common import discard_output, fail


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="a study (default: the shipped results)"
    )
    parser.add_argument(
        "--compact", action="store_true", help="print the text format of the shipped results"
    )


def run(options: argparse.Namespace) -> int:
    from dmmviz.studies.results import SHIPPED, read_results, to_text, trial_tables
    from dmmviz.studies.spec import StudyError

    try:
        results = read_results(options.file or SHIPPED)
    except StudyError as error:
        return fail(error, 1)
    try:
        if options.compact:
            sys.stdout.writelines(to_text(results))
        else:
            for number, table in enumerate(trial_tables(results)):
                table.to_csv(sys.stdout, header=number == 0, index=False, lineterminator="\n")
        sys.stdout.flush()
    except BrokenPipeError:
        raise  # as under `head`: the reader has all it wants
    except OSError as error:
        discard_output()
        return fail(f"the export is incomplete: {error.strerror}. The study is unchanged", 1)
    return 0
