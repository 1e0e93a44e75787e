"""The setting that a sweep varies."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dmmviz.settings import Setting, SettingError, declared
from dmmviz.trials.machine import own_settings
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import CONSTANTS, DT, SETTINGS, Condition, Setup

SWEEPABLE = (
    {"dt": DT} | declared(Planted) | CONSTANTS | {"start_overlap": SETTINGS["start_overlap"]}
)
OVER = Setting(
    "What to vary", options={name: name for name in SWEEPABLE}, name="over", default="dt"
)


def choice_of_over(names: Iterable[str]) -> Setting:
    """Return the setting `over`, with these names as its options."""
    return replace(OVER, options={name: name for name in names})


def sweepable(setup: Setup) -> dict[str, Setting]:
    """Return the settings that a sweep can vary, with the constants of the setup's rule."""
    return SWEEPABLE | own_settings(setup.machine.rule)


@dataclass(frozen=True)
class Axis:
    """The name of the swept setting, and the Δt that is held if that is another one."""

    name: str = "dt"
    dt: float | None = None

    def at(self, setup: Setup, value: float) -> Condition:
        """Return the settings of the point at `value`."""
        if self.dt is None:
            return Condition(setup, value)
        return Condition(setup.changed(**{self.name: value}), self.dt, value)


OVER_DT = Axis()


def choose_axis(
    setup: Setup, over: str, dts: Sequence[Any], values: Sequence[Any]
) -> tuple[Axis, tuple[float, ...]]:
    """Check a user's arguments, and return the axis and its values."""
    settings = sweepable(setup)
    over = choice_of_over(settings).accept(over)
    setup.machine.require_effect(over)
    dts = list(map(DT.accept, dts))
    values = list(map(settings[over].required(name="values").accept, values))
    if over == "dt":
        if dts and values:
            raise SettingError("values", "and dt both give the time steps; leave one out")
        return OVER_DT, tuple(map(float, dts or values))
    if not setup.is_planted and over in declared(Planted):
        raise SettingError("over", f"cannot be {over} for a given formula")
    if over == "start_overlap" and not setup.has_hidden_solutions:
        raise SettingError("over", "cannot be start_overlap for a formula with no known solution")
    if not values:
        raise SettingError("values", f"must be given for a sweep over {over}")
    if len(dts) != 1:
        raise SettingError("dt", f"must be one value for a sweep over {over}")
    return Axis(over, float(dts[0])), tuple(map(int if over == "n" else float, values))
