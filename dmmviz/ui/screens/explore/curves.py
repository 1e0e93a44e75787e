"""The sweeps that share the plot of the share solved, and the names that tell them apart."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.trials.setup import CONSTANTS, Setup
from dmmviz.ui.framework.cards.card import SWEEP, without
from dmmviz.ui.framework.state.controls import CONTROLS, PLANTING, curve_values
from dmmviz.ui.framework.text.wording import word_settings
from dmmviz.ui.screens.explore.summary import Summary

_COUNTS = ("instances", "starts")
_LONGEST_FILE_NAME = 40
Values = Mapping[str, Any]


def _values_of(setup: Setup, file_name: str | None) -> dict[str, Any]:
    values = setup.values
    names = without(SWEEP, *PLANTING) if file_name else SWEEP
    return {"upload": file_name} | {name: values.get(name) for name in names}


class Curve(NamedTuple):
    sweep: Sweep
    summary: Summary
    file_name: str | None
    entry: str  # of the setting `compare`
    style: int = 0  # picks the colour and the marker; the present sweep has the first

    @property
    def values(self) -> dict[str, Any]:
        """The settings that ran. A rough curve mixes several sets of trials, and so names none."""
        values = _values_of(self.sweep.setup, self.file_name)
        if self.summary.is_rough or not self.sweep.points:
            return values | dict.fromkeys((*_COUNTS, "seed", "max_steps"))
        return values | {"instances": max(len(point.outcomes) for point in self.sweep.points)}


def _differing(curves: Sequence[Values]) -> set[str]:
    return {name for name in ("upload", *SWEEP) if len({v[name] for v in curves if name in v}) > 1}


def shared_values(curves: Sequence[Values]) -> dict[str, Any]:
    """Return the settings that are the same for all these curves."""
    first, *others = curves
    shared = {k: x for k, x in first.items() if all(other.get(k) == x for other in others)}
    if not shared.keys() >= set(_COUNTS):  # one count alone would say little
        shared |= dict.fromkeys(_COUNTS)
    return shared


def labels(curves: Mapping[str, tuple[Setup, str | None]]) -> dict[str, str]:
    """Name each curve by its integrator, its size, and each changed setting that sets it apart.

    Both dictionaries are by entry of `compare`. The first holds setups and the names of files.
    """
    values = {entry: _values_of(*curve) for entry, curve in curves.items()}
    _shorten_file_names(values)
    differing = _differing(list(values.values()))
    brief = {entry: _label(own, differing - set(_COUNTS)) for entry, own in values.items()}
    taken = list(brief.values())
    return {
        entry: label if taken.count(label) == 1 else _label(values[entry], differing)
        for entry, label in brief.items()
    }


def _shorten_file_names(values: Mapping[str, dict[str, Any]]) -> None:
    """Cut long names, and number the formulas that then share one."""
    files = {
        entry: (own["upload"][:_LONGEST_FILE_NAME], curve_values(entry)["upload"])
        for entry, own in values.items()
        if own["upload"]
    }
    for entry, (name, upload) in files.items():
        namesakes = [number for other, number in dict.fromkeys(files.values()) if other == name]
        ordinal = f" ({namesakes.index(upload) + 1})" if len(namesakes) > 1 else ""
        values[entry]["upload"] = name + ordinal


def _label(values: Values, differing: set[str]) -> str:
    first = {name: values.get(name) for name in ("integrator", "rule", "upload", "n")}
    further = {
        name: value
        for name, value in values.items()
        if name not in first
        and name in (*differing, *PLANTING, *CONSTANTS)
        and (value != CONTROLS[name].default or (name == "alpha_r" and name in differing))
    }
    return word_settings(first | further)


def point_row(setup: Setup, point: Point, file_name: str | None) -> dict[str, Any]:
    """Return a point with the counts that repeat it, which are lower while its sweep runs."""
    instances, starts = point.outcomes.shape
    (row,) = Sweep(setup, (point,)).rows()
    return setup.columns(file_name) | {"instances": instances, "starts": starts} | row
