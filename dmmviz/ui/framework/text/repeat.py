"""The page's trials as the command, or the Python call, that repeats them."""

import contextlib
from typing import Any

from dmmviz.runtime.quoting import shell_word
from dmmviz.settings import SettingError, as_text, flag
from dmmviz.trials.setup import SETTINGS
from dmmviz.ui.framework.state.settings import PLANTING, Settings
from dmmviz.ui.framework.text.links import ALWAYS_WRITTEN


def _sweep_values(settings: Settings, at_dt: bool) -> dict[str, Any]:
    """Return the values that a script must name, with any counts that the page chose."""
    values = {name: getattr(settings, name) for name in SETTINGS}
    values |= {"dt": settings.dt} if at_dt else {}
    with contextlib.suppress(SettingError):  # too many trials: the script will say so too
        sampling = (settings.plateau_setup() if at_dt else settings.setup()).sampling
        values |= {"instances": sampling.instances, "starts": sampling.starts}
    return {
        name: value
        for name, value in values.items()
        if value is not None
        and (name in ALWAYS_WRITTEN or settings.is_changed(name))
        and not (settings.upload and name in PLANTING)
    }


def command_parts(settings: Settings, *, at_dt: bool = False) -> list[str]:
    """The command, in pieces to join by spaces. A line may break only between two pieces.

    It repeats the sweep, or with `at_dt` the trials at the chosen Δt.
    """
    parts = ["dmmviz sweep"]
    if settings.upload:
        parts.append(shell_word(f"--cnf={settings.file_name}"))
    for name, value in _sweep_values(settings, at_dt).items():
        parts.append(flag(f"no_{name}") if value is False else f"{flag(name)} {as_text(value)}")
    return parts


def python_parts(settings: Settings, *, at_dt: bool = False) -> list[str]:
    """The Python call, in pieces to join by spaces."""
    values = {"cnf": settings.file_name} if settings.upload else {}
    values |= _sweep_values(settings, at_dt)
    parts = [f"{name}={value!r}," for name, value in values.items()]
    return [f"dmmviz.sweep({parts[0]}", *parts[1:-1], f"{parts[-1][:-1]})"]
