"""A small formula that the student solves by hand, and that the machine then solves."""

from functools import lru_cache

import numpy as np
from bokeh.models import Div, InlineStyleSheet

from dmmviz.experiments.recordings.puzzle import (
    ASSIGNMENTS,
    PUZZLE,
    PuzzleRun,
    run_puzzle,
    true_literals,
)
from dmmviz.resources import page_files
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.widgets.card_spec import CardSpec
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.puzzle.boards import machine_board, puzzle_board, with_resets
from dmmviz.ui.screens.puzzle.wording import clause_text, describe_run
from dmmviz.ui.screens.screen import Screen

_INTRODUCTION = (
    "These ten clauses are a formula, and this kind of puzzle is called 3-SAT. "
    "First solve it yourself. Then press <b>Play</b>, and watch the machine solve "
    "it from the same first guess.<br><br>The other screens run the same machine on formulas with "
    "hundreds or thousands of variables."
)
_BOARD_CSS = page_files("puzzle-board.css")
_PUZZLE_NOTE = "Each row is a clause, which needs at least one true part. True parts are circled."
_MACHINE_NOTE = "Arrows push the voltage above them. True clauses push too, usually less."


@lru_cache(maxsize=32)
def _recorded(dt: float) -> tuple[PuzzleRun, str]:
    """Return the run and its board. A class asks for the same few values of Δt."""
    run = run_puzzle(dt)
    return run, machine_board(run)


def _puzzle_rows() -> Rows:
    clauses = [clause_text(clause) for clause in PUZZLE.clauses]
    for values in ASSIGNMENTS:
        truths = [parts.any() for parts in true_literals(np.where(values, 1.0, -1.0))]
        row = {f"x{number}": value for number, value in enumerate(values, 1)}
        yield row | dict(zip(clauses, truths, strict=True)) | {"solution": all(truths)}


class PuzzleScreen(Screen):
    """Two cards, `puzzle` and `machine`. Clicking and playing happen in the browser."""

    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._resets = 0
        self._by_hand, self._by_machine = (
            widgets.styled(Div, "board-holder", disable_math=True) for _ in range(2)
        )
        sheets = [widgets.tab.stylesheet, InlineStyleSheet(css=_BOARD_CSS)]
        self._by_hand.stylesheets = self._by_machine.stylesheets = sheets
        dt = widgets.slider("puzzle_dt")
        dt.css_classes = [*dt.css_classes, "in-a-row"]
        own = ["puzzle_dt"]
        self.declare(
            CardSpec("puzzle", _puzzle_rows),
            CardSpec("machine", self._machine_rows, own, own_controls=own),
        )
        title = "Can you make every clause true?"
        puzzle = self.build_card("puzzle", title, classes="with-board", above=[self._by_hand])
        puzzle.set_note(_PUZZLE_NOTE)
        self._machine = self.build_card(
            "machine",
            "How does the machine solve it?",
            classes="with-board with-slider",
            above=[self._by_machine, dt],
        )
        self.view = widgets.box("puzzle-cards", puzzle.view, self._machine.view)
        self.sidebar = widgets.box("stack", widgets.html("lead", _INTRODUCTION))
        widgets.tab.watch(["puzzle_dt"], self._show_boards)

    def start_over(self) -> None:
        """Take both boards back to their start."""
        self._resets += 1
        self._show_boards()

    def _show_boards(self) -> None:
        run, board = _recorded(self.settings.puzzle_dt)
        self._by_hand.text = with_resets(puzzle_board(), self._resets)
        self._by_machine.text = with_resets(board, self._resets)
        self._machine.set_note(f"{_MACHINE_NOTE} {describe_run(run)}")

    def _machine_rows(self) -> Rows:
        run, _ = _recorded(self.settings.puzzle_dt)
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
