"""The table of our exponents beside the paper's."""

from collections.abc import Sequence
from html import escape

from dmmviz.dynamics.integrators import INTEGRATORS
from dmmviz.studies.scaling import PAPER_SIZES, Comparison
from dmmviz.ui.widgets.cards import Rows
from dmmviz.ui.widgets.glossary import subscripts

_HEADS = ("Grows as N to the power", "Integrator", "Ours", "Our sizes", "The paper's", "Verdict")


def exponent_rows(comparisons: Sequence[Comparison], alpha_r: float) -> Rows:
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


def exponent_table(comparisons: Sequence[Comparison]) -> str:
    lines = ["".join(f"<th>{head}</th>" for head in _HEADS)]
    for row in comparisons:
        series = row.series
        cells = (
            row.quantity,
            INTEGRATORS[series.integrator].label,
            str(series.law.exponent) if series.law else "–",
            f"{min(series.sizes):,} to {max(series.sizes):,}" if series.sizes else "–",
            "–" if row.paper is None else f"{row.paper:.2f}",
        )
        verdict = (
            f'<td class="{row.verdict.partition(":")[0].split()[0]}">{escape(row.verdict)}</td>'
        )
        lines.append("".join(f"<td>{escape(cell)}</td>" for cell in cells) + verdict)
    return subscripts("<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>")


def exponent_summary(comparisons: Sequence[Comparison], alpha_r: float) -> tuple[str, str]:
    """A finding for the title, and a note."""
    compared = [row for row in comparisons if row.paper is not None and row.series.law]
    if not compared:
        return "", "The paper states exponents only for steps, at α_r = 8 and 6."
    agreeing = sum(row.verdict == "agrees" for row in compared)
    return f"{agreeing} of {len(compared)} agree", (
        f"The paper's exponents are for N = {PAPER_SIZES[round(alpha_r)]} and have no errors; "
        "“agrees” means within two of ours. Evaluations have the same exponents as steps."
    )
