"""Which values of a control a handout records."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dmmviz.settings import as_text, round_to_digits
from dmmviz.trials.heuristics import typical_dt_c
from dmmviz.trials.setup import DT, SETTINGS, Setup
from dmmviz.ui.framework.state.parameters import SLIDER_SPANS
from dmmviz.ui.framework.state.settings import CONTROLS

_VALUES: dict[str, Sequence[float]] = {
    "n": (100, 300, 1000, 3000),
    "alpha_r": (6, 8),
    "dimension": (10, 30, 100, 300, 1000, 10_000),
    "p": [step / 20 for step in range(21)],
    "reach": (0.5, 1, 2, 4),
    "depth": (30, 200, 1000),
    "collapse_threshold": (0, 0.1, 0.15, 0.18, 0.208, 0.23, 0.26),
    "collapse_exponent": (0, 0.1, 0.2, 0.25, 0.295, 0.35, 0.4),
}
_P_NEAR_THRESHOLD = (0.58, 0.6, 0.62, 0.635, 0.645, 0.655, 0.67, 0.7, 0.75)
_DT_FACTORS = (0.5, 0.7, 0.85, 1, 1.2, 1.5, 2)  # of the usual critical step
_STOPS = 7
_FURTHER_INDICES = 3


def _slider_span(name: str) -> tuple[float, float]:
    return SLIDER_SPANS.get(name) or CONTROLS[name].bounds


def default_values(name: str, settings: Mapping[str, Any]) -> list[Any]:
    """The values that show what this setting does, among a link's other `settings`."""
    setting = CONTROLS[name]
    if setting.options and setting.most:
        sizes = range(1, len(setting.options) + 1)
        return [list(c) for size in sizes for c in itertools.combinations(setting.options, size)]
    if setting.options:
        return list(setting.options)
    if isinstance(setting.default, bool):
        return [False, True]
    if not setting.span or setting.most:
        return []
    if name == "p" and settings.get("topic") == "cluster":
        return list(_P_NEAR_THRESHOLD)
    if name in _VALUES:
        return [*_VALUES[name], *[None] * (setting.default is None)]
    if setting.span == DT.span:
        given: dict[str, Any] = {key: settings.get(key, CONTROLS[key].default) for key in SETTINGS}
        given.update(instances=1, starts=1)
        dt_c = typical_dt_c(Setup.of(**given))
        return [DT.clamp(round_to_digits(factor * dt_c, 2)) for factor in _DT_FACTORS]
    (low, high), whole = _slider_span(name), setting.span.whole
    if whole and low == 0 and high > 1000:  # a seed or an index
        own = settings.get(name, setting.default)
        return [int(setting.clamp(own + step)) for step in range(_FURTHER_INDICES + 1)]
    spread = np.geomspace if low > 0 and high / low > 20 else np.linspace
    stops = [setting.clamp(round_to_digits(value, 2)) for value in spread(low, high, _STOPS)]
    return [round(value) for value in stops] if whole else stops


def in_order(name: str, values: Iterable[Any]) -> list[Any]:
    """Each value once, as the control lists them. On a slider, "off" is the top."""
    distinct = list({as_text(value): value for value in values}.values())
    setting = CONTROLS[name]
    if setting.most or not (setting.options or setting.span):
        return sorted(distinct, key=as_text)
    if setting.options:
        return sorted(distinct, key=list(setting.options).index)
    return sorted(distinct, key=lambda value: np.inf if value is None else value)
