"""The first screen: plateaus at each Δt, the basin over all Δt, and the percolation model."""

from collections.abc import Hashable
from functools import lru_cache

from dmmviz.runtime.board import Request
from dmmviz.runtime.jobs import Job
from dmmviz.studies.prediction import guess_transition
from dmmviz.sweeps.glance import GlanceRequest
from dmmviz.sweeps.job import SweepJob, SweepRequest
from dmmviz.sweeps.plateau import family_of, live_plateau, running_plateaus
from dmmviz.sweeps.sweep import Sweep
from dmmviz.ui.screens.explore.basin_card import BasinCard
from dmmviz.ui.screens.explore.model_card import ModelCard
from dmmviz.ui.screens.explore.plateau_card import PlateauCard
from dmmviz.ui.screens.explore.reading import read
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.widgets.kit import Kit
from dmmviz.ui.widgets.repeat import repeat_box
from dmmviz.ui.widgets.uploads import instance_button, problem_controls, upload_button

_INTRODUCTION = (
    "A <b>memcomputing machine</b> solves a logic problem (3-SAT) by following differential "
    "equations. We simulate it in steps of Δt. How large can a step be before it stops working?"
)
_PLATEAU_STARTS = 8  # a load of lanes


class ExploreScreen(Screen):
    """A slow sweep waits for a first look, which then has every core."""

    def __init__(self, kit: Kit) -> None:
        super().__init__(kit)
        self._guess = lru_cache(1)(lambda setup: guess_transition(kit.tab.host.results, setup))
        self._glance: Sweep | None = None
        self._has_glanced: GlanceRequest | None = None
        self._shown: Sweep | None = None
        dt = kit.dt_slider()
        self._plateau, self._basin = PlateauCard(kit, dt.children[1]), BasinCard(kit)
        self._model = ModelCard(kit, self._basin.plot)
        self.view = kit.box("explore", self._plateau.view, self._basin.view, self._model.view)
        self.controls = kit.box(
            "stack",
            kit.html("lead", _INTRODUCTION),
            problem_controls(kit),
            kit.labelled_choice("integrator"),
            dt,
            kit.more_settings("instances", "starts"),
            kit.fold("Download a formula", lambda: [kit.number("instance"), instance_button(kit)]),
            upload_button(kit),
            repeat_box(kit),
        )
        self.refresh()

    def _glance_request(self) -> GlanceRequest | None:
        setup = self.settings.single_trial_setup()
        return GlanceRequest.before(setup, self._guess(setup))

    def requests(self) -> dict[Hashable, Request]:
        setup, glance = self.settings.setup(), self._glance_request()
        wanted: dict[Hashable, Request] = {"glance": glance} if glance else {}
        if glance and glance != self._has_glanced:
            self.activity = "A first look"
            return wanted
        self.activity = "Refining" if glance else "Solving"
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
        elif key == "glance":
            self._glance, self._has_glanced = sweep, self._glance_request() if done else None
            self._plateau.show_family(family_of(sweep) if sweep.points else running_plateaus(job))
            self._basin.show(
                sweep, read(Sweep(sweep.setup, ()), sweep.points, done=False), done=False
            )
        elif done or not (self._shown and _lags(sweep, self._shown)):
            self._shown = sweep
            early = (*scouted, *(self._glance.points if self._glance else ()))
            if sweep.points:
                self._plateau.show_family(family_of(sweep))
            self._basin.show(sweep, read(sweep, early, done=done), done=done)
            self._model.follow(sweep, final=done)

    def forget(self, key: Hashable) -> None:
        if key == "plateau":
            self._plateau.show(None)
            return
        if key == "glance":
            self._glance = self._has_glanced = None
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
