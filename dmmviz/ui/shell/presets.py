"""The menu of the paper's figures, from assets/presets.toml."""

import tomllib
from functools import cache
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from dmmviz.resources import ASSETS
from dmmviz.ui.state.settings import CONTROLS


class Preset(NamedTuple):
    figure: int
    name: str
    settings: dict[str, Any]
    plots: list[str]


@cache
def read_presets() -> list[Preset]:
    entries = tomllib.loads((ASSETS / "presets.toml").read_text(encoding="utf-8"))["preset"]
    return [
        Preset(
            entry["figure"],
            entry["name"],
            {key: CONTROLS[key].parse(text) for key, text in parse_qsl(entry["link"])},
            entry["plots"],
        )
        for entry in entries
    ]
