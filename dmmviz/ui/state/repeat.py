"""The page's sweep as the command, or the Python call, that repeats it."""

import contextlib
import shlex
from typing import Any

from dmmviz.settings import SettingError, as_text, declared, flag
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import SETTINGS
from dmmviz.ui.state.links import ALWAYS_WRITTEN
from dmmviz.ui.state.settings import Settings


def _sweep_values(settings: Settings) -> dict[str, Any]:
    """Return the values that a script must name, with any counts that the page chose."""
    values = {name: getattr(settings, name) for name in SETTINGS}
    with contextlib.suppress(SettingError):  # too many trials: the script will say so too
        sampling = settings.setup().sampling
        values |= {"instances": sampling.instances, "starts": sampling.starts}
    return {
        name: value
        for name, value in values.items()
        if value is not None
        and (name in ALWAYS_WRITTEN or settings.is_changed(name))
        and not (settings.upload and name in declared(Planted))
    }


def command_parts(settings: Settings) -> list[str]:
    """The command, in pieces to join by spaces. A line may break only between two pieces."""
    parts = ["dmmviz sweep"]
    if settings.upload:
        parts.append(shlex.quote(f"--cnf={settings.file_name}"))
    for name, value in _sweep_values(settings).items():
        parts.append(flag(f"no_{name}") if value is False else f"{flag(name)} {as_text(value)}")
    return parts


def python_parts(settings: Settings) -> list[str]:
    """The Python call, in pieces to join by spaces."""
    values = ({"cnf": settings.file_name} if settings.upload else {}) | _sweep_values(settings)
    parts = [f"{name}={value!r}," for name, value in values.items()]
    return [f"dmmviz.sweep({parts[0]}", *parts[1:-1], f"{parts[-1][:-1]})"]
