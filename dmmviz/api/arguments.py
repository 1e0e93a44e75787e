"""Checks of a caller's arguments, shared by the public calls. Each error names the argument."""

import contextlib
import inspect
import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dmmviz.experiments.sweeps.axis import SWEEPABLE
from dmmviz.formulas.cnf import Cnf
from dmmviz.formulas.ensemble import Ensemble, read_formulas
from dmmviz.formulas.formula import Formula
from dmmviz.formulas.planted import PlantedFormula
from dmmviz.formulas.sources import CnfSource, as_cnf, path_of
from dmmviz.formulas.text_input import InputError
from dmmviz.machine.integrators import Tableau, Vector
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.tracing import as_rule
from dmmviz.settings import SettingError, declared, python_value, require_known
from dmmviz.trials.machine import own_settings
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import CONSTANTS, Setup
from dmmviz.trials.step_function import StepFunction

CnfSources = CnfSource | Iterable[CnfSource]
# A function of one clause, equations as text, or the table that a saved result holds.
RuleFunction = Callable[..., Any] | str | Mapping[str, Any]
AnyIntegrator = str | Tableau | StepFunction | Callable[..., Any]
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def setup_from(
    cnf: CnfSources | None, rule: RuleFunction | None, constants: Mapping[str, Any], **values: Any
) -> Setup:
    """Build the setup that a call's arguments describe."""
    if isinstance(values.get("n"), Formula | os.PathLike):
        raise SettingError("n", "is a number of variables; pass a formula as cnf=")
    if isinstance(integrator := values.get("integrator"), Mapping):
        values["integrator"] = Tableau.from_data(integrator)
    elif callable(integrator):
        values["integrator"] = StepFunction(integrator)
    given = Rule.from_data(rule) if isinstance(rule, Mapping) else rule
    traced = None if given is None else as_rule(given)
    require_known(constants, [*CONSTANTS, *own_settings(traced), *values])
    values = {name: rounded_into_range(name, x) for name, x in dict(**values, **constants).items()}
    setup = Setup.of(None, rule=traced, **values)  # before a large file is read
    if cnf is None:
        return setup
    for name, setting in declared(Planted).items():
        if values[name] != setting.default:
            raise SettingError(name, "is for planted formulas; leave it out when you give cnf")
    return setup.on(read_given("cnf", cnf))


def rounded_into_range(name: object, value: Any) -> Any:
    """Return the bound that a setting's value misses by rounding alone, as np.arange's last may.

    Any other value comes back as it is.
    """
    setting = SWEEPABLE.get(str(name))
    if not (setting and isinstance(number := python_value(value), float)):
        return value
    nearest = float(setting.clamp(number))
    return nearest if math.isclose(number, nearest, rel_tol=1e-7, abs_tol=1e-12) else value


def _warn(message: str) -> None:
    """Warn at the caller's own line, however deep in our code this is."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith((_PACKAGE, contextlib.__file__)):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def read_given(argument: str, source: CnfSources) -> Formula | Ensemble:
    """Read the formula or formulas given as `argument`, in the form that the machine runs."""
    try:
        return read_formulas(source, _warn)
    except InputError as error:
        raise ValueError(f"{argument}: {error}") from None


def read_cnf(argument: str, source: CnfSource) -> Cnf:
    """Read the formula given as `argument`, and pass on the reader's warnings."""
    try:
        cnf = as_cnf(source)
    except InputError as error:
        raise ValueError(f"{argument}: {error}") from None
    for warning in cnf.warnings:
        _warn(f"{file_name(source) or argument}: {warning}")
    return cnf


def file_name(cnf: CnfSources | None) -> str | None:
    """Return what to call a formula: its file's name, the settings that planted it, or None."""
    if isinstance(cnf, PlantedFormula):
        return f"planted with {cnf.settings}"
    return os.path.basename(path) if (path := path_of(cnf)) else None


def as_voltages(given: ArrayLike, n: int) -> Vector:
    """Return a caller's first voltages as a new array, or raise a SettingError."""
    try:
        voltages = np.array(given)
    except ValueError:  # ragged lists
        voltages = np.array(None)
    if voltages.dtype.kind == "b":
        raise SettingError("voltages", "must be numbers; for truth values, pass 2.0 * values - 1")
    if voltages.dtype.kind not in "iuf":
        raise SettingError("voltages", f"must be numbers, not {given!r:.60}")
    if voltages.shape != (n,):
        wanted = f"{n:,} numbers, one for each variable that the machine runs"
        raise SettingError("voltages", f"must be {wanted}, not of shape {voltages.shape}")
    if not (is_within := (voltages >= -1) & (voltages <= 1)).all():
        index = is_within.argmin()
        raise SettingError(
            "voltages", f"must be from -1 to 1, but entry {index} is {voltages[index]}"
        )
    return voltages.astype(np.float64)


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
