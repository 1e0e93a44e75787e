"""The settings as a URL's query, and as the command or the call that repeats a sweep."""

import contextlib
import shlex
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dmmviz.settings import SettingError, as_text, declared, flag
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import SETTINGS
from dmmviz.ui.state import embedding
from dmmviz.ui.state.settings import CONTROLS, Settings

# Written even at their defaults, unless unset, so that a link outlives a change of default.
_ALWAYS = ("screen", "n", "alpha_r", "integrator", "dt", "instances", "starts", "seed")
_UPLOAD_KEY = "upload"
_MAX_NOTICES = 5


def to_query(settings: Settings, **more: str) -> str:
    names = [name for name in CONTROLS if name in _ALWAYS or settings.is_changed(name)]
    pairs = {name: settings.text_of(name) for name in names if getattr(settings, name) is not None}
    return urlencode(pairs | ({_UPLOAD_KEY: "1"} if settings.upload else {}) | more, safe=",")


def apply_query(settings: Settings, query: Mapping[str, str]) -> list[str]:
    """Set every good value, and return a notice for each of the others."""
    notices = []
    for key, text in query.items():
        if key == _UPLOAD_KEY:
            notices.append("A link cannot hold an uploaded formula. Upload it again to use it.")
        elif key in CONTROLS:
            try:
                setattr(settings, key, CONTROLS[key].parse(text))
            except SettingError as error:
                notices.append(f"Ignored in the link: {key} {error.problem}.")
        elif key not in embedding.KEYS and not key.startswith(("bokeh-", "utm_", "_")):
            notices.append(f"Ignored in the link: there is no setting {key!r:.60}.")
    if len(notices) > _MAX_NOTICES:
        notices[_MAX_NOTICES:] = [f"{len(notices) - _MAX_NOTICES} more values were ignored."]
    return notices


def _sweep_values(settings: Settings) -> dict[str, Any]:
    """What a script must name, with the counts that the page chose if the user did not."""
    values = {name: getattr(settings, name) for name in SETTINGS}
    with contextlib.suppress(SettingError):  # too many trials: the script will say so too
        sampling = settings.setup().sampling
        values |= {"instances": sampling.instances, "starts": sampling.starts}
    return {
        name: value
        for name, value in values.items()
        if value is not None
        and (name in _ALWAYS or settings.is_changed(name))
        and not (settings.upload and name in declared(Planted))
    }


def command_parts(settings: Settings) -> list[str]:
    """Joined by spaces, they are the command. A line may break between two, not inside one."""
    parts = ["dmmviz sweep"]
    if settings.upload:
        parts.append(shlex.quote(f"--cnf={settings.file_name}"))
    for name, value in _sweep_values(settings).items():
        parts.append(flag(f"no_{name}") if value is False else f"{flag(name)} {as_text(value)}")
    return parts


def python_parts(settings: Settings) -> list[str]:
    """The same for a call from Python."""
    values = ({"cnf": settings.file_name} if settings.upload else {}) | _sweep_values(settings)
    parts = [f"{name}={value!r}," for name, value in values.items()]
    return [f"dmmviz.sweep({parts[0]}", *parts[1:-1], f"{parts[-1][:-1]})"]


def command_line(settings: Settings) -> str:
    return " ".join(command_parts(settings))


def python_line(settings: Settings) -> str:
    return " ".join(python_parts(settings))
