"""Can it be cured? Our changes to the machine beside the fixed step: the reach alone, or all."""

from typing import Any, ClassVar, NamedTuple

import numpy as np
from bokeh.models import DataRange1d

from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.plots import theme
from dmmviz.settings import round_to_digits
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.series import Series
from dmmviz.ui.screens.why.share_and_cost import ShareAndCost, median_evaluations

_PLAIN = "plain"
_MULTIPLES = (0.25, 0.45, 0.65, 0.82, 1, 1.2, 1.45, 1.75, 2.1)  # of the typical Δt_c


class _Change(NamedTuple):
    label: str
    example: float | None  # the strength that is drawn while its setting is off
    slot: int  # picks the colour and the marker


_CHANGES = {
    "reach": _Change("step with a reach of {:g}", 2.0, 0),
    "long_cap": _Change("memory capped at {:g}", 10.0, 2),
    "memory_noise": _Change("memory noise of {:g}", 0.3, 3),
    "voltage_noise": _Change("voltage noise of {:g}", None, 4),
}
_HINTS = {
    name: f"While it is off, we draw {change.example:g} as an example."
    if change.example
    else "Above 0, it adds a curve."
    for name, change in _CHANGES.items()
}


def describe_reach(plain: Sweep, adaptive: Sweep) -> str:
    """Say how well the adaptive step does at its worst Δt, and at what price."""
    reach = f"With a reach of {adaptive.setup.machine.constants.reach:g}"
    worst = min(reversed(adaptive.points), key=lambda point: point.fraction)
    if worst.fraction < 1:
        tally = f"{worst.solved} of {worst.trials} trials"
        return f"{reach} and Δt = {worst.dt:g}, the machine solves {tally}."
    text = f"{reach}, every trial solves"
    costs = [[median_evaluations(s, p) for p in s.points] for s in (plain, adaptive)]
    if np.isfinite(costs[0]).any() and np.isfinite(costs[1][-1]):
        price = costs[1][-1] / np.nanmin(costs[0])
        return f"{text}. At the largest Δt it costs {price:.1f} times the best fixed step."
    return f"{text}."


class AllCures(ShareAndCost):
    key, title = "cures", "Which cure is best?"
    depends_on = (*ShareAndCost.depends_on, *_CHANGES)
    controls = (*_CHANGES, *ShareAndCost.controls)
    hints: ClassVar = {**ShareAndCost.hints, **_HINTS}

    def sweeps_of(self, plain: Setup) -> dict[str, SweepRequest]:
        critical = heuristics.typical_dt_c(plain)
        dts = tuple(round_to_digits(multiple * critical, 2) for multiple in _MULTIPLES)
        sweeps = {_PLAIN: SweepRequest(plain, dts)}
        for name, change in _CHANGES.items():
            if name in self.controls and (
                strength := getattr(self.settings, name) or change.example
            ):
                sweeps[name] = SweepRequest(plain.changed(**{name: strength}), dts)
        return sweeps

    def look(self, name: str, request: SweepRequest) -> Series:
        label, slot = "fixed step", 1
        if change := _CHANGES.get(name):
            label, slot = change.label.format(request.setup.values[name]), change.slot
            label += "" if getattr(self.settings, name) else " (an example)"
        return Series(label, theme.CATEGORIES[slot], theme.MARKERS[slot])

    def values(self) -> dict[str, Any]:
        """The legend names the changes, each of which acts on one curve alone."""
        return super().values() | dict.fromkeys(_CHANGES.keys() & set(self.depends_on))


class Cure(AllCures):
    key, title = "cure", "Can it be cured?"
    depends_on = (*ShareAndCost.depends_on, "reach")
    controls = ("reach", *ShareAndCost.controls)
    css_classes = "stacked large"

    def cost_range(self) -> DataRange1d:
        return DataRange1d()

    def words(self) -> Words:
        if not (self.sweeps and self.is_finished):
            return super().words()
        result = describe_reach(self.results[_PLAIN], self.results["reach"])
        return super().words()._replace(result=result)
