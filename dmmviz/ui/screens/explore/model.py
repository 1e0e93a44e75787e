"""What Explore knows, as parameters. The page's screen and `dmmviz.Explorer` both draw from it."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import param

from dmmviz.figures.labels import equation
from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.settings import round_to_digits
from dmmviz.studies.prediction import fitted_sweeps, guess_transition
from dmmviz.sweeps.job import SweepJob, SweepRequest
from dmmviz.sweeps.plateau import Plateau, family_of, live_plateau, running_plateaus
from dmmviz.sweeps.preview import PreviewRequest
from dmmviz.sweeps.sweep import Sweep
from dmmviz.theory.percolation_fit import PercolationFit
from dmmviz.trials.setup import DT, SETTINGS, Setup
from dmmviz.ui.screens.explore.summary import Summary, summarize, summarize_preview
from dmmviz.ui.state.host import Host
from dmmviz.ui.state.settings import CONTROLS, Settings, curve_values

_PLATEAU_STARTS = 8  # enough to fill the kernel's lanes
_MOST_COMPARED = CONTROLS["compare"].most


class Curve(NamedTuple):
    """A sweep as the plot of the share solved shows it."""

    sweep: Sweep
    summary: Summary
    label: str
    style: int  # picks the colour and the marker
    file_name: str | None
    link_text: str  # its entry of the setting `compare`; empty for an uploaded formula


class FittedSweep(NamedTuple):
    sweep: Sweep
    fit: PercolationFit
    dimension: float  # the fitted D, as the slider shows it


def _problem(setup: Setup) -> Setup:
    """The setup without its sampling. Of sweeps that share it, only the newest is drawn."""
    return setup.changed(instances=1, starts=1, max_steps=None, seed=0, early_stop=True)


def _label(setup: Setup, file_name: str | None) -> str:
    parts = [setup.machine.method.label, (file_name or equation("n", setup.problem.n))[:40]]
    named = setup.curve_settings | ({} if file_name else {"alpha_r": setup.problem.alpha_r})
    parts += [equation(k, value) for k, value in named.items() if value != CONTROLS[k].default]
    return ", ".join(parts)


class ExploreModel(param.Parameterized):
    """Turns settings into requests for work, and the results into parameters that plots watch.

    A slow sweep waits for a preview, which then has every core.
    """

    plateau = param.ClassSelector(class_=Plateau, doc="Unsolved trials by step, at the chosen Δt.")
    family = param.List(item_type=Plateau, doc="The same at each Δt of the sweep.")
    present = param.ClassSelector(class_=Curve, doc="The sweep so far, or its preview.")
    compared = param.List(item_type=Curve, doc="Earlier sweeps, to draw beside it.")
    finished = param.ClassSelector(class_=Sweep, doc="The sweep, once all its trials have ended.")
    fitted = param.ClassSelector(class_=FittedSweep, doc="The percolation model, fitted to it.")
    preview = param.ClassSelector(class_=Sweep, doc="A few quick trials across the transition.")
    finished_preview = param.ClassSelector(class_=PreviewRequest)
    backdrop = param.List(item_type=Sweep, doc="Precomputed sweeps of other sizes, in order of N.")
    expected_dt_c = param.Number(0.5, doc="A guess that only frames the plot.")

    def __init__(
        self, settings: Settings, host: Host, hides: Callable[[str], bool] = lambda plot: False
    ) -> None:
        """Make a model that follows `settings`.

        `hides` says whether a plot is out of sight, so that work for it alone can wait.
        """
        super().__init__()
        self.settings, self._host, self._hides = settings, host, hides
        self.activity = "Solving"
        self._guess = lru_cache(1)(lambda setup: guess_transition(host.results, setup))
        self._earlier: dict[Setup, Curve] = {}
        self._to_keep: Curve | None = None  # a finished curve whose settings have just changed
        self._may_keep = True
        self._last_fitted_dimension: float | None = None
        settings.param.watch(lambda *_: self._follow_fit_setting(), ["fit"])
        self.refresh()

    def _change(self, **values: Any) -> None:
        """Set only what is new, since param would announce an unchanged object again."""
        self.param.update({k: v for k, v in values.items() if v is not getattr(self, k)})

    def _preview_request(self) -> PreviewRequest | None:
        setup = self.settings.single_trial_setup()
        return PreviewRequest.before(setup, self._guess(setup))

    def _compared_setup(self, link_text: str) -> Setup:
        defaults = {name: CONTROLS[name].default for name in SETTINGS}
        return self.settings.setup(formula=None, **defaults | curve_values(link_text))

    def requests(self) -> dict[Hashable, Request]:
        setup, preview = self.settings.setup(), self._preview_request()
        wanted: dict[Hashable, Request] = {"preview": preview} if preview else {}
        if preview and preview != self.finished_preview:
            self.activity = "A first look"
            return wanted
        self.activity = "Refining" if preview else "Solving"
        wanted["basin"] = SweepRequest(setup)
        for text in () if self._hides("basin") else self.settings.compare:
            if _problem(other := self._compared_setup(text)) != _problem(setup):
                wanted["compare", text] = SweepRequest(other)
        if not self.settings.has_counts:  # at one Δt, further starts come for free
            instances = max(2, setup.sampling.trials // _PLATEAU_STARTS)
            setup = setup.changed(instances=instances, starts=_PLATEAU_STARTS)
        if not self._hides("plateau"):
            wanted["plateau"] = SweepRequest(setup, (self.settings.dt,))
        return wanted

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
        elif isinstance(key, tuple):
            if done:
                self.compare_with(sweep, key[1])
        elif done or not self._lags(sweep):
            early = (*scouted, *(self.preview.points if self.preview else ()))
            self.show(sweep, summarize(sweep, early, done=done), done=done)

    def show(self, sweep: Sweep, summary: Summary, *, done: bool) -> None:
        """Make this sweep the present one."""
        if self.present and self.present.summary is summary:
            return
        self._change(
            family=family_of(sweep) if sweep.points else self.family,
            present=self._own_curve(sweep, summary),
            finished=sweep if done else None,
        )
        self._follow_fit_setting()

    def compare_with(self, sweep: Sweep, link_text: str) -> None:
        """Draw a finished sweep for its entry of the setting `compare`."""
        summary = summarize(sweep, (), done=True)
        self._earlier[_problem(sweep.setup)] = self._curve(sweep, summary, None, link_text)
        self._update_compared()

    def _curve(self, sweep: Sweep, summary: Summary, file_name: str | None, text: str) -> Curve:
        problem = _problem(sweep.setup)
        known = self._earlier | (
            {_problem(self.present.sweep.setup): self.present} if self.present else {}
        )
        free = set(range(len(known) + 1)) - {curve.style for curve in known.values()}
        style = known[problem].style if problem in known else min(free)
        return Curve(sweep, summary, _label(sweep.setup, file_name), style, file_name, text)

    def _own_curve(self, sweep: Sweep, summary: Summary) -> Curve:
        settings = self.settings
        return self._curve(
            sweep, summary, settings.file_name, settings.curve * (not settings.upload)
        )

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
            if self.finished and self.finished.fit and self._may_keep:
                self._to_keep = self.present
            if key == "preview":
                self._change(preview=None, finished_preview=None)
            self._change(family=[], present=None, finished=None, fitted=None)

    def _only_adds_instances(self, sweep: Sweep) -> bool:
        sampling, settings = sweep.setup.sampling, self.settings
        grows = (
            settings.starts == sampling.starts and (settings.instances or 0) > sampling.instances
        )
        return grows and settings.single_trial_setup() == sweep.setup.changed(instances=1, starts=1)

    def refresh(self) -> None:
        """Catch up with the settings, after stale work was forgotten."""
        setup = self.settings.single_trial_setup()
        shipped = fitted_sweeps(self._host.results, setup).get(setup.problem.alpha_r, [])
        backdrop = [sweep for sweep in shipped if sweep.setup.problem.n != setup.problem.n]
        if (backdrop, dt_c := self._guess(setup).dt_c) != (self.backdrop, self.expected_dt_c):
            self.param.update(backdrop=backdrop, expected_dt_c=dt_c)
        curve, self._to_keep, self._may_keep = self._to_keep, None, True
        if curve and (problem := _problem(curve.sweep.setup)) != _problem(setup):
            self._earlier.pop(problem, None)
            self._earlier = dict([*self._earlier.items(), (problem, curve)][-_MOST_COMPARED:])
            if curve.link_text:
                others = [
                    text
                    for text in self.settings.compare
                    if _problem(self._compared_setup(text)) != problem
                ]
                self.settings.compare = [*others, curve.link_text][-_MOST_COMPARED:]
        self._update_compared()
        self._follow_fit_setting()

    def _update_compared(self) -> None:
        self._earlier = {
            problem: curve
            for problem, curve in self._earlier.items()
            if curve.link_text in ("", *self.settings.compare)
        }
        own = _problem(self.settings.single_trial_setup())
        compared = [curve for problem, curve in self._earlier.items() if problem != own]
        if compared != self.compared:
            self.compared = compared

    def drop_compared(self) -> None:
        self._earlier = {}
        self.settings.compare = []
        self._update_compared()

    def clear(self) -> None:
        """Drop the compared curves and the fit, and keep no curve at the next change."""
        self._earlier, self._may_keep = {}, False
        self._change(compared=[], fitted=None)

    def choose_dt(self, dt: float | None) -> None:
        if dt is not None and dt > 0:
            self.settings.dt = DT.clamp(round_to_digits(dt, 3 if dt >= 1 else 2))

    def fit_now(self) -> bool:
        """Fit the percolation model and move D to it. Return whether the points allow a fit."""
        return self._fit(sets_dimension=True)

    def _fit(self, *, sets_dimension: bool) -> bool:
        if not (self.present and (fit := self.present.sweep.percolation_fit)):
            return False
        dimension = CONTROLS["dimension"].clamp(round_to_digits(fit.D.value, 3))
        self.fitted = FittedSweep(self.present.sweep, fit, dimension)
        self._last_fitted_dimension = dimension
        self.settings.param.update(
            fit=True, dimension=dimension if sets_dimension else self.settings.dimension
        )
        return True

    def _follow_fit_setting(self) -> None:
        """While `fit` is on, fit each finished sweep. D follows, unless the user has moved it."""
        untouched = (self._last_fitted_dimension, CONTROLS["dimension"].default)
        if not self.settings.fit:
            self._change(fitted=None)
        elif self.finished and not (self.fitted and self.fitted.sweep is self.finished):
            # A link can turn `fit` on while the sweep of the old settings is still here.
            present = _problem(self.settings.single_trial_setup())
            if _problem(self.finished.setup) == present:
                self._fit(sets_dimension=self.settings.dimension in untouched)
