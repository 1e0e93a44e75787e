"""What the cards share that draw stored results, with those of the live sizes on top."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from bokeh.models import LayoutDOM

from dmmviz.experiments.studies.protocol import protocol_dt
from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.studies.scaling import Integrator
from dmmviz.experiments.studies.spec import Cell
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.runtime.requests import Progress
from dmmviz.trials.setup import CONSTANTS, SETTINGS, Setup
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.needs import Follows, Needs, NeedsEach
from dmmviz.ui.framework.state.stored import SHIPPED_ORIGIN, Stored
from dmmviz.ui.framework.text.wording import word_settings
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.scaling.fit_requests import Fit, StoredFitsRequest, fit_sigmoid
from dmmviz.ui.screens.scaling.selection import Selection, chosen_setup, is_typed
from dmmviz.ui.screens.scaling.sidebar import integrator_choice, ratio_slider

MACHINE = ("p0", "study_machine", "tableau", "rule", *CONSTANTS, "start_overlap")
LIVE_TRIALS = ("instances", "starts", "max_steps", "early_stop", "seed")
_FITTING = "Fitting the stored results. The first time takes a moment."


def source_of(result: CellResult) -> str:
    return "live" if result.is_live else "precomputed"


def trial_counts(results: Iterable[CellResult]) -> str:
    """Say how many trials stand behind a stored point and a live one."""
    points = [(result.is_live, point) for result in results for point in result.sweep.points]
    sentences = []
    for source, name in ((False, "Precomputed"), (True, "Hollow: live")):
        if counts := [point.trials for is_live, point in points if is_live == source]:
            span = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
            sentences.append(f"{name}, {span} {'trial' if span == '1' else 'trials'} a point.")
    return " ".join(sentences)


class ResultsCard(Card):
    """A subclass draws `selection`, which holds no result until the stored fits are made."""

    depends_on: ClassVar[Sequence[str]] = (
        "alpha_r",
        *MACHINE,
        "integrators",
        "sizes",
        *LIVE_TRIALS,
    )
    controls: ClassVar[Sequence[str]] = ("alpha_r", "integrators")
    fits: ClassVar[tuple[Fit, ...]] = (fit_sigmoid,)  # those that it reads from the results
    counts_steps: ClassVar[bool] = False  # whether live sizes go on to count their steps
    activity = "Measuring"

    @property
    def stored(self) -> Stored:
        return self.place.host.stored(in_tour=bool(self.settings.tour))

    @Needs
    def fitted(self) -> StoredFitsRequest | None:
        return StoredFitsRequest(self.stored, self.fits) if self.fits else None

    @NeedsEach
    def live_sweeps(self) -> dict[Setup, SweepRequest]:
        integrators = self.choose().integrators
        return {s: SweepRequest(s) for each in integrators for s in self._live_setups(each)}

    @NeedsEach
    def live_steps(self) -> dict[Setup, SweepRequest]:
        """Count steps at the Δt of the paper's protocol, which is for a constant step alone."""
        chosen, wanted = self.choose(), {}
        if not (self.counts_steps and self.fitted) or chosen.setup.machine.constants.reach:
            return {}
        live = {result.cell.setup: result for result in self._finished("sweep")}
        for integrator in chosen.integrators:
            setups = self._live_setups(integrator)
            if not all(setup in live for setup in setups):
                continue
            sweeps = [r.sweep for r in (*chosen.sweeps(integrator), *map(live.__getitem__, setups))]
            with contextlib.suppress(NoFitError):  # until there are two sizes
                for setup in setups:
                    wanted[setup] = SweepRequest(setup, (protocol_dt(sweeps, setup.problem.n),))
        return wanted

    @Follows
    def selection(self) -> Selection | None:
        """None only if the settings have never described a machine."""
        chosen = self.choose()
        if self.is_fitting:
            return replace(chosen, results=())
        live = *self._finished("sweep"), *self._finished("steps")
        return replace(chosen, results=(*chosen.results, *live))

    def chosen_integrators(self) -> list[str]:
        return self.settings.integrators

    def live_sizes(self, integrator: Integrator) -> list[int]:
        return self.settings.sizes

    def control(self, widgets: WidgetFactory, name: str) -> LayoutDOM:
        if name in ("integrator", "integrators"):
            return integrator_choice(widgets, name)
        if name != "alpha_r":
            return super().control(widgets, name)
        return ratio_slider(widgets, [choice["alpha_r"] for choice in self.stored.choices])

    def describe(self, selection: Selection) -> Words:
        raise NotImplementedError

    def table(self, selection: Selection) -> Rows:
        raise NotImplementedError

    @property
    def is_fitting(self) -> bool:
        return bool(self.fits) and not self.fitted

    def choose(self) -> Selection:
        """Select the stored results, or raise a SettingError."""
        return Selection.of(self.settings, self.stored, self.chosen_integrators())

    def _live_setups(self, integrator: Integrator) -> list[Setup]:
        setups = (
            chosen_setup(self.settings, self.stored, n=n) for n in self.live_sizes(integrator)
        )
        return [setup.changed(integrator=integrator) for setup in setups]

    def _finished(self, kind: str) -> list[CellResult]:
        snapshots = self.live_sweeps if kind == "sweep" else self.live_steps
        return [
            CellResult(Cell(kind, setup), snapshot.result.sweep, is_live=True)
            for setup, snapshot in snapshots.items()
            if snapshot.is_finished
        ]

    def show_plots_if(self, has_data: object) -> None:
        """Keep an empty plot that will be filled in a moment."""
        super().show_plots_if(has_data or self.is_fitting)

    def why_empty(self, selection: Selection) -> str:
        if self.progress is Progress.RUNNING:
            return _FITTING if self.is_fitting else "Each live size appears once it is measured."
        return selection.why_empty

    def words(self) -> Words:
        if not self.selection:
            return Words()
        words = self.describe(self.selection)
        if not self.selection.has_stored_results:
            return words
        if live := [result.cell.setup for result in self.selection.results if result.is_live]:
            own = {name: live[0].values[name] for name in ("max_steps", "early_stop", "seed")}
            if changed := {name: x for name, x in own.items() if x != SETTINGS[name].default}:
                words = words._replace(note=f"{words.note} Live: {word_settings(changed)}.")
        if name := self.stored.study_name:
            return words._replace(origin=f"From the study {name}.")
        return words._replace(origin=SHIPPED_ORIGIN if self.place.host.study else "")

    def rows(self) -> Rows:
        study = {"study": name} if (name := self.stored.study_name) else {}
        return [{**row, **study} for row in self.table(self.selection)] if self.selection else []

    def idle(self) -> Sequence[str]:
        settings = self.settings
        idle = () if settings.sizes else LIVE_TRIALS
        has_study_machine = settings.study_machine and not is_typed(settings)
        return idle if has_study_machine else (*idle, "study_machine")

    def values(self) -> dict[str, Any]:
        """Name only the live sizes that are drawn. Titles and legends name the integrators."""
        values = super().values()
        values.pop("study_machine", None)  # its rule and its tableau are named
        if "integrators" in values:
            values["integrators"] = None
        if not self.selection:
            return values
        setup = self.selection.setup
        machine = setup.machine
        values |= {"rule": machine.rule, "tableau": machine.tableau}
        values |= {
            name: None if machine.ignores(name) else setup.values[name] for name in CONSTANTS
        }
        if machine.tableau:
            values["integrator"] = None
        if "sizes" in values:
            live = [result.cell.setup for result in self.selection.results if result.is_live]
            values["sizes"] = sorted({each.problem.n for each in live})
            # Stored results have trials of their own, and then the note speaks of the live ones.
            alone = [] if self.selection.has_stored_results else live
            for name in values.keys() & set(LIVE_TRIALS):
                own = {each.values[name] for each in alone}
                values[name] = own.pop() if len(own) == 1 else None
        return values
