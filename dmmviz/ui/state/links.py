"""The settings as a URL's query, and as the command line that repeats a sweep."""

import shlex
from collections.abc import Mapping
from urllib.parse import urlencode

from dmmviz.settings import SettingError, declared, flag
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import SETTINGS
from dmmviz.ui.state.settings import CONTROLS, Settings

# Written even at their defaults, so that a link outlives a change of default.
_ALWAYS = ("screen", "n", "alpha_r", "integrator", "dt", "instances", "starts", "seed")
_UPLOAD_KEY = "upload"
_MAX_NOTICES = 5


def to_query(settings: Settings) -> str:
    names = [name for name in CONTROLS if name in _ALWAYS or settings.is_changed(name)]
    pairs = {name: settings.text_of(name) for name in names}
    return urlencode(pairs | ({_UPLOAD_KEY: "1"} if settings.upload else {}), safe=",")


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
        elif not key.startswith(("bokeh-", "utm_", "_")):
            notices.append(f"Ignored in the link: there is no setting {key!r:.60}.")
    if len(notices) > _MAX_NOTICES:
        notices[_MAX_NOTICES:] = [f"{len(notices) - _MAX_NOTICES} more values were ignored."]
    return notices


def command_line(settings: Settings) -> str:
    words = ["dmmviz", "sweep", *([f"--cnf={settings.file_name}"] if settings.upload else [])]
    for name in SETTINGS:
        applies = not (settings.upload and name in declared(Planted))
        if applies and (name in _ALWAYS or settings.is_changed(name)):
            is_off = getattr(settings, name) is False
            words += [flag(f"no_{name}")] if is_off else [flag(name), settings.text_of(name)]
    return shlex.join(words)
