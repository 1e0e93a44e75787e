"""Which values of a control a handout records."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dmmviz.settings import as_text, round_to_digits
from dmmviz.trials.heuristics import typical_dt_c
from dmmviz.trials.setup import DT, SETTINGS, Setup
from dmmviz.ui.framework.state.controls import CONTROLS

_P_NEAR_THRESHOLD = (0.58, 0.6, 0.62, 0.635, 0.645, 0.655, 0.67, 0.7, 0.75)
_DT_FACTORS = (0.5, 0.7, 0.85, 1, 1.2, 1.5, 2)  # of the usual critical step
_STOPS = 7
_FURTHER_INDICES = 3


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
    if setting.stops:
        return [*setting.stops, None] if setting.default is None else list(setting.stops)
    if setting.span == DT.span:
        given: dict[str, Any] = {key: settings.get(key, CONTROLS[key].default) for key in SETTINGS}
        given.update(instances=1, starts=1)
        dt_c = typical_dt_c(Setup.of(**given))
        return [DT.clamp(round_to_digits(factor * dt_c, 2)) for factor in _DT_FACTORS]
    (low, high, _), whole = setting.slider or setting.span, setting.span.whole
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
