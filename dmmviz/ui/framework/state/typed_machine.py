"""The settings `rule` and `tableau`, which hold a user's machine as text."""

from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from dmmviz.machine.integrators import Tableau
from dmmviz.machine.presets import presets
from dmmviz.machine.rules.program import Program
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.tableau_text import tableau_from_text
from dmmviz.trials.machine import CONSTANTS
from dmmviz.trials.typed_rule import checked_rule, is_papers

PAPERS_CONSTANTS = tuple(name for name, setting in CONSTANTS.items() if not setting.ours)


@cache
def _preset_names() -> dict[Program, str]:
    return {checked_rule(preset.text).program: preset.name for preset in presets("rules").values()}


@lru_cache(maxsize=256)
def rule_of(text: str) -> Rule:
    """Parse equations, or raise a TextError. Those of a preset take its name."""
    rule = checked_rule(text)
    return replace(rule, name=_preset_names().get(rule.program, rule.name))


@lru_cache(maxsize=256)
def tableau_of(text: str) -> Tableau:
    """Parse a tableau, or raise a TextError. That of a preset takes its name."""
    tableau = tableau_from_text(text)
    named = (tableau_from_text(p.text, p.name) for p in presets("tableaux").values())
    return next((known for known in named if (known.a, known.b) == (tableau.a, tableau.b)), tableau)


def tidy_rule(text: str) -> str:
    if text.strip():
        rule_of(text)
    return text.strip()


def tidy_tableau(text: str) -> str:
    if text.strip():
        tableau_of(text)
    return text.strip()


def machine_values(values: dict[str, Any]) -> dict[str, Any]:
    """Turn the two texts among `values` into arguments of `Setup.of`.

    A tableau replaces the integrator. Equations replace the paper's constants and any other setting
    that they name, since their text is to be the one source of those.
    """
    values = dict(values)
    if tableau := values.pop("tableau"):
        values["integrator"] = tableau_of(tableau)
    if not isinstance(text := values["rule"], str):  # a study's, or a component's
        return values
    if not text:
        return values | {"rule": None}
    rule = rule_of(text)
    values = {name: value for name, value in values.items() if name not in PAPERS_CONSTANTS}
    return values | rule.constants | {"rule": None if is_papers(rule) else rule}
