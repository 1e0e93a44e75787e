"""The tables of our exponents: those beside the paper's, and those that it does not state."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from dmmviz.experiments.studies.scaling import PAPER_SIZES, Comparison, compare_exponents
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.plots.scaling import Charts
from dmmviz.ui.framework.cards.tables import Rows

_HEADS = ("Quantity", "Integrator", "Our sizes N", "Our exponent")
_PAPER_HEADS = ("The paper's", "Verdict")
_STEPS = "“Steps, 50%” are the steps until half of all trials are solved."


def _rows(comparisons: Sequence[Comparison], alpha_r: float) -> Iterator[dict[str, Any]]:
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


@dataclass(frozen=True)
class Table:
    """A card's content that is a table, with the interface of a `Chart`."""

    title: str
    finding: str
    note: str
    html: str
    table: list[dict[str, Any]]
    click_hint = ""

    def rows(self) -> Rows:
        return self.table

    def render(self) -> None:
        """Return no plot."""


def exponent_table(charts: Charts, *, beside_the_paper: bool) -> Table:
    """Make a table of the exponents that the paper states too, or of the others.

    If it states none, the first table holds the others. The CSV has every row.
    """
    every = compare_exponents(charts.results, charts.alpha_r, charts.integrators)
    measured = [row for row in every if row.series.law]
    compared = [row for row in measured if row.gap is not None and beside_the_paper]
    shown = compared or [row for row in measured if row.gap is None]
    heads = "".join(f"<th>{head}</th>" for head in _HEADS + (_PAPER_HEADS if compared else ()))
    lines = "".join(f"<tr>{line}</tr>" for line in (heads, *map(_line, shown)))
    title, finding = "Which powers of N do we measure?", ""
    if compared:
        title = "Do our exponents match the paper's?"
        finding = f"{sum(row.agrees for row in shown)} of {len(shown)} agree"
        note = (
            f"Each quantity grows as N to this power. {_STEPS} The paper's exponents are for "
            f"N = {PAPER_SIZES[round(charts.alpha_r)]} and have no errors, so “agrees” means "
            "within two of ours. Evaluations have the same exponents as steps."
        )
    elif shown:
        note = (
            "The paper states exponents only for the steps of its own machine, at α_r = 8 and 6. "
            "The threshold b and the dimension D belong to the percolation model."
        )
    else:
        note = "An exponent needs results at two sizes or more, and these settings have fewer."
    html = f"<table>{lines}</table>" if shown else ""
    return Table(title, finding, note, html, [*_rows(every, charts.alpha_r)])
