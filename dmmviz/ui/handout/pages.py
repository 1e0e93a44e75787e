"""The pages of a handout: Explore, each step of the tour and each figure, or one link."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.trials.setup import SETTINGS
from dmmviz.ui.framework.shell.lessons import read_tour
from dmmviz.ui.framework.shell.presets import read_presets
from dmmviz.ui.framework.state.controls import CONTROLS, FIRST_VISIT, PLANTING, WORK, curve_values
from dmmviz.ui.framework.state.views import SECTION_SETTINGS
from dmmviz.ui.framework.text.links import Link, encode_query
from dmmviz.ui.handout.grid import default_values, in_order

Chosen = Mapping[str, Any]  # a value for each of some controls
_CHOOSE_THE_VIEW = {"screen", "tour", *SECTION_SETTINGS}


class HandoutError(ValueError):
    """A handout that cannot be made. The message names the cause."""


@dataclass
class Page:
    """A link, and the controls that move over recorded values on it."""

    key: str  # the query that opens it in the handout
    title: str  # for messages
    link: Link
    controls: list[str]
    values: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # in place of the defaults
    offers_drivers: bool = False  # whether to add the controls of its enlarged cards, as they fit
    left_out: list[str] = field(default_factory=list)  # those that did not fit

    @property
    def work_controls(self) -> list[str]:
        """The controls that decide what is computed.

        The values of each may depend on those before it.
        """
        return [name for name in self.controls if name in WORK]

    def can_record(self, name: str) -> bool:
        setting = CONTROLS[name]
        is_replaced = self.link.settings.get("upload") and name in PLANTING
        return not (
            name in _CHOOSE_THE_VIEW or is_replaced or (setting.most and not setting.options)
        )

    def own_value(self, name: str, chosen: Chosen) -> Any:
        """Return the value that a control has until it is moved."""
        return self.link.settings.get(name, CONTROLS[name].default)

    def values_of(self, name: str, chosen: Chosen, own: Any) -> list[Any]:
        listed = self.values.get(name) or default_values(name, self.link.settings)
        return in_order(name, [*listed, own])

    def settings(self, chosen: Chosen) -> dict[str, Any]:
        return {**self.link.settings, **chosen}

    def origin(self, chosen: Chosen) -> str:
        """Say in a few words where the page's numbers come from."""
        return "A recording"


class ShippedExplore(Page):
    """The whole of Explore, over the shipped sweeps and each Δt that they hold."""

    def __init__(self, results: Sequence[CellResult]) -> None:
        controls = ["n", "alpha_r", "integrator", "dt"]
        super().__init__("", "Explore", Link.to_page(FIRST_VISIT), controls)
        self.sweeps = [result.sweep for result in results if result.cell.kind == "sweep"]

    @property
    def work_controls(self) -> list[str]:
        return ["alpha_r", "integrator", "n", "dt"]

    def _matching(self, chosen: Chosen) -> list[Sweep]:
        wanted = {name: value for name, value in chosen.items() if name in SETTINGS}
        return [sweep for sweep in self.sweeps if wanted.items() <= sweep.setup.values.items()]

    def _shipped(self, name: str, chosen: Chosen) -> list[Any]:
        sweeps = self._matching(chosen)
        if name == "dt":
            return [point.dt for point in sweeps[0].points]
        return in_order(name, (sweep.setup.values[name] for sweep in sweeps))

    def own_value(self, name: str, chosen: Chosen) -> Any:
        if name not in self.work_controls:
            return super().own_value(name, chosen)
        own, shipped = CONTROLS[name].default, self._shipped(name, chosen)
        if name == "dt":  # so that each sweep opens on its plateau
            return min(self._matching(chosen)[0].points, key=lambda p: abs(p.fraction - 0.5)).dt
        return own if own in shipped else shipped[0]

    def values_of(self, name: str, chosen: Chosen, own: Any) -> list[Any]:
        if name in self.work_controls:
            return self._shipped(name, chosen)
        return super().values_of(name, chosen, own)

    def settings(self, chosen: Chosen) -> dict[str, Any]:
        return super().settings(chosen) | self._matching(chosen)[0].setup.values

    def origin(self, chosen: Chosen) -> str:
        trials = self._matching(chosen)[0].setup.sampling.trials
        return f"A recording of the trials shipped with dmmviz, {trials:,} at each Δt"


def whole_handout(results: Sequence[CellResult]) -> list[Page]:
    """List the pages of a full handout: Explore, which opens first, the tour and the figures."""
    pages: list[Page] = [ShippedExplore(results)]
    for lesson in read_tour():
        step = {"tour": lesson.name}
        link = lesson.link._replace(settings=lesson.link.settings | step, mode="tour")
        title, values = f"The tour's step {lesson.name!r}", lesson.handout_values
        pages.append(Page(encode_query(step), title, link, list(link.controls), values))
    for preset in read_presets():
        key, title = f"figure={preset.figure}", f"Figure {preset.figure}"
        link = preset.link._replace(mode="enlarged", figure=preset.figure)
        pages.append(Page(key, title, link, list(link.controls), offers_drivers=True))
    return pages


def page_of_link(link: Link, values: Mapping[str, Sequence[Any]] | None = None) -> Page:
    """Make the page of an embedding link. A setting in `values` gets a control too."""
    if link.problems:
        raise HandoutError(f"In the link, {link.problems[0]}.")
    curves = map(curve_values, link.settings.get("compare", ()))
    needs_upload = link.upload_number or any("upload" in curve for curve in curves)
    if needs_upload and not link.settings.get("uploads"):
        raise HandoutError("A link cannot hold an uploaded formula. Use Save as HTML on the page.")
    if not link.plots:
        raise HandoutError("The link must name a plot, as in show=basin&controls=n.")
    controls = list(dict.fromkeys([*link.controls, *(values or {})]))
    link = link._replace(settings=link.settings | {"tour": ""}, mode="embedded", figure=None)
    return Page("", "This link", link, controls, values or {})
