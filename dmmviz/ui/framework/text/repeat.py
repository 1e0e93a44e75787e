"""The page's trials as the command, or the Python call, that repeats them."""

import contextlib
from typing import Any

from dmmviz.machine.integrators import Tableau
from dmmviz.runtime.quoting import shell_word
from dmmviz.settings import SettingError, as_text, flag
from dmmviz.ui.framework.state.controls import CONTROLS, OF_A_SWEEP, PLANTING
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.state.typed_machine import machine_values
from dmmviz.ui.framework.text.links import ALWAYS_WRITTEN


def _sweep_values(settings: Settings, at_dt: bool) -> dict[str, Any]:
    """Return the values that a script must name, with any counts that the page chose."""
    values = machine_values({name: getattr(settings, name) for name in OF_A_SWEEP})
    if at_dt:
        values["dt"] = settings.dt
    with contextlib.suppress(SettingError):  # too many trials: the script will say so too
        sampling = (settings.plateau_setup() if at_dt else settings.setup()).sampling
        values |= {"instances": sampling.instances, "starts": sampling.starts}
    in_text = rule.constants if (rule := values.pop("rule")) else {}
    named = {
        name: value
        for name, value in values.items()
        if value is not None
        and name not in in_text
        and (name in ALWAYS_WRITTEN or value != CONTROLS[name].default)
        and not (settings.upload and name in PLANTING)
    }
    return named | {"rule": settings.rule} if rule else named


def command_parts(settings: Settings, *, at_dt: bool = False) -> list[str]:
    """The command, in pieces to join by spaces. A line may break only between two pieces.

    It repeats the sweep, or with `at_dt` the trials at the chosen Δt. It cannot hold a typed
    machine.
    """
    parts = ["dmmviz sweep"]
    if settings.upload:
        parts.append(shell_word(f"--cnf={settings.file_name}"))
    for name, value in _sweep_values(settings, at_dt).items():
        parts.append(flag(f"no_{name}") if value is False else f"{flag(name)} {as_text(value)}")
    return parts


def _as_python(value: Any) -> str:
    if isinstance(value, Tableau):
        return f"dmmviz.Tableau({[*map(list, value.a)]}, {list(value.b)}, {value.name!r})"
    return repr(value)


def python_parts(settings: Settings, *, at_dt: bool = False) -> list[str]:
    """The Python call, in pieces to join by spaces."""
    values = {"cnf": settings.file_name} if settings.upload else {}
    values |= _sweep_values(settings, at_dt)
    parts = [f"{name}={_as_python(value)}," for name, value in values.items()]
    return [f"dmmviz.sweep({parts[0]}", *parts[1:-1], f"{parts[-1][:-1]})"]
