"""The one table of the page's screens and their sections.

The setting `screen` and each screen's section setting take their options from it, and the
dashboard its tabs. A class is named as text, so that it is imported when first shown.
"""

from collections.abc import Mapping
from typing import NamedTuple


class Section(NamedTuple):
    label: str
    screen_class: str  # "module:Class" under dmmviz.ui.screens; sections may share one
    is_folded: bool = False  # its tab shows only after "More"


class ScreenEntry(NamedTuple):
    label: str
    sections: Mapping[str, Section]
    section_setting: str = ""  # the setting that chooses among several sections


_TRAJECTORY = "trajectory.screen:TrajectoryScreen"
SCREENS = {
    "explore": ScreenEntry("Explore", {"": Section("", "explore.screen:ExploreScreen")}),
    "trajectory": ScreenEntry(
        "Trajectory",
        {
            "runs": Section("Two runs", _TRAJECTORY),
            "picture": Section("As a picture", "picture.screen:PictureScreen"),
            "puzzle": Section("A puzzle by hand", "puzzle.screen:PuzzleScreen"),
            "inside": Section("Inside the machine", _TRAJECTORY, is_folded=True),
            "plane": Section("Which starts solve?", _TRAJECTORY, is_folded=True),
        },
        "detail",
    ),
    "why": ScreenEntry(
        "Why",
        {
            "breaks": Section("What breaks?", "why.screens:WhatBreaks"),
            "sizes": Section("Why small steps?", "why.screens:WhySmallSteps"),
            "edge": Section("How near must it start?", "why.screens:BasinEdge"),
            "cures": Section("Can it be cured?", "why.screens:Cures"),
            "accuracy": Section("How wrong is the path?", "why.screens:HowWrong", is_folded=True),
            "ghosts": Section("Why not higher orders?", "why.screens:HigherOrders", is_folded=True),
        },
        "question",
    ),
    "scaling": ScreenEntry(
        "Scaling",
        {
            "transition": Section("Transition", "scaling.screens:Transition"),
            "collapse": Section("One curve?", "scaling.screens:OneCurve"),
            "cost": Section("Cost", "scaling.screens:Cost"),
            "race": Section("Race", "scaling.screens:Race"),
            "fit": Section("Percolation fit", "scaling.screens:PercolationFit", is_folded=True),
            "phase": Section("Phase diagram", "scaling.screens:PhaseDiagram", is_folded=True),
            "exponents": Section("Exponents", "scaling.screens:Exponents", is_folded=True),
        },
        "section",
    ),
    "percolation": ScreenEntry(
        "Percolation",
        {
            "cluster": Section("What is it?", "percolation.screens:ClusterScreen"),
            "cone": Section("The paper's cone", "percolation.screens:ConeScreen"),
            "test": Section("Does the machine percolate?", "verdict.screen:VerdictScreen"),
        },
        "topic",
    ),
}
SECTION_SETTINGS = [entry.section_setting for entry in SCREENS.values() if entry.section_setting]


def labels_of(entries: Mapping[str, Section] | Mapping[str, ScreenEntry]) -> dict[str, str]:
    return {name: entry.label for name, entry in entries.items()}
