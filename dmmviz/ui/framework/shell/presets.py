"""The menu of the paper's figures and of ours, from assets/presets.toml."""

import tomllib
from functools import cache
from typing import NamedTuple

from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.resources import ASSETS
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.stored import Stored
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
        if preset.link.problems:
            raise ValueError(f"presets.toml, figure {preset.figure}: {preset.link.problems[0]}")
    return presets


def _ratio_of(preset: Preset) -> float:
    return preset.link.settings.get("alpha_r", CONTROLS["alpha_r"].default)


def _from_study(preset: Preset, study: Stored) -> Preset:
    """Draw a figure of stored results from a study: at its own α_r if the study has that."""
    link = preset.link
    if link.settings.get("screen") != "scaling" or not study.choices:
        return preset
    matching = (c for c in study.choices if c["alpha_r"] == _ratio_of(preset))
    chosen, plots = study.with_integrators(next(matching, study.choices[0])), link.plots
    stem, _, ending = plots[0].rpartition("-")
    if ending in INTEGRATORS:  # a plot for each
        plots = [f"{stem}-{name}" for name in chosen.get("integrators", ["tableau"])]
    settings = link.settings | chosen
    return preset._replace(link=link._replace(settings=settings, plots=plots))


@cache
def presets_of(study: Stored | None) -> dict[int, Preset]:
    """Return what each figure's number opens on a server with this study.

    Two figures that differ in α_r alone are one if the study has only one of the two ratios.
    """
    presets = {preset.figure: preset for preset in read_presets()}
    if not study:
        return presets
    drawn = {figure: _from_study(preset, study) for figure, preset in presets.items()}
    # Of two that draw the same, the one at its own α_r stands for both.
    ranked = sorted(drawn.values(), key=lambda p: _ratio_of(p) != _ratio_of(presets[p.figure]))
    return {figure: next(p for p in ranked if p.link == own.link) for figure, own in drawn.items()}


def menu_of(study: Stored | None) -> list[Preset]:
    return [preset for figure, preset in presets_of(study).items() if preset.figure == figure]


def preset_of(figure: int | None, study: Stored | None = None) -> Preset | None:
    return presets_of(study).get(figure) if figure else None
