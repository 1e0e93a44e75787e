"""A setup in a few words, for titles and legends."""

from typing import Any

from dmmviz.machine.integrators import INTEGRATORS, Tableau
from dmmviz.settings import is_number
from dmmviz.trials.setup import SETTINGS, Setup

_ALWAYS = ("n", "alpha_r")
_SYMBOLS = {"dt": "Δt", "n": "N", "alpha_r": "αᵣ", "p0": "p₀", "start_overlap": "m₀"} | {
    name: setting.label for name, setting in SETTINGS.items() if len(setting.label) == 1
}


def symbol(name: str) -> str:
    """The letter of a setting that has one, or else its name."""
    return _SYMBOLS.get(name, name)


def equation(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return f"{name} {'on' if value else 'off'}"
    if not is_number(value):
        return f"{name} {value}"
    return f"{symbol(name)} = {value:{'g' if isinstance(value, float) else ','}}"


def tableau_name(tableau: Tableau) -> str:
    """The name of a user's tableau, marked if it could pass for one of our integrators."""
    return tableau.name + (" (tableau)" if tableau.name.lower() in INTEGRATORS else "")


def machine_words(setup: Setup, without: tuple[str, ...] = ()) -> list[str]:
    """The integrator's name, and that of any rule with each of its own constants."""
    machine = setup.machine
    name = tableau_name(machine.tableau) if machine.tableau else machine.method.label
    own = [equation(k, float(x)) for k, x in machine.own_constants.items() if k not in without]
    return [name, *([f"rule {machine.rule}"] if machine.rule else []), *own]


def describe(setup: Setup, *, file_name: str | None = None, without: tuple[str, ...] = ()) -> str:
    """The problem, the integrator, any rule, and each setting that is not at its default."""
    left_out = {"instances", "starts", *without, *(() if setup.is_planted else ("n", "alpha_r"))}
    words = [str(setup.ensemble)] if setup.ensemble else []
    if formula := setup.formula:
        size = f"of {formula.n_variables:,} variables and {formula.n_clauses:,} clauses"
        words.append(f"Formula {file_name or size}")
    for name, value in setup.values.items():
        if name == "integrator":
            words += machine_words(setup, without)[name in without :]
        elif name in SETTINGS.keys() - left_out and (
            name in _ALWAYS or value != SETTINGS[name].default
        ):
            words.append(equation(name, value))
    return ", ".join(words)
