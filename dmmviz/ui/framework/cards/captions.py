"""What a card's caption and its CSV say about the settings that ran."""

from typing import Any

from dmmviz.machine.rules.rule import Rule
from dmmviz.runtime.requests import Progress
from dmmviz.settings import is_number
from dmmviz.ui.framework.cards.card import Card
from dmmviz.ui.framework.text.wording import word_settings


def settings_in_words(card: Card) -> str:
    return word_settings(card.values())


def caveats(card: Card) -> str:
    """Say so if the plot is unfinished, or did not run at the value that a control shows."""
    values = card.values()
    chosen = {name: getattr(card.settings, name) for name in card.controls}
    replaced = {
        name: values[name]
        for name in card.controls
        if is_number(values.get(name)) and is_number(chosen[name]) and values[name] != chosen[name]
    }
    sentences = []
    if replaced:
        wish = word_settings({name: chosen[name] for name in replaced})
        sentences.append(
            f"This plot has {word_settings(replaced)}, the nearest it allows to {wish}."
        )
    if card.progress is Progress.STOPPED:
        sentences.append("Stopped before the end.")
    return " ".join(sentences)


def table_of(card: Card) -> list[dict[str, Any]]:
    """Return a card's rows, each with the settings that it does not name itself."""
    rows = list(card.rows())
    own = {key for row in rows for key in row} | {"upload", "tableau"}  # "file" and "integrator"
    shared = {k: x for k, x in card.values().items() if k not in own and not isinstance(x, list)}
    if isinstance(rule := shared.pop("rule", None), Rule):
        shared |= {"rule": str(rule), **rule.constants}
    if not card.is_finished:
        shared["unfinished"] = True
    return [{**row, **shared} for row in rows]
