"""The settings as a URL's query, and as the command line that repeats a sweep."""

import shlex
from collections.abc import Mapping
from urllib.parse import urlencode

from dmmviz.dynamics.equations import Constants
from dmmviz.trials.setup import SettingError
from dmmviz.ui.state.settings import Settings

# Written even at their defaults, so that a link outlives a change of default.
_ALWAYS = ("screen", "n", "alpha_r", "integrator", "dt", "instances", "starts", "seed")
_UPLOAD_KEY = "upload"
_MAX_NOTICES = 5


def to_query(settings: Settings) -> str:
    names = [name for name in Settings.names() if name in _ALWAYS or settings.is_changed(name)]
    pairs = {name: settings.text_of(name) for name in names}
    return urlencode(pairs | ({_UPLOAD_KEY: "1"} if settings.upload else {}), safe=",")


def apply_query(settings: Settings, query: Mapping[str, str]) -> list[str]:
    """Set every good value, and return a notice for each of the others."""
    notices = []
    for key, text in query.items():
        if key == _UPLOAD_KEY:
            notices.append("A link cannot hold an uploaded formula. Upload it again to use it.")
        elif key in Settings.names():
            try:
                setattr(settings, key, Settings.parse(key, text))
            except SettingError as error:
                notices.append(f"Ignored in the link: {key} {error.problem}.")
        elif not key.startswith(("bokeh-", "utm_", "_")):
            notices.append(f"Ignored in the link: there is no setting {key!r:.60}.")
    if len(notices) > _MAX_NOTICES:
        notices[_MAX_NOTICES:] = [f"{len(notices) - _MAX_NOTICES} more values were ignored."]
    return notices


def command_line(settings: Settings) -> str:
    planted = ("n", "alpha_r", "p0")
    names = [name for name in _ALWAYS if name not in ("screen", "dt")]
    names += [name for name in ("max_steps", "p0", *Constants._fields) if settings.is_changed(name)]
    words = ["dmmviz", "sweep"]
    if settings.upload:
        words.append(f"--cnf={settings.upload.name}")
        names = [name for name in names if name not in planted]
    for name in names:
        words += [f"--{name.replace('_', '-')}", settings.text_of(name)]
    return shlex.join(words + ([] if settings.early_stop else ["--no-early-stop"]))
