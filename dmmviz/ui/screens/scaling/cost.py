"""Which integrator is cheapest? The steps or evaluations until a share of all trials is solved."""

from typing import ClassVar

from dmmviz.experiments.studies import scaling
from dmmviz.experiments.studies.scaling import Integrator
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.integrators import label_of
from dmmviz.ui.framework.cards.series import Dot, Series
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.screens.scaling.fit_requests import find_percentiles, fit_sigmoid
from dmmviz.ui.screens.scaling.power_laws import ABOUT_SLOPES, PowerLawCard, law_rows, law_series
from dmmviz.ui.screens.scaling.selection import Selection
from dmmviz.ui.screens.scaling.winner import name_the_winner

_PROTOCOL = "0.6 times the sigmoid's Δt for 95%"
_NOT_UNDER_A_REACH = (
    "Live sizes count no steps under a reach. Δt is then only the largest step, and the paper's "
    "way of choosing it is for a constant one."
)


def _cheapest(dots: dict[str, dict[float, Dot]]) -> str:
    """Name the integrator whose dots, given by N, are lowest by more than their error bars."""
    if len(dots) < 2:
        return ""
    wins = []
    for n in set.intersection(*map(set, dots.values())):
        best, *others = sorted(dots, key=lambda label: dots[label][n].y)
        is_clear = all(dots[best][n].high < dots[other][n].low for other in others)
        wins.append((int(n), best if is_clear else ""))
    return name_the_winner(wins)


def _about_the_step(measured: list[scaling.Series]) -> str:
    follow = [result.cell.follows_protocol for series in measured for result in series.results]
    if all(follow):
        return f"Each run takes {_PROTOCOL}."
    if any(follow):
        return f"A run takes the Δt that the study set, or else {_PROTOCOL}."
    return "Each run takes the Δt that the study set."


class Steps(PowerLawCard):
    key, title, y_label = "steps", "Which needs the fewest steps?", "Steps to solve 50%"
    fits = (fit_sigmoid, find_percentiles)
    counts_steps = True
    unit: ClassVar[str] = "steps"
    percent: ClassVar[int] = 50

    def _factor(self, integrator: Integrator) -> int:
        method = INTEGRATORS[integrator] if isinstance(integrator, str) else integrator
        return 1 if self.unit == "steps" else method.stages

    def _measured(self, selection: Selection, percent: int) -> list[scaling.Series]:
        return [
            scaling.steps_series(selection.results, selection.alpha_r, integrator, percent)
            for integrator in selection.integrators
        ]

    def series(self, selection: Selection) -> list[Series]:
        measured = self._measured(selection, self.percent)
        return [law_series(each, self._factor(each.integrator)) for each in measured]

    def describe(self, selection: Selection) -> Words:
        measured = self._measured(selection, self.percent)
        dots = {
            label_of(integrator): {dot.x: dot for dot in series.dots}
            for integrator, series in zip(
                selection.integrators, self.series(selection), strict=True
            )
            if series.dots
        }
        words = Words(_cheapest(dots), f"{_about_the_step(measured)} {ABOUT_SLOPES}")
        words = self.with_counts(words, selection, measured)
        if selection.setup.machine.constants.reach and (self.settings.sizes or not dots):
            return words._replace(warning=_NOT_UNDER_A_REACH, note=words.note if dots else "")
        return words

    def why_empty(self, selection: Selection) -> str:
        if not self.is_finished or selection.is_empty:
            return super().why_empty(selection)
        curve = selection.results, "steps", selection.alpha_r
        if any(scaling.select(*curve, integrator) for integrator in selection.integrators):
            return f"At no size do {self.percent}% of the trials solve."
        return "No steps are counted yet. Live sizes count them once two sizes have a fitted Δt_c."

    def table(self, selection: Selection) -> Rows:
        """Yield every percentile, and not only the one that is drawn."""
        by_percent = {p: self._measured(selection, p) for p in scaling.PERCENTILES}
        for index, integrator in enumerate(selection.integrators):
            for percent, measured in by_percent.items():
                quantity = f"{self.unit}_{percent}"
                yield from law_rows(measured[index], quantity, self._factor(integrator))


class Evaluations(Steps):
    key, title = "evaluations", "Which needs the fewest evaluations?"
    unit, y_label = "evaluations", "Evaluations to solve 50%"


class Steps90(Steps):
    key, title = "steps-90", "Which needs the fewest steps for 90%?"
    percent, y_label = 90, "Steps to solve 90%"


class Evaluations90(Evaluations):
    key, title = "evaluations-90", "Which needs the fewest evaluations for 90%?"
    percent, y_label = 90, "Evaluations to solve 90%"
