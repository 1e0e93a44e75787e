"""What the cards share that draw a quantity against N, with its power law."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
import param
from bokeh.models import Plot

from dmmviz.experiments.studies import scaling
from dmmviz.plots.words import counted
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.integrators import look_of
from dmmviz.ui.framework.cards.series import Dot, Series
from dmmviz.ui.screens.scaling.log_plot import LogPlot
from dmmviz.ui.screens.scaling.results_card import ResultsCard, source_of, trial_counts
from dmmviz.ui.screens.scaling.selection import Selection

ABOUT_SLOPES = "A slope of 0.5 means √N."


def law_series(measured: scaling.Series, factor: int = 1) -> Series:
    """Return an integrator's values times `factor` as dots, with their power law as a line."""
    dots = []
    for result, estimate in zip(measured.results, measured.values, strict=True):
        value = factor * estimate.value
        bar = min(factor * estimate.error, 0.9 * value)  # a logarithmic axis has no room for more
        tip = f"{counted(result.sweep.points[0].trials, 'trial')} a point, {source_of(result)}"
        n = result.cell.setup.problem.n
        if value > 0:
            dots.append(Dot(n, value, value - bar, value + bar, result.is_live, tip))
    series = look_of(measured.integrator)._replace(dots=dots)
    if not (law := measured.law):
        return series
    ends = np.array([min(measured.sizes), max(measured.sizes)], dtype=np.float64)
    line = ends, factor * law(ends)
    return series._replace(label=f"{series.label}: slope {law.exponent}", curves=[line])


def law_rows(measured: scaling.Series, quantity: str, factor: int = 1) -> Iterator[dict[str, Any]]:
    for result, estimate in zip(measured.results, measured.values, strict=True):
        step = {"dt": result.sweep.points[0].dt} if result.cell.kind == "steps" else {}
        own = {"value": factor * estimate.value, "error": factor * estimate.error}
        columns = result.cell.setup.columns() | step | {"quantity": quantity}
        yield columns | own | {"source": source_of(result)}


class PowerLawCard(ResultsCard):
    y_label: ClassVar[str]

    def series(self, selection: Selection) -> list[Series]:
        raise NotImplementedError

    def build(self) -> Plot:
        self._plot = LogPlot(self.key, "Variables N", self.y_label)
        return self._plot.plot

    @param.depends("selection", "fitted", watch=True)
    def draw(self) -> None:
        series = self.series(self.selection) if self.selection else []
        self.show_plots_if(self._plot.show(series))

    def with_counts(
        self, words: Words, selection: Selection, measured: Sequence[scaling.Series]
    ) -> Words:
        """Add how many trials were run. If nothing is drawn, say why instead."""
        if results := [result for series in measured for result in series.results]:
            return words._replace(note=f"{words.note} {trial_counts(results)}")
        return Words(note=self.why_empty(selection))

    def why_empty(self, selection: Selection) -> str:
        sweeps = [r.sweep for each in selection.integrators for r in selection.sweeps(each)]
        if sweeps and self.is_finished and not any(sweep.fit for sweep in sweeps):
            return sweeps[0].why_no_fit or ""
        return super().why_empty(selection)
