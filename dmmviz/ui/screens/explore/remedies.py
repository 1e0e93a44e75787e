"""Buttons for trials that ran out of steps."""

from collections.abc import Sequence
from typing import Any

from dmmviz.experiments.sweeps.point import Point
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.state.controls import CONTROLS

_LONGER = 4
# The second is the usual one, but it pays only in long runs on large formulas; see docs/model.md.
_GENTLER_ZETAS = (0.01, 0.001)
_HARD_BELOW = 5.5  # α_r; at higher ratios a small ζ solves less


def more_steps(points: Sequence[Point]) -> dict[str, Any]:
    budgets = [point.budget for point in points if point.is_doubtful]
    if not budgets:
        return {}
    longer = CONTROLS["max_steps"].clamp(_LONGER * max(budgets))
    return {f"Allow {_LONGER}× more steps": {"max_steps": longer}}


def less_rigidity(setup: Setup) -> dict[str, Any]:
    """Offer a lower ζ where we know it to help: for the paper's machine, on hard formulas."""
    is_hard = not setup.is_planted or setup.problem.alpha_r < _HARD_BELOW
    lower = [zeta for zeta in _GENTLER_ZETAS if zeta < setup.machine.constants.zeta]
    if setup.machine.is_users or not (is_hard and lower):
        return {}
    return {f"Hold voltages less rigidly (ζ = {lower[0]})": {"zeta": lower[0]}}
