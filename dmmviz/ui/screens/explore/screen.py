"""The first screen: plateaus at each Δt, the basin over all Δt, and the percolation model."""

from collections.abc import Hashable
from functools import lru_cache

from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.studies.prediction import guess_transition
from dmmviz.sweeps.job import SweepJob, SweepRequest
from dmmviz.sweeps.plateau import family_of, live_plateau, running_plateaus
from dmmviz.sweeps.preview import PreviewRequest
from dmmviz.sweeps.sweep import Sweep
from dmmviz.ui.screens.explore.basin_card import BasinCard
from dmmviz.ui.screens.explore.model_card import ModelCard
from dmmviz.ui.screens.explore.plateau_card import PlateauCard
from dmmviz.ui.screens.explore.summary import summarize
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.widgets.factory import WidgetFactory
from dmmviz.ui.widgets.repeat import repeat_box
from dmmviz.ui.widgets.uploads import instance_button, problem_controls, upload_button

_INTRODUCTION = (
    "A <b>memcomputing machine</b> solves a logic problem (3-SAT) by following differential "
    "equations. We simulate it in steps of Δt. How large can a step be before it stops working?"
)
_PLATEAU_STARTS = 8  # a load of lanes


class ExploreScreen(Screen):
    """A slow sweep waits for a first look, which then has every core."""

    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._guess = lru_cache(1)(lambda setup: guess_transition(widgets.tab.host.results, setup))
        self._preview: Sweep | None = None
        self._has_previewed: PreviewRequest | None = None
        self._shown: Sweep | None = None
        dt = widgets.dt_slider()
        self._plateau, self._basin = PlateauCard(widgets, dt.children[1]), BasinCard(widgets)
        self._model = ModelCard(widgets, self._basin.plot)
        self.view = widgets.box("explore", self._plateau.view, self._basin.view, self._model.view)
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _INTRODUCTION),
            problem_controls(widgets),
            widgets.labelled_choice("integrator"),
            dt,
            widgets.more_settings("instances", "starts"),
            widgets.fold(
                "Download a formula", lambda: [widgets.number("instance"), instance_button(widgets)]
            ),
            upload_button(widgets),
            repeat_box(widgets),
        )
        self.refresh()

    def _preview_request(self) -> PreviewRequest | None:
        setup = self.settings.single_trial_setup()
        return PreviewRequest.before(setup, self._guess(setup))

    def requests(self) -> dict[Hashable, Request]:
        setup, preview = self.settings.setup(), self._preview_request()
        wanted: dict[Hashable, Request] = {"preview": preview} if preview else {}
        if preview and preview != self._has_previewed:
            self.activity = "A first look"
            return wanted
        self.activity = "Refining" if preview else "Solving"
        wanted["basin"] = SweepRequest(setup)
        if not self.settings.has_counts:  # at one Δt, further starts come for free
            instances = max(2, setup.sampling.trials // _PLATEAU_STARTS)
            setup = setup.changed(instances=instances, starts=_PLATEAU_STARTS)
        return wanted | {"plateau": SweepRequest(setup, (self.settings.dt,))}

    def refresh(self) -> None:
        setup = self.settings.single_trial_setup()
        self._basin.mark(setup, self._guess(setup).dt_c)

    def caption(self) -> str:
        return self.settings.describe_machine()

    def draw(self, key: Hashable, job: Job) -> None:
        assert isinstance(job, SweepJob)
        with job.lock:
            (sweep, scouted), done = job.snapshot(), job.done
        if key == "plateau":
            self._plateau.show(live_plateau(job))
        elif key == "preview":
            self._preview, self._has_previewed = sweep, self._preview_request() if done else None
            self._plateau.show_family(family_of(sweep) if sweep.points else running_plateaus(job))
            self._basin.show(
                sweep, summarize(Sweep(sweep.setup, ()), sweep.points, done=False), done=False
            )
        elif done or not (self._shown and _lags(sweep, self._shown)):
            self._shown = sweep
            early = (*scouted, *(self._preview.points if self._preview else ()))
            if sweep.points:
                self._plateau.show_family(family_of(sweep))
            self._basin.show(sweep, summarize(sweep, early, done=done), done=done)
            self._model.follow(sweep, final=done)

    def forget(self, key: Hashable) -> None:
        if key == "plateau":
            self._plateau.show(None)
            return
        if key == "preview":
            self._preview = self._has_previewed = None
        elif self._shown and self._only_adds_instances(self._shown):
            return
        self._shown = None
        self._plateau.show_family(())
        self._basin.set_aside()
        self._model.follow(None, final=False)

    def _only_adds_instances(self, sweep: Sweep) -> bool:
        """Then the sweep stays in view, until its successor has caught up."""
        sampling, settings = sweep.setup.sampling, self.settings
        grows = (
            settings.starts == sampling.starts and (settings.instances or 0) > sampling.instances
        )
        return grows and settings.single_trial_setup() == sweep.setup.changed(instances=1, starts=1)

    def clear(self) -> None:
        self._basin.clear()
        self._model.fit_afresh()


def _lags(sweep: Sweep, shown: Sweep) -> bool:
    return sweep.setup != shown.setup and sweep.trials < shown.trials
