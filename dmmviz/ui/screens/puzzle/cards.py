"""The puzzle by hand, and the machine on it. Clicking and playing happen in the browser."""

from functools import lru_cache

import numpy as np
import param
from bokeh.models import InlineStyleSheet, LayoutDOM

from dmmviz.experiments.recordings.puzzle import (
    ASSIGNMENTS,
    PUZZLE,
    PuzzleRun,
    run_puzzle,
    true_literals,
)
from dmmviz.resources import page_files
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.needs import Follows
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.puzzle.boards import machine_board, puzzle_board, with_resets
from dmmviz.ui.screens.puzzle.wording import clause_text, describe_run

_BOARD_CSS = page_files("puzzle-board.css")
_PUZZLE_NOTE = "Each row is a clause, which needs at least one true part. True parts are circled."
_MACHINE_NOTE = "Arrows push the voltage above them. True clauses push too, usually less."


@lru_cache(maxsize=32)
def _recorded(dt: float) -> tuple[PuzzleRun, str]:
    """Return the run and its board. A class asks for the same few values of Δt."""
    run = run_puzzle(dt)
    return run, machine_board(run)


def _board_stylesheet() -> InlineStyleSheet:
    return InlineStyleSheet(css=_BOARD_CSS)


class BoardCard(Card):
    """A card with a board in place of a plot."""

    css_classes = "with-board"
    resets = param.Integer(doc="When it grows, the board goes back to its start.")

    def above(self, widgets: WidgetFactory) -> list[LayoutDOM]:
        self._holder = widgets.html("board-holder")
        self._holder.stylesheets.append(self.place.shared(_board_stylesheet))
        return [self._holder, *super().above(widgets)]

    def board(self) -> str:
        raise NotImplementedError

    @param.depends("revision", watch=True)
    def draw(self) -> None:
        self._holder.text = with_resets(self.board(), self.resets)


class ByHand(BoardCard):
    key, title = "puzzle", "Can you make every clause true?"

    def board(self) -> str:
        return puzzle_board()

    def words(self) -> Words:
        return Words(note=_PUZZLE_NOTE)

    def rows(self) -> Rows:
        clauses = [clause_text(clause) for clause in PUZZLE.clauses]
        for values in ASSIGNMENTS:
            truths = [parts.any() for parts in true_literals(np.where(values, 1.0, -1.0))]
            row = {f"x{number}": value for number, value in enumerate(values, 1)}
            yield row | dict(zip(clauses, truths, strict=True)) | {"solution": all(truths)}


class ByMachine(BoardCard):
    key, title = "machine", "How does the machine solve it?"
    depends_on = own_controls = ("puzzle_dt",)
    css_classes = "with-board with-slider"

    puzzle_dt: Follows[float] = Follows()

    def control(self, widgets: WidgetFactory, name: str) -> LayoutDOM:
        if name != "puzzle_dt":
            return super().control(widgets, name)
        slider = widgets.slider(name)
        slider.css_classes = [*slider.css_classes, "in-a-row"]
        return slider

    def board(self) -> str:
        return _recorded(self.puzzle_dt)[1]

    def words(self) -> Words:
        return Words(note=f"{_MACHINE_NOTE} {describe_run(_recorded(self.puzzle_dt)[0])}")

    def rows(self) -> Rows:
        run, _ = _recorded(self.puzzle_dt)
        quantities = {
            "v": run.voltages,
            "short_memory_": run.short_memories,
            "long_memory_": run.long_memories,
        }
        for step, truths in enumerate(run.true_clauses):
            row = {"dt": run.dt, "step": step, "false_clauses": np.count_nonzero(~truths)}
            for name, values in quantities.items():
                row |= {f"{name}{number}": value for number, value in enumerate(values[step], 1)}
            yield row
