"""Write the planted formulas of a sweep as DIMACS files."""

import argparse
import contextlib
import filecmp
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from dmmviz.cli.common import add_settings, fail, say
from dmmviz.formulas.dimacs import write_dimacs, write_solution
from dmmviz.formulas.planted import PlantedFormula
from dmmviz.runtime.scratch import scratch_folder
from dmmviz.settings import Setting, SettingError, as_text, declared
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import INDEX, SETTINGS

_FIRST = Setting("Instance", "The first one to write.", INDEX, name="instance", default=0)
_COUNT = replace(SETTINGS["instances"], hint="More than one needs --out.", default=1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, *declared(Planted).values(), SETTINGS["seed"], _FIRST, _COUNT)
    parser.add_argument(
        "--out", type=Path, metavar="FOLDER", help="write a file for each here (default: print one)"
    )


def _text(formula: PlantedFormula) -> Iterator[str]:
    solution = write_solution(formula.solution).partition("\n")[2]
    comment = f"planted 3-SAT from dmmviz: {formula.settings}\nits hidden solution:\n{solution}"
    return write_dimacs(formula, comment)


def _write(formula: PlantedFormula, folder: Path) -> None:
    """Write a file whole or not at all, and never over another formula."""
    ratio, seed = as_text(formula.alpha_r), formula.seed
    path = folder / f"n{formula.n_variables}-r{ratio}-seed{seed}-{formula.instance:03}.cnf"
    with scratch_folder(folder) as scratch:
        with (draft := scratch / path.name).open("w", encoding="utf-8", newline="\n") as stream:
            stream.writelines(_text(formula))
        if not path.exists():
            draft.replace(path)
        elif not filecmp.cmp(draft, path, shallow=False):
            raise OSError(0, f"it has another {path.name}, which is left as it is")


def run(options: argparse.Namespace) -> int:
    if options.instances > 1 and not options.out:
        raise SettingError("instances", "needs --out FOLDER, since each formula is a file")
    if options.out and options.out.suffix.lower() == ".cnf" and not options.out.is_dir():
        raise SettingError("out", f"is a folder; for one file, end the command in > {options.out}")
    problem = Planted(options.n, options.alpha_r, options.p0)
    indices = range(options.instance, options.instance + options.instances)
    formulas = (problem.instance(options.seed, index) for index in indices)
    if not options.out:
        sys.stdout.writelines(_text(next(formulas)))
        return 0
    try:
        with contextlib.suppress(FileExistsError):  # if it is a file, the first write says so
            options.out.mkdir(parents=True)
        for formula in formulas:
            _write(formula, options.out)
    except OSError as error:
        return fail(f"cannot write to {options.out}: {error.strerror}", 1)
    written = f"{len(indices):,} formulas are" if len(indices) > 1 else "formula is"
    say(f"the {written} in {options.out}")
    return 0
