"""Typed equations for an editor: each fault that a setup would find in them, with its place."""

from dmmviz.machine.equations import traced_papers_rule
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.syntax import parse_definitions
from dmmviz.machine.rules.text import rule_from_text
from dmmviz.settings import SettingError
from dmmviz.trials.machine import CONSTANTS, TAKEN_NAMES, own_settings


def checked_rule(text: str, name: str = "typed") -> Rule:
    """Parse equations into a rule that any setup accepts. Raise a TextError otherwise."""
    rule, definitions = rule_from_text(text, name), parse_definitions(text)
    if taken := TAKEN_NAMES.intersection(rule.constants):
        span = definitions[min(taken)].span
        raise span.error(f"{span} has another meaning in dmmviz. Choose another name.")
    settings = CONSTANTS | own_settings(rule)
    for constant, value in rule.constants.items():
        try:
            settings[constant].accept(value)
        except SettingError as error:
            raise definitions[constant].value.span.error(f"{error}.") from None
    return rule


def is_papers(rule: Rule) -> bool:
    """Whether a rule has the very operations and constants of the paper's, at any values.

    The built-in machine rounds in another order, so only that gives the paper's trials bit for bit.
    """
    return rule.program == traced_papers_rule().program
