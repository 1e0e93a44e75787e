"""The sweeps that share the plot of the share solved, and the names that tell them apart."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.trials.setup import CONSTANTS
from dmmviz.ui.framework.state.settings import CONTROLS, PLANTING
from dmmviz.ui.framework.text.wording import own_machine_of, word_settings
from dmmviz.ui.framework.widgets.card_spec import SWEEP
from dmmviz.ui.screens.explore.summary import Summary

_COUNTS = ("instances", "starts")
_LONGEST_FILE_NAME = 40


class Curve(NamedTuple):
    sweep: Sweep
    summary: Summary
    file_name: str | None
    link_text: str  # its entry of the setting `compare`
    style: int = 0  # picks the colour and the marker; the present sweep has the first

    @property
    def values(self) -> dict[str, Any]:
        """Its settings. A rough curve mixes several sets of trials, and so names none."""
        values = self.sweep.setup.values | own_machine_of(self.sweep.setup)
        left_out = [*PLANTING] if self.file_name else []
        left_out += [*_COUNTS, "seed", "max_steps"] if self.summary.is_rough else []
        return {"upload": self.file_name} | {
            k: values.get(k) for k in SWEEP if k not in (*left_out, "rule", "tableau")
        }


def _differing(curves: Sequence[Curve]) -> set[str]:
    values = [curve.values for curve in curves]
    return {name for name in ("upload", *SWEEP) if len({v[name] for v in values if name in v}) > 1}


def shared_values(curves: Sequence[Curve]) -> dict[str, Any]:
    """The settings of all these curves, with None for each that is not the same in all."""
    differing = _differing(curves)
    differing |= set(_COUNTS) if differing & set(_COUNTS) else set()
    first, *others = (curve.values for curve in curves)
    return {
        name: first.get(name) if name not in differing and all(name in v for v in others) else None
        for name in ("upload", *SWEEP)
    }


def labels(curves: Sequence[Curve]) -> list[str]:
    """Name each curve by its integrator, its size, and each changed setting that sets it apart."""
    differing = _differing(curves) - set(_COUNTS)

    def label(values: dict[str, Any]) -> str:
        file_name = values["upload"] and values["upload"][:_LONGEST_FILE_NAME]
        first = {"integrator": values["integrator"], "upload": file_name, "n": values.get("n")}
        further = {
            name: value
            for name, value in values.items()
            if name not in first
            and name in (*differing, *PLANTING, *CONSTANTS)
            and (value != CONTROLS[name].default or (name == "alpha_r" and name in differing))
        }
        return word_settings(first | further)

    return [label(curve.values) for curve in curves]
