"""What Explore knows, as parameters. The page's screen and `dmmviz.Explorer` both draw from it."""

import contextlib
from collections.abc import Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import param

from dmmviz.experiments.studies.prediction import fitted_sweeps, guess_transition
from dmmviz.experiments.sweeps.job import SweepJob, SweepRequest
from dmmviz.experiments.sweeps.plateau import Plateau, family_of, live_plateau, running_plateaus
from dmmviz.experiments.sweeps.preview import PreviewRequest
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.percolation_fit import PercolationFit
from dmmviz.runtime.jobs import Job
from dmmviz.settings import SettingError, round_to_digits
from dmmviz.trials.setup import DT, Setup
from dmmviz.ui.framework.state.host import Host
from dmmviz.ui.framework.state.settings import CONTROLS, Settings
from dmmviz.ui.framework.widgets.card_spec import Requests
from dmmviz.ui.screens.explore.curves import Curve
from dmmviz.ui.screens.explore.summary import Summary, summarize, summarize_preview

DIMENSION_WITHOUT_FIT = 30
_DIMENSION_PER_SIZE_AND_STEP = 5  # a fitted D is roughly this times N·Δt_c
_MOST_COMPARED = CONTROLS["compare"].most


class FittedSweep(NamedTuple):
    sweep: Sweep
    fit: PercolationFit
    dimension: float  # the fitted D, as the slider shows it


def _problem(setup: Setup) -> Setup:
    """The setup without its sampling. A curve that shares it with the present one is not drawn."""
    return setup.changed(instances=1, starts=1, max_steps=None, seed=0, early_stop=True)


class ExploreModel(param.Parameterized):
    """Turns settings into requests for work, and the results into parameters that plots watch.

    Once the work has ended, these follow from the settings alone. A slow sweep waits for a preview,
    which then has every core.
    """

    plateau = param.ClassSelector(class_=Plateau, doc="Unsolved trials by step, at the chosen Δt.")
    family = param.List(item_type=Plateau, doc="The same at each Δt of the sweep.")
    present = param.ClassSelector(class_=Curve, doc="The sweep so far, or its preview.")
    compared = param.List(item_type=Curve, doc="The sweeps of the setting `compare`.")
    finished = param.ClassSelector(class_=Sweep, doc="The sweep, once all its trials have ended.")
    fitted = param.ClassSelector(class_=FittedSweep, doc="The percolation model, fitted to it.")
    dimension = param.Number(DIMENSION_WITHOUT_FIT, doc="The D that is drawn.")
    preview = param.ClassSelector(class_=Sweep, doc="A few quick trials across the transition.")
    finished_preview = param.ClassSelector(class_=PreviewRequest)
    backdrop = param.List(item_type=Sweep, doc="Precomputed sweeps of other sizes, in order of N.")
    expected_dt_c = param.Number(0.5, doc="A guess that only frames the plot.")

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__()
        self.settings, self._host = settings, host
        self.stored = host.stored(in_tour=False)
        self._guess = lru_cache(1)(lambda setup: guess_transition(host.shipped.results, setup))
        self._sweeps: dict[Setup, Sweep] = {}  # the finished ones that `compare` names
        settings.param.watch(lambda *_: self._follow_fit(), ["fit", "dimension"])
        self.refresh()

    @property
    def curves(self) -> list[Curve]:
        return [*self.compared, *filter(None, [self.present])]

    @property
    def drawn_backdrop(self) -> list[Sweep]:
        """The backdrop, except in the tour, where it would give answers away."""
        return [] if self.settings.tour else self.backdrop

    @property
    def activity(self) -> str:
        if preview := self._preview_request():
            return "Refining" if preview == self.finished_preview else "A first look"
        return "Solving"

    def _change(self, **values: Any) -> None:
        """Set only what is new, since param would announce an unchanged object again."""
        self.param.update({k: v for k, v in values.items() if v is not getattr(self, k)})

    def _preview_request(self) -> PreviewRequest | None:
        setup = self.settings.single_trial_setup()
        return PreviewRequest.before(setup, self._guess(setup))

    def _is_present(self, setup: Setup) -> bool:
        return _problem(setup) == _problem(self.settings.single_trial_setup())

    def sweep_requests(self, more: Requests | None = None) -> Requests:
        """Ask for the present sweep and for `more`, or at first for the preview alone."""
        sweep, preview = SweepRequest(self.settings.setup()), self._preview_request()
        wanted: Requests = {"preview": preview} if preview else {}
        if preview and preview != self.finished_preview:
            return wanted
        return wanted | {"basin": sweep} | (more or {})

    def plateau_requests(self) -> Requests:
        request = SweepRequest(self.settings.plateau_setup(), (self.settings.dt,))
        return self.sweep_requests({"plateau": request})

    def basin_requests(self) -> Requests:
        setups = [self.settings.curve_of(text)[0] for text in self.settings.compare]
        missing = [s for s in setups if s not in self._sweeps and not self._is_present(s)]
        return self.sweep_requests({setup: SweepRequest(setup) for setup in missing})

    def requests(self) -> Requests:
        return self.basin_requests() | self.plateau_requests()

    def receive(self, key: Hashable, job: Job) -> None:
        assert isinstance(job, SweepJob)
        with job.lock:
            (sweep, scouted), done = job.snapshot(), job.done
        if key == "plateau":
            self._change(plateau=live_plateau(job))
        elif key == "preview":
            self._change(
                preview=sweep,
                finished_preview=self._preview_request() if done else None,
                family=family_of(sweep) if sweep.points else running_plateaus(job),
                present=self._own_curve(sweep, summarize_preview(sweep)),
            )
        elif isinstance(key, Setup):
            if done:
                self._sweeps[key] = sweep
                self._update_compared()
        elif done or not self._lags(sweep):
            early = (*scouted, *(self.preview.points if self.preview else ()))
            self.show(sweep, summarize(sweep, early, done=done), done=done)

    def show(self, sweep: Sweep, summary: Summary, *, done: bool) -> None:
        """Make this sweep the present one."""
        if self.present and self.present.summary is summary and done == bool(self.finished):
            return
        self._change(
            family=family_of(sweep) if sweep.points else self.family,
            present=self._own_curve(sweep, summary),
            finished=sweep if done else None,
        )
        self._follow_fit()

    def _own_curve(self, sweep: Sweep, summary: Summary) -> Curve:
        return Curve(sweep, summary, self.settings.file_name, self.settings.curve)

    def _lags(self, sweep: Sweep) -> bool:
        """Whether the sweep in view, which `forget` left there, still has more trials."""
        if not self.present or (shown := self.present.sweep) is self.preview:
            return False
        return sweep.setup != shown.setup and sweep.trials < shown.trials

    def forget(self, key: Hashable) -> None:
        if key == "plateau":
            self._change(plateau=None)
        elif key == "basin" and self.finished and self._only_adds_instances(self.finished):
            self._change(finished=None)
        elif key in ("basin", "preview"):
            if key == "preview":
                self._change(preview=None, finished_preview=None)
            self._change(family=[], present=None, finished=None)

    def _only_adds_instances(self, sweep: Sweep) -> bool:
        sampling, settings = sweep.setup.sampling, self.settings
        most = self._host.limits.max_trials / sampling.starts
        grows = (
            settings.starts == sampling.starts
            and sampling.instances < (settings.instances or 0) <= most
        )
        return grows and settings.single_trial_setup() == sweep.setup.changed(instances=1, starts=1)

    def refresh(self) -> None:
        """Catch up with the settings, after stale work was forgotten."""
        setup = self.settings.single_trial_setup()
        stored = fitted_sweeps(self.stored.results, setup).get(setup.problem.alpha_r, [])
        backdrop = [sweep for sweep in stored if sweep.setup.problem.n != setup.problem.n]
        if (backdrop, dt_c := self._guess(setup).dt_c) != (self.backdrop, self.expected_dt_c):
            self.param.update(backdrop=backdrop, expected_dt_c=dt_c)
        if (present := self.present) and present != (named := self._own_curve(*present[:2])):
            self.present = named  # the same trials can have another name
        self._update_compared()
        self._follow_fit()

    def keep_finished_curve(self) -> None:
        """Add the finished sweep to `compare` if the settings left it. Call it before `forget`."""
        sweep, present, settings = self.finished, self.present, self.settings
        if not (sweep and present and sweep.fit) or self._is_present(sweep.setup):
            return
        self._sweeps[sweep.setup] = sweep
        with contextlib.suppress(SettingError):  # a bad entry, which the status names
            problem = _problem(sweep.setup)
            others = [t for t in settings.compare if _problem(settings.curve_of(t)[0]) != problem]
            settings.compare = [*others, present.link_text][-_MOST_COMPARED:]

    def _update_compared(self) -> None:
        known, self._sweeps, compared = self._sweeps, {}, []
        for style, text in enumerate(self.settings.compare, 1):
            with contextlib.suppress(SettingError):
                setup, file_name = self.settings.curve_of(text)
                if (sweep := known.get(setup)) and not self._is_present(setup):
                    self._sweeps[setup] = sweep
                    summary = summarize(sweep, (), done=True)
                    compared.append(Curve(sweep, summary, file_name, text, style))
        if compared != self.compared:
            self.compared = compared

    def choose_dt(self, dt: float | None) -> None:
        if dt is not None and dt > 0:
            self.settings.dt = DT.clamp(round_to_digits(dt, 3 if dt >= 1 else 2))

    def _follow_fit(self) -> None:
        """While `fit` is on, fit the finished sweep. D follows, unless the user has set it."""
        settings, fitted, clamp = self.settings, None, CONTROLS["dimension"].clamp
        if settings.fit and self.finished and (fit := self.finished.percolation_fit):
            fitted = FittedSweep(self.finished, fit, clamp(round_to_digits(fit.D.value, 3)))
        if fitted:
            dimension = fitted.dimension
        elif settings.fit:  # near where the fit will put it, so that the slider does not jump far
            size = settings.single_trial_setup().problem.n * self.expected_dt_c
            dimension = clamp(round_to_digits(_DIMENSION_PER_SIZE_AND_STEP * size, 1))
        else:
            dimension = DIMENSION_WITHOUT_FIT
        if (fitted, dimension := settings.dimension or dimension) != (self.fitted, self.dimension):
            self.param.update(fitted=fitted, dimension=dimension)
