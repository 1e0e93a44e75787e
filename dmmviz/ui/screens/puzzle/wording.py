"""The puzzle's clauses written as logic, and the sentences that say what is happening."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from dmmviz.experiments.recordings.puzzle import ASSIGNMENTS, PUZZLE, PuzzleRun, steps_with_patience
from dmmviz.plots.words import counted

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_STEPS_TO_SHOW_JUMPS = 10


def literal_text(literal: int) -> str:
    """Write 3 as "x₃", and -3 as "not x₃"."""
    return f"{'not ' if literal < 0 else ''}x{abs(literal)}".translate(_SUBSCRIPTS)


def clause_text(clause: Iterable[int]) -> str:
    return " or ".join(map(literal_text, clause))


def _listed(items: Iterable[object]) -> str:
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def _false_clauses(true_clauses: NDArray[np.bool_]) -> str:
    numbers = np.flatnonzero(~true_clauses) + 1
    return f"Clause {numbers[0]} is" if len(numbers) == 1 else f"Clauses {_listed(numbers)} are"


def describe_guess(true_clauses: NDArray[np.bool_]) -> tuple[str, str]:
    """Return a headline and a sentence on the student's choice of values."""
    if true_clauses.all():
        return (
            f"Solved: all {PUZZLE.n_clauses} clauses are true.",
            f"Of the {len(ASSIGNMENTS)} ways to set the variables, this is the only solution.",
        )
    return (
        f"{_false_clauses(true_clauses)} false.",
        "Click a variable to switch it between true and false.",
    )


def describe_step(run: PuzzleRun, step: int) -> tuple[str, str]:
    """Return a headline and a sentence on one step of the machine's run."""
    true_clauses = run.true_clauses
    false = np.flatnonzero(~true_clauses[step])
    if len(false) == 0:
        values = (
            f"{literal_text(number)} is {'true' if voltage > 0 else 'false'}"
            for number, voltage in enumerate(run.voltages[step], 1)
        )
        return f"Solved in {counted(step, 'step')}.", f"{_listed(values)}."
    if step == run.steps:
        return f"Not solved in {step} steps.", "The recording ends here."
    subject = _false_clauses(true_clauses[step])
    if len(false) > 1:
        return f"{subject} false.", "Each pushes its three voltages, and its memory grows."
    clause = false[0]
    true_steps = np.flatnonzero(true_clauses[:step, clause])
    since = true_steps[-1] + 1 if len(true_steps) else 0
    if step - since < 2:
        return (
            f"{subject} {'now ' if since else ''}false.",
            "It pushes its voltages toward values that would make it true.",
        )
    before, now = run.long_memories[[since, step], clause]
    return (
        f"{subject} still false.",
        f"Its memory, which strengthens its push, grew from {before:.1f} to {now:.1f}.",
    )


def describe_run(run: PuzzleRun) -> str:
    """Say what this Δt does to the run."""
    if run.is_solved:
        outcome = f"This run takes {counted(run.steps, 'step')}."
        largest_move = np.abs(np.diff(run.voltages, axis=0)).max()
        if largest_move < 1:
            return outcome
        return f"{outcome} Voltages jump, but this small puzzle forgives it."
    outcome = f"This run is not solved after {run.steps} steps"
    last = run.voltages[-_STEPS_TO_SHOW_JUMPS:]
    overshoots = (np.abs(np.diff(last, axis=0)) == 2).any(axis=1).all()
    if overshoots:
        return f"{outcome}: voltages keep jumping from end to end."
    later = steps_with_patience(run.dt)
    ending = f"solves at step {later}" if later else "goes on searching"
    return f"{outcome}. It is not stuck: it takes a longer path, and {ending}."
