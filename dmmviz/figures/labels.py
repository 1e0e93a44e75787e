"""A setup in a few words, for titles and legends."""

from typing import Any

from dmmviz.trials.setup import SETTINGS, Setup

_ALWAYS = ("n", "alpha_r", "integrator")
_SYMBOLS = {"dt": "Δt", "n": "N", "alpha_r": "αᵣ", "p0": "p₀"} | {
    name: setting.label for name, setting in SETTINGS.items() if len(setting.label) == 1
}


def symbol(name: str) -> str:
    """The letter of a setting that has one, or else its name."""
    return _SYMBOLS.get(name, name)


def equation(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return f"{name} {'on' if value else 'off'}"
    return f"{symbol(name)} = {value:{'g' if isinstance(value, float) else ','}}"


def describe(setup: Setup, *, file_name: str | None = None, without: tuple[str, ...] = ()) -> str:
    """The problem, the integrator, and each setting that is not at its default."""
    values = setup.values
    left_out = {"instances", "starts", *without}
    words = []
    if formula := setup.formula:
        size = f"of {formula.n_variables:,} variables and {formula.n_clauses:,} clauses"
        words.append(f"Formula {file_name or size}")
        left_out |= {"n", "alpha_r"}
    for name, value in values.items():
        if name not in left_out and (name in _ALWAYS or value != SETTINGS[name].default):
            is_method = name == "integrator"
            words.append(setup.machine.method.label if is_method else equation(name, value))
    return ", ".join(words)
