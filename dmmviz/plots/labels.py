"""Settings in words: the one wording for titles, legends and captions, on the page and off it."""

from collections.abc import Container, Mapping
from typing import Any

from dmmviz.machine.integrators import INTEGRATORS, Tableau
from dmmviz.machine.rules.rule import Rule
from dmmviz.plots.words import counted
from dmmviz.settings import Setting, round_to_digits
from dmmviz.trials.setup import DT, SETTINGS, Setup

_OF_TRIALS = SETTINGS | {"dt": DT}


def symbol(name: str) -> str:
    """The letter of a setting that has one, or else its name."""
    setting = _OF_TRIALS.get(name)
    if setting and len(setting.label) == 1:
        return setting.label
    return (setting and setting.symbol) or name


def tableau_name(tableau: Tableau) -> str:
    """The name of a user's tableau, marked if it could pass for one of our integrators."""
    return tableau.name + (" (tableau)" if tableau.name.lower() in INTEGRATORS else "")


def _text(value: Any, options: Mapping[str, str] | None = None) -> str:
    if isinstance(value, list):
        return " and ".join(_text(entry, options) for entry in value) or "none"
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, Tableau):
        return tableau_name(value)
    if isinstance(value, str):
        return (options or {}).get(value, value)
    if isinstance(value, float):  # further digits are a float32's rounding, as in 0.01999999955
        value = round_to_digits(value, 7)
    return format(value, ",.10g" if isinstance(value, float) else ",").replace("-", "−")


def equation(name: str, value: Any) -> str:
    return f"{symbol(name)} = {_text(value)}"


def _phrase(setting: Setting, value: Any) -> str:
    label = setting.label
    short = setting.symbol or (label if len(label) == 1 else label[0].lower() + label[1:])
    template = (setting.phrase or short + " = {}").replace("(s)", "" if value == 1 else "s")
    return template.format(value if setting.name == "seed" else _text(value, setting.options))


def _rule_words(rule: Rule, without: Container[str]) -> list[str]:
    own = {k: x for k, x in rule.constants.items() if k not in SETTINGS and k not in without}
    return [f"rule {rule}", *(equation(name, float(value)) for name, value in own.items())]


def word_settings(
    values: Mapping[str, Any],
    declared: Mapping[str, Setting] = _OF_TRIALS,
    *,
    also: Container[str] = (),
    without: Container[str] = (),
) -> str:
    """Name `declared` settings in the order given, as in "N = 300, Euler".

    Unset ones are left out, and most at their defaults too, unless they are in `also`. The value of
    "upload" is the name of a formula's file.
    """
    values, words = dict(values), []
    if values.get("upload") and (instances := values.pop("instances", None)):
        values["trials"] = instances * (values.pop("starts", None) or 1)  # all on the one formula
    for name, value in values.items():
        setting = declared.get(name)
        if value is None or name in without:
            continue
        if isinstance(value, Rule):
            words += _rule_words(value, without)
        elif name == "upload":
            words.append(f"formula {value}")
        elif name == "trials":
            words.append(counted(value, "start"))
        elif setting and (setting.is_always_named or name in also or value != setting.default):
            words.append(_phrase(setting, value))
    return ", ".join(words)


def describe(setup: Setup, *, file_name: str | None = None, without: tuple[str, ...] = ()) -> str:
    """The problem, the integrator, any rule, and each setting that is not at its default."""
    left_out = {"instances", "starts", *without}
    if not setup.sampling.seed:
        left_out.add("seed")
    if setup.is_planted:
        return word_settings(setup.values, without=left_out)
    problem = str(setup.ensemble)
    if formula := setup.formula:
        variables, clauses = formula.n_variables, formula.n_clauses
        size = f"of {counted(variables, 'variable')} and {counted(clauses, 'clause')}"
        problem = f"Formula {file_name or size}"
    return f"{problem}, {word_settings(setup.values, without={'n', 'alpha_r', *left_out})}"
