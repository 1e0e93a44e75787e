"""How fast must Δt shrink? Δt_c against N, and how two fits of it fare at larger sizes."""

import math

import numpy as np
import param

from dmmviz.experiments.studies.scaling import Extrapolation, Integrator
from dmmviz.fits.collapse import Collapse
from dmmviz.fits.collapse_verdict import Answer
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.integrators import label_of
from dmmviz.ui.framework.cards.series import Series
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.needs import NeedsEach
from dmmviz.ui.screens.scaling.fit_requests import CollapseRequest
from dmmviz.ui.screens.scaling.power_laws import ABOUT_SLOPES, PowerLawCard, law_rows, law_series
from dmmviz.ui.screens.scaling.selection import Selection

_CLEAR_EXCESS = 3  # errors by which a point must lie above a line for us to say so


def _tests(selection: Selection) -> list[Extrapolation]:
    results, alpha_r = selection.results, selection.alpha_r
    return [Extrapolation.of(results, alpha_r, each) for each in selection.integrators]


def _describe(test: Extrapolation, collapse: Collapse | None) -> Words:
    """Say how the power law and the collapse fare at the largest size."""
    label, measured = label_of(test.fitted.integrator), test.held_out.values[-1]
    note = (
        f"Fits use N up to {max(test.fitted.sizes):,}. At {test.largest_tested:,} we measure "
        f"{measured} for {label}. Its power law (dashed) predicts {test.predicted.value:.3f}"
    )
    guess = collapse and collapse.half_way(test.held_out.sizes[-1])
    note += f", and a collapse with a threshold (grey) {guess}." if guess else "."
    if test.excess < _CLEAR_EXCESS:
        return Words(note=note)
    note += " That rules out one power law, but not the paper's “at most a power law”."
    if guess and abs(guess.value - measured.value) < 2 * math.hypot(guess.error, measured.error):
        note += " Nor does it prove a threshold: a very slow fall would look the same."
    return Words("Our finding: more slowly than the power law", note)


class CriticalDt(PowerLawCard):
    key, title = "critical-dt", "How fast must Δt shrink?"
    y_label = "Critical time step"

    @NeedsEach
    def collapses(self) -> dict[Integrator, CollapseRequest]:
        """For each integrator that has larger sizes to predict."""
        return {
            test.fitted.integrator: CollapseRequest(tuple(r.sweep for r in test.fitted.results))
            for test in (_tests(self.selection) if self.selection else [])
            if test.largest_tested
        }

    def _good_collapse(self, test: Extrapolation) -> Collapse | None:
        snapshot = self.collapses.get(test.fitted.integrator)
        if snapshot and isinstance(collapse := snapshot.result, Collapse):
            return collapse if collapse.verdict.answer == Answer.YES else None
        return None

    @param.depends("selection", "fitted", "collapses", watch=True)
    def draw(self) -> None:
        super().draw()

    def series(self, selection: Selection) -> list[Series]:
        series = []
        for test in _tests(selection):
            fitted = law_series(test.fitted)
            series.append(fitted._replace(dots=[*fitted.dots, *law_series(test.held_out).dots]))
            if not (test.largest_tested and test.fitted.law):
                continue
            sizes = np.geomspace(max(test.fitted.sizes), test.largest_tested, 9)
            carried_on = [(sizes, test.fitted.law(sizes))]
            series.append(Series(colour=fitted.colour, curves=carried_on, dash="dashed"))
            if collapse := self._good_collapse(test):
                predicted = [collapse.half_way(n).value for n in sizes]
                series.append(Series(colour=theme.GREY, curves=[(sizes, predicted)]))
        return series

    def describe(self, selection: Selection) -> Words:
        """The words are about the integrator that is tested furthest."""
        tests, words = _tests(selection), Words(note=ABOUT_SLOPES)
        furthest = max(tests, key=lambda test: test.largest_tested or 0, default=None)
        if furthest and furthest.largest_tested:
            words = _describe(furthest, self._good_collapse(furthest))
        measured = [series for test in tests for series in (test.fitted, test.held_out)]
        return self.with_counts(words, selection, measured)

    def table(self, selection: Selection) -> Rows:
        for test in _tests(selection):
            law, collapse = test.fitted.law, self._good_collapse(test)
            slopes = {slope.end: slope for slope in test.local_exponents}
            for series in (test.fitted, test.held_out):
                for row in law_rows(series, "dt_c"):
                    slope = slopes.get(row["n"])
                    yield row | {
                        "in_fit": series is test.fitted,
                        "local_exponent_from_n": slope and slope.start,
                        "local_exponent": slope and slope.exponent.value,
                        "local_exponent_error": slope and slope.exponent.error,
                        "power_law": law and float(law(row["n"])),
                        "collapse": collapse and collapse.half_way(row["n"]).value,
                    }
