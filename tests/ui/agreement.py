"""Compares what each card in sight draws with what it says, and with its CSV."""

import re

import numpy as np
import pandas as pd
from bokeh.models import ColumnDataSource

from dmmviz.ui.framework.cards.captions import table_of

_NUMBER = r"(\d+(?:[,.]\d+)*)"
# By column: how a caption names it.
_NAMED = {
    "n": f"(?<!live sizes )(?<!race at )N = {_NUMBER}",
    "alpha_r": f"αᵣ = {_NUMBER}",
    "seed": f"seed {_NUMBER}",
    "instances": f"{_NUMBER} formulas?",
}
_AXES = {"p": "Chance p", "delta": "δ =", "dt": "Time step"}


def _part(view, card, kind):
    return view.text(view.card(card.key).select_one({"css_classes": [kind]}))


def _caption_faults(view, card, table):
    caption = _part(view, card, "caption")
    settings = caption.partition("Settings:")[2]
    own = table[table.source == "live"] if card.key == "basin" else table
    for column, pattern in _NAMED.items():
        named = re.search(pattern, settings)
        number = named and float(named[1].replace(",", ""))
        if not named or column not in own:
            continue
        value = own[column].max()
        printed = float(f"{value:.7g}") if column == "alpha_r" else value  # a caption has 7 digits
        if not np.isclose(number, printed, 1e-9, 0):
            yield f"the caption has {named[0]}, but the CSV's {column} is {value}"
    ran = re.search(_NAMED["n"], settings)
    is_other = ran and "n" in card.controls and ran[1] != f"{view.settings.n:,}"
    if is_other and f"to N = {view.settings.n:,}" not in caption:
        yield "it does not say that its N is not the control's"
    says_stopped = "Stopped before the end" in caption
    if says_stopped != ("unfinished" in table and view.tab.tracker.state == "stopped"):
        yield "its caption and its CSV differ on whether it was stopped"
    is_one_formula = "file" in own and own.file.notna().all() and own.file.nunique() == 1
    if is_one_formula and "formulas" in _part(view, card, "note") + settings:
        yield "it speaks of several formulas, but ran one"


def _plot_faults(view, card, table):
    numbers = table.select_dtypes("number")
    for plot in card.plots:
        for source in plot.select({"type": ColumnDataSource}):
            if not (source.name or "").endswith("_points") or "tip" not in source.data:
                continue
            for axis in "xy":
                drawn = np.array([x for x in source.data[axis] if np.isfinite(x)])[:, None]
                holds = (np.isclose(drawn, numbers[c].to_numpy(), 1e-4) for c in numbers)
                if not any(matches.any(axis=1).all() for matches in holds):
                    yield f"no column holds the {axis} of {source.name}"
    if card.key == "percolation":
        (plot,) = card.plots
        chips = view.card(card.key).select({"html_attributes": {"data-setting": "axis"}})
        for chip in chips:
            if not plot.xaxis[0].axis_label.startswith([*_AXES.values()][chip.active]):
                yield "the chosen axis is not the one that is drawn"


def disagreements(view):
    screen, faults = view.dashboard.screen, []
    for card in screen.in_sight if screen else ():
        if len(table := pd.DataFrame(table_of(card))):
            found = *_caption_faults(view, card, table), *_plot_faults(view, card, table)
            faults += [f"{card.key}: {fault}" for fault in found]
    return faults
