"""Settings in words, for captions, legends and headings."""

from collections.abc import Container, Mapping
from typing import Any

from dmmviz.plots.labels import machine_words
from dmmviz.trials.setup import ALWAYS, CONSTANTS, Setup
from dmmviz.ui.framework.state.settings import CONTROLS

# A reader may take these to be at their defaults, so a caption names them only if they are not.
MINOR = {
    *CONSTANTS,
    *("p0", "max_steps", "early_stop", "start_overlap", "instance", "start", "x", "y"),
    *("sizes", "race", "integrators", "axis", "known"),
}
_PHRASES = {
    "upload": "formula {}",
    "n": "N = {}",
    "alpha_r": "αᵣ = {}",
    "p0": "p₀ = {}",
    "integrator": "{}",
    "integrators": "only {}",
    "dt": "Δt = {}",
    "dt_left": "first Δt = {}",
    "dt_right": "second Δt = {}",
    "puzzle_dt": "Δt = {}",
    "toy_dt": "toy Δt = {}",
    "instances": "{} formulas",
    "starts": "{} starts each",
    "max_steps": "a budget of {} steps",
    "seed": "seed {}",
    "early_stop": "no early stop",
    "instance": "formula number {}",
    "start": "start number {}",
    "x": "start moved by x = {}",
    "y": "start moved by y = {}",
    "sizes": "live sizes N = {}",
    "race": "a live race at N = {}",
    "axis": "drawn {}",
    "dimension": "D = {}",
    "chain_dimension": "D = {}",
    "poisson_mean": "x = {}",
    "p": "p = {}",
    "levels": "{} levels",
    "cone": "cone number {}",
    "cluster": "cluster number {}",
    "depth": "{} levels",
    "known": "with the threshold",
    "path_dt": "Δt = {}",
}


def _text(name: str, value: Any) -> str:
    if isinstance(value, list):
        return " and ".join(_text(name, entry) for entry in value) or "none"
    if isinstance(value, str):
        label = (CONTROLS[name].options or {}).get(value, value) if name in CONTROLS else value
        return _lower_first(label) if name == "axis" else label
    return str(value) if name == "seed" else f"{value:,.10g}".replace("-", "−")


def _lower_first(label: str) -> str:
    return label[0].lower() + label[1:]


def _phrase(name: str, value: Any) -> str:
    if (name, value) == ("early_stop", ALWAYS):
        return "a forced early stop"
    template = _PHRASES.get(name) or _lower_first(CONTROLS[name].label) + " = {}"
    return template.format(_text(name, value))


def own_machine_of(setup: Setup) -> dict[str, str]:
    """The value for "integrator" that also names a user's tableau or rule, if there is one."""
    return {"integrator": ", ".join(machine_words(setup))} if setup.machine.is_users else {}


def word_settings(values: Mapping[str, Any], *, also: Container[str] = ()) -> str:
    """Name settings in the order given, as in "N = 300, Euler". "upload" holds a file's name.

    Unset ones are left out, and so are minor ones at their defaults, unless they are in `also`.
    """
    return ", ".join(
        _phrase(name, value)
        for name, value in values.items()
        if value is not None
        and (name in also or name not in MINOR or value != CONTROLS[name].default)
    )
