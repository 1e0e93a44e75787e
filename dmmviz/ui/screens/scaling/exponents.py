"""The tables of our exponents: those beside the paper's, and those that it does not state."""

from html import escape
from typing import ClassVar

import param
from bokeh.models import LayoutDOM

from dmmviz.experiments.studies.scaling import PAPER_SIZES, Comparison, compare_exponents
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.integrators import label_of
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.glossary import subscripts
from dmmviz.ui.screens.scaling.fit_requests import find_percentiles, fit_percolation
from dmmviz.ui.screens.scaling.results_card import ResultsCard
from dmmviz.ui.screens.scaling.selection import Selection

_HEADS = ("Quantity", "Integrator", "Our sizes N", "Our exponent")
_PAPER_HEADS = ("The paper's", "Verdict")
_STEPS = "“Steps, 50%” are the steps until half of all trials are solved."


def _comparisons(selection: Selection) -> list[Comparison]:
    return compare_exponents(selection.results, selection.alpha_r, selection.integrators)


def _line(row: Comparison) -> str:
    series = row.series
    texts = (
        row.quantity,
        label_of(series.integrator),
        f"{min(series.sizes):,} to {max(series.sizes):,}",
        str(series.law and series.law.exponent),
    )
    cells = [f"<td>{escape(text)}</td>" for text in texts]
    if row.gap is not None:
        look = "agrees" if row.agrees else "differs"
        cells += [f"<td>{row.paper:.2f}</td>", f'<td class="{look}">{escape(row.verdict)}</td>']
    return "".join(cells)


def _html(rows: list[Comparison]) -> str:
    heads = _HEADS if rows[0].gap is None else _HEADS + _PAPER_HEADS
    lines = "".join(f"<th>{head}</th>" for head in heads), *map(_line, rows)
    return subscripts("<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>")


class ExponentTable(ResultsCard):
    """The exponents that the paper states too. If it states none, this table has the others."""

    key, title = "exponents", "Which powers of N do we measure?"
    fits = (fit_percolation, find_percentiles)
    counts_steps = True
    is_beside_the_paper: ClassVar[bool] = True

    def above(self, widgets: WidgetFactory) -> list[LayoutDOM]:
        self._table = widgets.html("exponents", visible=False)
        return [self._table]

    def _shown(self, selection: Selection) -> list[Comparison]:
        measured = [row for row in _comparisons(selection) if row.series.law]
        compared = [row for row in measured if row.gap is not None and self.is_beside_the_paper]
        return compared or [row for row in measured if row.gap is None]

    @param.depends("selection", watch=True)
    def draw(self) -> None:
        rows = self._shown(self.selection) if self.selection else []
        self._table.update(text=_html(rows) if rows else "", visible=bool(rows))

    def describe(self, selection: Selection) -> Words:
        rows = self._shown(selection)
        if not rows and (selection.is_empty or not self.is_finished):
            return Words(note=self.why_empty(selection))
        if not rows:
            return Words(note="An exponent needs fits at two sizes or more, and there are fewer.")
        if rows[0].gap is None:
            return Words(
                note="The paper states exponents only for the steps of its own machine, at α_r = 8 "
                "and 6. The threshold b and the dimension D belong to the percolation model."
            )
        return Words(
            f"{sum(row.agrees for row in rows)} of {len(rows)} agree",
            f"Each quantity grows as N to this power. {_STEPS} The paper's exponents are for "
            f"N = {PAPER_SIZES[round(selection.alpha_r)]} and have no errors, so “agrees” means "
            "within two of ours. Evaluations have the same exponents as steps.",
            title="Do our exponents match the paper's?",
        )

    def table(self, selection: Selection) -> Rows:
        """Yield the rows of both tables."""
        if self.is_fitting:
            return
        for row in _comparisons(selection):
            law = row.series.law
            yield {
                "alpha_r": selection.alpha_r,
                "quantity": row.quantity,
                "integrator": str(row.series.integrator),
                "sizes": " ".join(map(str, row.series.sizes)),
                "exponent": law.exponent.value if law else None,
                "error": law.exponent.error if law else None,
                "paper_exponent": row.paper,
                "verdict": row.verdict,
            }


class OtherExponents(ExponentTable):
    key = "other-exponents"
    is_beside_the_paper = False
