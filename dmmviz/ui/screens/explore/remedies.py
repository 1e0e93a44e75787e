"""Buttons for trials that ran out of steps."""

from collections.abc import Sequence

from dmmviz.experiments.sweeps.point import Point
from dmmviz.ui.framework.state.settings import CONTROLS
from dmmviz.ui.framework.widgets.factory import WidgetFactory

_LONGER = 4
# The second is the usual one, but it pays only in long runs on large formulas; see docs/model.md.
_GENTLER_ZETAS = (0.01, 0.001)
_HARD_BELOW = 5.5  # α_r; at higher ratios a small ζ solves less


class Remedies:
    def __init__(self, widgets: WidgetFactory) -> None:
        self._settings = widgets.settings
        self._budget = 0
        self.longer = widgets.button(
            f"Allow {_LONGER}× more steps", self._run_longer, "quiet strong"
        )
        self._gentler = widgets.button("", self._lower_zeta, "quiet strong")
        self.buttons = self.longer, self._gentler
        self.offer_for(())

    @property
    def _lower(self) -> float | None:
        return next((zeta for zeta in _GENTLER_ZETAS if zeta < self._settings.zeta), None)

    def offer_for(self, points: Sequence[Point]) -> None:
        settings = self._settings
        self._budget = max((point.budget for point in points if point.is_doubtful), default=0)
        is_hard = settings.upload is not None or settings.alpha_r < _HARD_BELOW
        self.longer.visible = bool(self._budget)
        self._gentler.visible = bool(self._budget and is_hard and self._lower)
        if self._gentler.visible:
            self._gentler.label = f"Hold voltages less rigidly (ζ = {self._lower})"

    def _lower_zeta(self) -> None:
        self._settings.zeta = self._lower or self._settings.zeta

    def _run_longer(self) -> None:
        self._settings.max_steps = CONTROLS["max_steps"].clamp(_LONGER * self._budget)
