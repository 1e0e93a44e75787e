"""Links: the page's state as the query of a URL. Presets and tour steps are links too."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

from dmmviz.settings import Range, Setting, SettingError, as_text
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.settings import Settings

# Written even at their defaults, unless unset, so that a link outlives a change of default.
ALWAYS_WRITTEN = ("screen", "n", "alpha_r", "integrator", "dt", "instances", "starts", "seed")
_OTHER_KEYS = ("upload", "show", "enlarge", "controls")
_FIGURE = Setting("Figure", span=Range(1, 999, whole=True), name="figure")
_FOREIGN_PREFIXES = ("bokeh-", "utm_", "_")
_MOST_NAMES = 12
_PLOT_NAME = re.compile(r"[\w-]{1,40}")


class Link(NamedTuple):
    """The good parts of a link, and a sentence for each part that had to be left out."""

    settings: dict[str, Any]
    plots: list[str]  # to show alone
    controls: list[str]  # to show beside those plots
    problems: list[str]
    mode: str = "enlarged"  # of `Solo`
    figure: int | None = None
    upload_number: int | None = None

    @classmethod
    def to_page(cls, settings: Mapping[str, Any]) -> "Link":
        """Make the link of a whole screen."""
        return cls(dict(settings), [], [], [])


def parse_link(link: str | Mapping[str, str]) -> Link:
    """Read a whole URL, its query, or the query's keys and values."""
    if isinstance(link, str):
        link = dict(parse_qsl(link.strip().rpartition("?")[2], keep_blank_values=True))
    settings, problems = {}, []
    for key, text in link.items():
        if key in CONTROLS or key == "figure":
            try:
                settings[key] = CONTROLS.get(key, _FIGURE).parse(text)
            except SettingError as error:
                problems.append(f"{key} {error.problem}")
        elif key not in _OTHER_KEYS and not key.startswith(_FOREIGN_PREFIXES):
            problems.append(f"there is no setting {key!r:.60}")
    plots = _names(link.get("show") or link.get("enlarge", ""))
    controls = _names(link.get("controls", ""))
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
    mode = "embedded" if good_plots and link.get("show") else "enlarged"
    figure, upload = settings.pop("figure", None), link.get("upload")
    number = None if upload is None else int(upload) if re.fullmatch("[0-9]{1,6}", upload) else 1
    return Link(settings, good_plots, good_controls, problems, mode, figure, number)


def _names(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))


def parse_values(lines: Iterable[str]) -> dict[str, list[Any]]:
    """Read lines like "dt = 0.2, 0.3" into each setting's values. "off" leaves a setting unset.

    A setting that has several lines gets the values of them all.
    """
    values: dict[str, list[Any]] = {}
    for line in filter(str.strip, lines):
        name, _, listed = (part.strip(" \t\r`") for part in line.partition("="))
        if not (texts := _names(listed)):
            raise SettingError(f"{line.strip()!r:.60}", "must be like dt = 0.2, 0.3")
        if name not in CONTROLS or CONTROLS[name].most:
            raise SettingError(f"{name!r:.60}", "is no setting that takes one value")
        can_be_off = CONTROLS[name].default is None
        values.setdefault(name, []).extend(
            None if can_be_off and text == "off" else CONTROLS[name].parse(text) for text in texts
        )
    return values


def to_query(settings: Settings, given: Mapping[str, Any] | None = None, **more: Any) -> str:
    """The query that gives the same page again. Of `more`, empty values are left out.

    `given` holds the values that the link would take for the settings that it does not name.
    """
    values = {
        name: value
        for name in CONTROLS
        if ((value := getattr(settings, name)) is not None and name in ALWAYS_WRITTEN)
        or settings.is_changed(name)
        or value != (given or {}).get(name, value)
    }
    more = {"upload": settings.upload_number} | more
    return encode_query(values | {key: value for key, value in more.items() if value})


def encode_query(values: Mapping[str, Any]) -> str:
    return urlencode({key: as_text(value) for key, value in values.items()}, safe=",:")
