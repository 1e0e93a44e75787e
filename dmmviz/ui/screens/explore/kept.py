"""The curves that are kept beside the present one, in the setting `compare`.

A curve is kept when the user presses "Keep this curve" or chooses another integrator, and then
stays in its colour until the user removes it. The paper's machine is drawn beside any other.
"""

import contextlib
import re
from collections.abc import Sequence
from typing import NamedTuple

from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.settings import SettingError
from dmmviz.trials.machine import Machine
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.state.controls import CONTROLS, curve_text
from dmmviz.ui.framework.state.needs import NeedsEach
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.screens.explore.curves import Curve
from dmmviz.ui.screens.explore.sweep_card import ModelCard

MOST_KEPT = CONTROLS["compare"].most
_COLOUR = re.compile(rf"\s*\bcolour:([1-{MOST_KEPT}])\b")


class Kept(NamedTuple):
    entry: str  # of `compare`, without its colour
    colour: int
    setup: Setup
    file_name: str | None


def _colours(compare: Sequence[str]) -> dict[str, int]:
    """Return each entry's colour: the one that it names, or else the first that is free."""
    named = {_COLOUR.sub("", text): _COLOUR.search(text) for text in compare}
    taken = {int(found[1]) for found in named.values() if found}
    free = (colour for colour in range(1, MOST_KEPT + 1) if colour not in taken)
    return {entry: int(found[1]) if found else next(free) for entry, found in named.items()}


def _written(colours: dict[str, int]) -> list[str]:
    """Return the entries in the order of their colours. Only those after a gap name theirs."""
    return [
        entry if colours[entry] == place else f"{entry} colour:{colours[entry]}"
        for place, entry in enumerate(sorted(colours, key=colours.__getitem__), 1)
    ]


def with_curve(compare: Sequence[str], entry: str) -> list[str]:
    colours = _colours(compare)
    free = min(set(range(1, MOST_KEPT + 1)) - set(colours.values()))
    return _written({entry: free} | colours)


def without_curve(compare: Sequence[str], entry: str) -> list[str]:
    return _written(
        {other: colour for other, colour in _colours(compare).items() if other != entry}
    )


def kept_curves(settings: Settings) -> list[Kept]:
    """Return the entries that can run. `ComparingCard` refuses the others by name."""
    kept = []
    for entry, colour in _colours(settings.compare).items():
        with contextlib.suppress(SettingError):
            kept.append(Kept(entry, colour, *settings.curve_of(entry)))
    return kept


def papers_curve(settings: Settings) -> Kept | None:
    """Return the paper's machine at the present settings, unless it is the present one."""
    entry = curve_text(
        settings.of_the_sweep | {"upload": settings.upload_number, "rule": "", "tableau": ""}
    )
    if entry == settings.curve:
        return None
    with contextlib.suppress(SettingError):  # the status names the cause
        papers = Kept(entry, MOST_KEPT + 1, *settings.curve_of(entry))
        if papers.setup.machine != settings.setup().machine:
            return papers
    return None


class ComparingCard(ModelCard):
    """A card that also has the sweeps that are drawn beside the present one."""

    @NeedsEach
    def other_sweeps(self) -> dict[Setup, SweepRequest]:
        """The kept ones, and the paper's once the user's own machine has had the first turn."""
        settings = self.settings
        setups = [settings.curve_of(entry)[0] for entry in _colours(settings.compare)]
        if papers := papers_curve(settings):
            is_drawn = papers.setup in (self.other_sweeps or ())
            if is_drawn or (self.present and self.present.summary.points):
                setups.append(papers.setup)
        return {setup: SweepRequest(setup) for setup in setups}


def _is_switch(old: Machine, new: Machine) -> bool:
    """An edit of a user's tableau is no switch, or each would keep a curve."""
    return old.integrator != new.integrator and not (old.tableau and new.tableau)


def keep_after_switch(settings: Settings, drawn: Curve | None) -> None:
    """Keep the curve that is still drawn if the settings have just left its integrator."""
    if not (drawn and drawn.summary.points) or len(settings.compare) >= MOST_KEPT:
        return
    with contextlib.suppress(SettingError):  # the status names the cause
        setup, _ = settings.curve_of(drawn.entry)
        is_kept = setup in [kept.setup for kept in kept_curves(settings)]
        if not is_kept and _is_switch(setup.machine, settings.single_trial_setup().machine):
            settings.compare = with_curve(settings.compare, drawn.entry)
