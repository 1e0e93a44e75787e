"""The settings of a component, whose rule and tableau are objects, where the page's are text."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import param

from dmmviz.machine.integrators import Tableau
from dmmviz.machine.rules.rule import Rule
from dmmviz.settings import SettingError
from dmmviz.trials.machine import CONSTANTS, Machine, own_settings
from dmmviz.trials.setup import ALWAYS, Setup
from dmmviz.ui.framework.state.settings import Settings

_NUMBERED = re.compile(r"\s*machine:(\d{1,9})(?: |$)")


class OwnMachine(NamedTuple):
    """The parts of a machine that text cannot name. The rule holds its own constants."""

    rule: Rule | None = None
    tableau: Tableau | None = None
    always_stops_early: bool = False

    @property
    def values(self) -> dict[str, Any]:
        values = {"integrator": self.tableau, "early_stop": self.always_stops_early and ALWAYS}
        return {"rule": self.rule} | {name: value for name, value in values.items() if value}


def implied_by(rule: Rule | None, old_rule: Rule | None) -> dict[str, Any]:
    """The values that a new rule brings: its defaults, in place of the old rule's values."""
    old, new = (each.constants if each else {} for each in (old_rule, rule))
    ours = {name: CONSTANTS[name].default for name in CONSTANTS if name in old}
    ours |= {name: x for name, x in new.items() if name in CONSTANTS and x is not None}
    return ours | {"constants": {}}


def machine_of(values: Mapping[str, Any]) -> Machine:
    """Make the machine of a component's parameters, or raise a SettingError."""
    rule, constants = values["rule"], values["constants"]
    if unknown := sorted(constants.keys() - own_settings(rule), key=str):
        raise SettingError(
            "constants", f"has {unknown[0]!r:.40}, which is not one of the rule's own"
        )
    return Machine.of({k: values[k] for k in ("integrator", *CONSTANTS)} | constants, rule)


def settings_for(machine: Machine, early_stop: bool | str) -> dict[str, Any]:
    """The values of `MachineSettings` that stand for a rule, an integrator and an early stop."""
    own = OwnMachine(machine.rule, machine.tableau, early_stop == ALWAYS)
    integrator = "euler" if own.tableau else machine.integrator
    return {"own": own, "integrator": integrator, "early_stop": bool(early_stop)}


class MachineSettings(Settings):
    """An entry of `compare` names a user's machine by a number, as in "machine:1 n:100"."""

    own = param.ClassSelector(class_=OwnMachine, default=OwnMachine())
    machines = param.List([OwnMachine()], doc="All that were in use. The first is the paper's.")

    @param.depends("own", watch=True, on_init=True)
    def _number_machine(self) -> None:
        if self.own not in self.machines:
            self.machines = [*self.machines, self.own]

    @property
    def curve(self) -> str:
        number = self.machines.index(self.own)
        return f"machine:{number} {super().curve}" if number else super().curve

    def curve_of(self, text: str, **changes: Any) -> tuple[Setup, str | None]:
        found = _NUMBERED.match(text)
        if not found:
            return super().curve_of(text, **changes)
        number, rest = int(found[1]), text[found.end() :]
        if number >= len(self.machines):
            raise SettingError("compare", f"names machine {number}, which has not run here")
        return super().curve_of(rest, **self.machines[number].values | changes)

    def setup(self, **changes: Any) -> Setup:
        return super().setup(**self.own.values | changes)
