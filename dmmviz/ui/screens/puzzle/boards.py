"""The HTML of the two boards: a column for each variable, and a row for each clause.

A board carries every state that it can show, as JSON. The elements of assets/page/puzzle.js only
choose among those states, so a board works with no server.
"""

import json
from functools import cache
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmmviz.experiments.recordings.puzzle import (
    ASSIGNMENTS,
    PUZZLE,
    START,
    PuzzleRun,
    true_literals,
)
from dmmviz.ui.framework.widgets.equations import equations_html
from dmmviz.ui.screens.puzzle.wording import describe_guess, describe_step, literal_text

_NAMES = [literal_text(number + 1) for number in range(PUZZLE.n_variables)]
_COMMENT = '<p class="board-comment" role="status"><b></b> <span></span></p>'
_ARROW = '<i class="push"></i>'
_MEMORY = '<span class="memory"><i></i><span></span></span>'
_TRAIL = '<svg class="trail" aria-hidden="true"><g></g></svg>'
_ON_THE_BOARD = (
    "The arrows on the board are the terms of the sum, and the bars are the long memories ℓ. "
    "Euler's method adds Δt times each rate to its quantity, at every step."
)


def _clause_rows(under_literal: str = "", at_end: str = "") -> str:
    rows = []
    for number, clause in enumerate(PUZZLE.clauses.tolist(), 1):
        literals = " ".join(
            f'<span class="literal" style="grid-column: {abs(literal) + 1}">'
            f"{'<small>or</small> ' if position else ''}"
            f"<span>{literal_text(literal)}</span>{under_literal}</span>"
            for position, literal in enumerate(clause)
        )
        rows.append(
            f'<li class="board-row"><span class="clause-number">{number}</span> {literals} '
            f'<span class="verdict"><b aria-hidden="true"></b> <span></span></span>{at_end}</li>'
        )
    return f'<ol class="board-clauses">{"".join(rows)}</ol>'


def _state(literals: NDArray[np.bool_], comment: tuple[str, str]) -> dict[str, Any]:
    return {
        "literals": literals.ravel().astype(int).tolist(),
        "clauses": literals.any(axis=-1).astype(int).tolist(),
        "comment": comment,
    }


def _element(tag: str, data: dict[str, Any], content: str) -> str:
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
    return f'<{tag} class="board" data-recording="{escape(text)}">{content}</{tag}>'


def with_resets(board: str, count: int) -> str:
    """Mark a board with the number of resets so far. When it changes, the board starts over."""
    return f'<div class="board-resets" data-count="{count}">{board}</div>'


@cache
def puzzle_board() -> str:
    """Return the board on which the student sets the variables. It opens on the machine's start."""
    states = []
    for values in ASSIGNMENTS:
        literals = true_literals(np.where(values, 1.0, -1.0))
        comment = describe_guess(np.asarray(literals.any(axis=-1)))
        states.append(_state(literals, comment) | {"values": values.tolist()})
    switches = "".join(
        f'<button type="button" class="variable" role="switch" aria-label="{name}">'
        f"<b>{name}</b><i></i><span></span></button>"
        for name in _NAMES
    )
    return _element(
        "dmmviz-puzzle",
        {"states": states, "start": (START > 0).tolist()},
        f'{_COMMENT}<div class="board-row board-head"><span></span>{switches}</div>'
        + _clause_rows(),
    )


def machine_board(run: PuzzleRun) -> str:
    """Return the board that plays a run, with its buttons and the equations behind one of them."""
    states = [
        _state(run.true_literals[step], describe_step(run, step))
        | {
            "voltages": run.voltages[step].round(2).tolist(),
            "values": (run.voltages[step] > 0).tolist(),  # a rounded voltage may have lost its sign
            "pushes": run.pushes[step].ravel().round(2).tolist(),
            "memories": run.long_memories[step].round(1).tolist(),
        }
        for step in range(run.steps + 1)
    ]
    buttons = "".join(
        f'<button type="button" name="{label.lower()}">{label}</button>'
        for label in ("Play", "Step", "Reset")
    )
    gauges = "".join(
        f'<div class="gauge"><div><b>{name}</b> <output aria-hidden="true"></output></div>'
        f'{_TRAIL}<div class="scale" role="meter" '
        f'aria-label="Voltage of {name}" aria-valuemin="-1" aria-valuemax="1"><i></i></div>'
        '<div class="ends"><span>false</span><span>true</span></div></div>'
        for name in _NAMES
    )
    return _element(
        "dmmviz-machine",
        {"states": states, "dt": run.dt},
        f'<div class="board-buttons">{buttons}<span class="step-count"></span>'
        '<button type="button" name="equations">Equations</button></div>'
        f'{_COMMENT}<div class="board-row board-head"><span></span>{gauges}'
        '<span class="gauge-key"><small>past steps</small><b>voltage</b></span>'
        '<b class="memory-key">memory</b></div>'
        f"{_clause_rows(_ARROW, _MEMORY)}"
        '<template><dialog aria-label="The equations"><article>'
        '<form method="dialog"><button aria-label="Close">×</button></form>'
        f"<h2>The machine's equations</h2>{equations_html()}<p>{_ON_THE_BOARD}</p>"
        "</article></dialog></template>",
    )
