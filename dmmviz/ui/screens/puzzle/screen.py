"""A small formula that the student solves by hand, and that the machine then solves."""

from dmmviz.ui.framework.cards.screen import Row, Screen
from dmmviz.ui.screens.puzzle.cards import BoardCard, ByHand, ByMachine


class PuzzleScreen(Screen):
    introduction = (
        "These ten clauses are a formula, and this kind of puzzle is called 3-SAT. First solve it "
        "yourself. Then press <b>Play</b>, and watch the machine solve it from the same first "
        "guess.<br><br>The other screens run the same machine on formulas with hundreds or "
        "thousands of variables."
    )
    layout = (Row([ByHand, ByMachine], css_classes="puzzle-cards fill"),)

    def start_over(self) -> None:
        for card in self.cards.values():
            assert isinstance(card, BoardCard)
            card.resets += 1
