"""Buttons for trials that ran out of steps."""

from collections.abc import Sequence
from functools import partial

from dmmviz.sweeps.point import Point
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.factory import WidgetFactory

_LONGER = 4
# The second is the usual one, but it pays only in long runs on large formulas; see docs/model.md.
_GENTLER_ZETAS = (0.01, 0.001)
_HARD_BELOW = 5.5  # α_r; at higher ratios a small ζ solves less


class Remedies:
    def __init__(self, widgets: WidgetFactory) -> None:
        self._settings = widgets.settings
        self._budget = 0
        self._longer = widgets.button(f"Run {_LONGER}× longer", self._run_longer, "quiet strong")
        self._gentler = {
            zeta: widgets.button(
                f"ζ = {zeta}", partial(widgets.settings.param.update, zeta=zeta), "quiet strong"
            )
            for zeta in _GENTLER_ZETAS
        }
        self.buttons = self._longer, *self._gentler.values()
        self.offer_for(())

    def offer_for(self, points: Sequence[Point]) -> None:
        settings = self._settings
        self._budget = max((point.budget for point in points if point.is_doubtful), default=0)
        is_hard = settings.upload is not None or settings.alpha_r < _HARD_BELOW
        self._longer.visible = bool(self._budget)
        for zeta, button in self._gentler.items():
            button.visible = bool(self._budget) and is_hard and settings.zeta > zeta

    def _run_longer(self) -> None:
        self._settings.max_steps = CONTROLS["max_steps"].clamp(_LONGER * self._budget)
