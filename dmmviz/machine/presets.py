"""The equations and tableaux that an editor offers, from assets/machines.toml."""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Literal

from dmmviz.resources import ASSETS


@dataclass(frozen=True)
class Preset:
    label: str  # for a menu
    name: str  # for legends and tables
    about: str
    text: str
    source: str = ""


@cache
def presets(kind: Literal["rules", "tableaux"]) -> dict[str, Preset]:
    """Return the presets of one kind by their keys, in the order of a menu."""
    tables = tomllib.loads((ASSETS / "machines.toml").read_text(encoding="utf-8"))
    return {key: Preset(**table) for key, table in tables[kind].items()}
