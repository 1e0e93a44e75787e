"""What Explore's cards share: the present sweep, its preview, and the model fitted to it."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, ClassVar, NamedTuple

from dmmviz.experiments.studies.prediction import guess_transition
from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.experiments.sweeps.preview import Guess, PreviewRequest
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.percolation_fit import PercolationFit
from dmmviz.settings import SettingError, round_to_digits
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.card import Card, Place
from dmmviz.ui.framework.state.controls import CONTROLS
from dmmviz.ui.framework.state.needs import Follows, Needs
from dmmviz.ui.screens.explore.curves import Curve
from dmmviz.ui.screens.explore.summary import summarize, summarize_preview

DIMENSION_WITHOUT_FIT = 30
_DIMENSION_PER_SIZE_AND_STEP = 5  # a fitted D is roughly this times N·Δt_c
_VAGUE_GUESS = Guess(0.5, 2)


class SweepCard(Card):
    """A card of the present sweep. A slow one waits for a preview, which then has every core."""

    controls: ClassVar[Sequence[str]] = ("n", "alpha_r", "integrator")

    @Follows
    def setup(self) -> Setup | None:
        """The settings with one trial, or None if they are refused, as the status then says."""
        try:
            return self.settings.single_trial_setup()
        except SettingError:
            return None

    @Follows
    def guess(self) -> Guess:
        """Where the transition may be. It places the preview's trials, and frames the plot."""
        return self._guess_for(self.setup) if self.setup else _VAGUE_GUESS

    @Needs
    def preview(self) -> PreviewRequest | None:
        self.settings.setup()  # so that refused settings get no preview
        return self._preview_request

    @Needs
    def smaller(self) -> SweepRequest | None:
        """The finished sweep to which formulas are being added. It shows until it is overtaken."""
        wanted = self.settings.setup()
        if wanted.sampling.trials > self.place.host.limits.max_trials:
            return None
        for old in (self.sweep, self.smaller):  # `sweep` is yet to follow the settings
            if old and old.is_finished and _adds_instances(old.request.setup, wanted):
                return old.request
        return None

    @Needs
    def sweep(self) -> SweepRequest | None:
        return None if self.awaits_preview else SweepRequest(self.settings.setup())

    @Follows
    def present(self) -> Curve | None:
        """The sweep so far, or what stands in for it."""
        named = partial(Curve, file_name=self.settings.file_name, entry=self.settings.curve)
        preview = self.preview.result.sweep if self.preview else None
        if self.smaller and not self.finished:
            smaller = self.smaller.result.sweep
            if not self.sweep or self.sweep.result.sweep.trials < smaller.trials:
                return named(smaller, summarize(smaller, (), done=True))
        if self.sweep:
            sweep, scouted = self.sweep.result
            early = (*scouted, *(preview.points if preview else ()))
            return named(sweep, summarize(sweep, early, done=self.sweep.is_finished))
        return named(preview, summarize_preview(preview)) if preview else None

    def __init__(self, place: Place) -> None:
        super().__init__(place)
        self._guess_for = lru_cache(1)(partial(guess_transition, place.host.shipped.results))

    @property
    def _preview_request(self) -> PreviewRequest | None:
        return PreviewRequest.before(self.setup, self.guess) if self.setup else None

    @property
    def awaits_preview(self) -> bool:
        return bool(self._preview_request) and not (self.preview and self.preview.is_finished)

    @property
    def finished(self) -> Sweep | None:
        """The present sweep, once all its trials have ended."""
        return self.sweep.result.sweep if self.sweep and self.sweep.is_finished else None

    @property
    def activity(self) -> str:  # type: ignore[override]
        if self.awaits_preview:
            return "A first look"
        return "Refining" if self.preview else "Solving"

    def ran(self) -> dict[str, Any]:
        """Return the values behind the plot. Not all of the card's work is drawn at one time."""
        raise NotImplementedError

    def before_any_trial(self) -> dict[str, Any]:
        values = self.setup.values if self.setup else {}
        values |= {"upload": self.settings.file_name, "dt": self.settings.dt}
        return values | {"instances": None, "starts": None}

    def values(self) -> dict[str, Any]:
        ran = {"upload": self.settings.file_name} | self.ran()
        return {name: ran.get(name) for name in self.acting}


def _adds_instances(old: Setup, new: Setup) -> bool:
    instances = new.sampling.instances
    return old.sampling.instances < instances and old.changed(instances=instances) == new


class FittedSweep(NamedTuple):
    sweep: Sweep
    fit: PercolationFit

    @property
    def dimension(self) -> float:
        """The fitted D, as the slider shows it."""
        return CONTROLS["dimension"].clamp(round_to_digits(self.fit.D.value, 3))


class ModelCard(SweepCard):
    """A card that also has the percolation model."""

    @Follows
    def fitted(self) -> FittedSweep | None:
        sweep = self.finished
        if self.settings.fit and sweep and sweep.percolation_fit:
            return FittedSweep(sweep, sweep.percolation_fit)
        return None

    @Follows
    def dimension(self) -> float:
        """The D that is drawn. It follows the fit, unless the user has set it."""
        if self.settings.dimension:
            return self.settings.dimension
        if self.fitted:
            return self.fitted.dimension
        if not (self.settings.fit and self.setup):
            return DIMENSION_WITHOUT_FIT
        # Near where the fit will put it, so that the slider does not jump far.
        expected = _DIMENSION_PER_SIZE_AND_STEP * self.setup.problem.n * self.guess.dt_c
        return CONTROLS["dimension"].clamp(round_to_digits(expected, 1))

    def fit_columns(self) -> dict[str, Any]:
        columns = {"D": self.dimension}
        if self.fitted:
            fit = self.fitted.fit
            columns |= {"n": fit.n, "fitted_b": fit.b.value, "fitted_D": fit.D.value}
        return columns
