"""The tables of our exponents: those beside the paper's, and those that it does not state."""

from collections.abc import Sequence
from functools import partial
from html import escape

from bokeh.models import LayoutDOM

from dmmviz.dynamics.integrators import INTEGRATORS
from dmmviz.studies.scaling import PAPER_SIZES, Comparison
from dmmviz.ui.widgets.cards import Card, Rows
from dmmviz.ui.widgets.factory import WidgetFactory

_HEADS = ("Quantity", "Integrator", "Our sizes N", "Our exponent")
_PAPER_HEADS = ("The paper's", "Verdict")
_STEPS = "“Steps, 50%” are the steps until half of all trials are solved."


def _rows(comparisons: Sequence[Comparison], alpha_r: float) -> Rows:
    for row in comparisons:
        law = row.series.law
        yield {
            "alpha_r": alpha_r,
            "quantity": row.quantity,
            "integrator": row.series.integrator,
            "sizes": " ".join(map(str, row.series.sizes)),
            "exponent": law.exponent.value if law else None,
            "error": law.exponent.error if law else None,
            "paper_exponent": row.paper,
            "verdict": row.verdict,
        }


def _line(row: Comparison) -> str:
    series = row.series
    texts = (
        row.quantity,
        INTEGRATORS[series.integrator].label,
        f"{min(series.sizes):,} to {max(series.sizes):,}",
        str(series.law and series.law.exponent),
    )
    cells = [f"<td>{escape(text)}</td>" for text in texts]
    if row.gap is not None:
        look = "agrees" if row.agrees else "differs"
        cells += [f"<td>{row.paper:.2f}</td>", f'<td class="{look}">{escape(row.verdict)}</td>']
    return "".join(cells)


def split_by_paper(rows: Sequence[Comparison]) -> tuple[list[Comparison], list[Comparison]]:
    """Return the measured exponents that the paper states too, and the other measured ones."""
    measured = [row for row in rows if row.series.law]
    return [r for r in measured if r.gap is not None], [r for r in measured if r.gap is None]


def exponent_card(
    widgets: WidgetFactory,
    name: str,
    shown: Sequence[Comparison],
    every: Sequence[Comparison],
    alpha_r: float,
) -> LayoutDOM:
    """Make a table of one part from `split_by_paper`. Its CSV holds `every` row."""
    is_compared = any(row.gap is not None for row in shown)
    heads = "".join(f"<th>{head}</th>" for head in _HEADS + _PAPER_HEADS * is_compared)
    table = "".join(f"<tr>{line}</tr>" for line in (heads, *map(_line, shown)))
    card = Card(
        widgets,
        name,
        "Which powers of N do we measure?",
        partial(_rows, every, alpha_r),
        classes="one-of-1 table",
        above=[widgets.html("exponents", f"<table>{table}</table>")] if shown else [],
        driven_by=("alpha_r", "integrators"),
    )
    if is_compared:
        agreeing = sum(row.agrees for row in shown)
        card.set_title("Do our exponents match the paper's?", f"{agreeing} of {len(shown)} agree")
        card.set_note(
            f"Each quantity grows as N to this power. {_STEPS} The paper's exponents are for "
            f"N = {PAPER_SIZES[round(alpha_r)]} and have no errors, so “agrees” means within two "
            "of ours. Evaluations have the same exponents as steps."
        )
    elif shown:
        card.set_note(
            "The paper states exponents only for the steps of its own machine, at α_r = 8 and 6. "
            "The threshold b and the dimension D belong to the percolation model."
        )
    else:
        card.set_note("An exponent needs two sizes or more. Add another one live.")
    return card.view
