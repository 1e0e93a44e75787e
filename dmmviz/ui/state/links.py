"""Links: the page's state as the query of a URL. Presets and tour steps are links too."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

from dmmviz.settings import SettingError, as_text
from dmmviz.ui.state.settings import CONTROLS, Settings

# Written even at their defaults, unless unset, so that a link outlives a change of default.
ALWAYS_WRITTEN = ("screen", "n", "alpha_r", "integrator", "dt", "instances", "starts", "seed")
_OTHER_KEYS = ("upload", "show", "controls")
_FOREIGN_PREFIXES = ("bokeh-", "utm_", "_")
_MOST_NAMES = 12
_PLOT_NAME = re.compile(r"[\w-]{1,40}")


class Link(NamedTuple):
    """The good parts of a link, and a sentence for each part that had to be left out."""

    settings: dict[str, Any]
    plots: list[str]  # to show alone
    controls: list[str]  # to show beside those plots
    problems: list[str]
    had_upload: bool = False


def parse_link(link: str | Mapping[str, str]) -> Link:
    """Read a whole URL, its query, or the query's keys and values."""
    if isinstance(link, str):
        link = dict(parse_qsl(link.strip().rpartition("?")[2], keep_blank_values=True))
    settings, problems = {}, []
    for key, text in link.items():
        if key in CONTROLS:
            try:
                settings[key] = CONTROLS[key].parse(text)
            except SettingError as error:
                problems.append(f"{key} {error.problem}")
        elif key not in _OTHER_KEYS and not key.startswith(_FOREIGN_PREFIXES):
            problems.append(f"there is no setting {key!r:.60}")
    plots, controls = _names(link.get("show", "")), _names(link.get("controls", ""))
    if max(len(plots), len(controls)) > _MOST_NAMES:
        problems.append(f"a link can show {_MOST_NAMES} plots and {_MOST_NAMES} controls at most")
        plots, controls = [], []
    elif controls and not plots:
        problems.append("controls need plots, named by 'show'")
    # A name that no plot of the screen has is reported by the page, which knows its cards.
    good_plots = [name for name in plots if _PLOT_NAME.fullmatch(name)]
    problems += [f"there is no plot {name[:40]!r}" for name in plots if name not in good_plots]
    problems += [f"there is no control {name[:40]!r}" for name in controls if name not in CONTROLS]
    good_controls = [name for name in controls if name in CONTROLS and good_plots]
    return Link(settings, good_plots, good_controls, problems, "upload" in link)


def _names(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))


def parse_values(lines: Iterable[str]) -> dict[str, list[Any]]:
    """Read lines like "dt = 0.2, 0.3" into each setting's values. "off" leaves a setting unset."""
    values = {}
    for line in filter(str.strip, lines):
        name, _, listed = (part.strip(" \t\r`") for part in line.partition("="))
        if not (texts := _names(listed)):
            raise SettingError(f"{line.strip()!r:.60}", "must be like dt = 0.2, 0.3")
        if name not in CONTROLS or CONTROLS[name].most:
            raise SettingError(f"{name!r:.60}", "is no setting that takes one value")
        can_be_off = CONTROLS[name].default is None
        values[name] = [
            None if can_be_off and text == "off" else CONTROLS[name].parse(text) for text in texts
        ]
    return values


def to_query(settings: Settings, **more: Any) -> str:
    """The query that gives the same page again. Of `more`, empty values are left out."""
    names = [name for name in CONTROLS if name in ALWAYS_WRITTEN or settings.is_changed(name)]
    values = {name: value for name in names if (value := getattr(settings, name)) is not None}
    more = {"upload": bool(settings.upload)} | more
    return encode_query(values | {key: value for key, value in more.items() if value})


def encode_query(values: Mapping[str, Any]) -> str:
    return urlencode({key: as_text(value) for key, value in values.items()}, safe=",:")
