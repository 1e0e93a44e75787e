"""The menu of the paper's figures and of ours, from assets/presets.toml."""

import tomllib
from functools import cache
from typing import NamedTuple

from dmmviz.resources import ASSETS
from dmmviz.ui.framework.text.links import Link, parse_link


class Preset(NamedTuple):
    figure: int
    name: str
    link: Link

    @property
    def label(self) -> str:
        return "Ours" if self.is_ours else f"Fig. {self.figure}"

    @property
    def is_ours(self) -> bool:
        """Whether the paper lacks it. Such figures are numbered from 101, for links alone."""
        return self.figure > 100


@cache
def read_presets() -> list[Preset]:
    entries = tomllib.loads((ASSETS / "presets.toml").read_text(encoding="utf-8"))["preset"]
    presets = [
        Preset(entry["figure"], entry["name"], parse_link(entry["link"])) for entry in entries
    ]
    for preset in presets:
        for problem in preset.link.problems:
            raise ValueError(f"presets.toml, figure {preset.figure}: {problem}")
    return presets


def preset_of(figure: int | None) -> Preset | None:
    return next((preset for preset in read_presets() if preset.figure == figure), None)
