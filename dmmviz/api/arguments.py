"""Checks of a caller's arguments, shared by the public calls. Each error names the argument."""

import os
import warnings
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from dmmviz.sat.cnf import Cnf
from dmmviz.sat.sources import CnfSource, as_cnf, path_of
from dmmviz.sat.text_input import InputError
from dmmviz.settings import SettingError, declared, python_value
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import CONSTANTS, Setup


def setup_from(cnf: CnfSource | None, constants: Mapping[str, Any], **values: Any) -> Setup:
    """Build the setup that a call's arguments describe.

    Call it straight from a public function, so that warnings point at the user's line.
    """
    for name in constants.keys() - CONSTANTS:
        guesses = get_close_matches(name, [*CONSTANTS, *values], n=1)
        hint = f"; did you mean {guesses[0]}?" if guesses else ""
        raise SettingError(name, f"is not a setting{hint}")
    setup = Setup.of(None, **values, **constants)  # before a large file is read
    if cnf is None:
        return setup
    for name, setting in declared(Planted).items():
        if values[name] != setting.default:
            raise SettingError(name, "is for planted formulas; leave it out when you give cnf")
    try:
        return Setup.of(read_cnf("cnf", cnf, 4).searchable_formula(), **values, **constants)
    except InputError as error:
        raise ValueError(f"cnf: {error}") from None


def read_cnf(argument: str, source: CnfSource, stacklevel: int = 3) -> Cnf:
    """Read the formula given as `argument`, and pass on the reader's warnings."""
    try:
        cnf = as_cnf(source)
    except InputError as error:
        raise ValueError(f"{argument}: {error}") from None
    for warning in cnf.warnings:
        warnings.warn(f"{file_name(source) or argument}: {warning}", stacklevel=stacklevel)
    return cnf


def file_name(cnf: CnfSource | None) -> str | None:
    """Return the name of a formula's file without its folder, or None if it has none."""
    return os.path.basename(path) if (path := path_of(cnf)) else None


def listed(name: str, given: object) -> list[Any]:
    """Return one value or several as a list, which is empty for None."""
    given = python_value(given)
    if not isinstance(given, Iterable) or isinstance(given, str):
        return [] if given is None else [given]
    if not (values := list(given)):
        raise SettingError(name, "must hold at least one value")
    return values


def check_plot(kind: object, kinds: Iterable[str], label: object) -> None:
    """Raise a SettingError unless a result's `plot` can take this `kind` and `label`."""
    if not isinstance(kind, str) or kind not in kinds:
        raise SettingError("kind", f"must be one of {', '.join(kinds)}, not {kind!r:.60}")
    if label is not None and not (isinstance(label, str) and label.strip(" _")[:1] == label[:1]):
        raise SettingError("label", f"must be text that begins with no blank or _, not {label!r}")
