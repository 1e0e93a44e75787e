"""What each figure of the Scaling screen shows."""

import contextlib
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from dmmviz.experiments.studies import scaling
from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.studies.scaling import Extrapolation, Series
from dmmviz.experiments.sweeps.comparisons import family_of_sweeps
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.collapse import GOOD_MISFIT, Collapse
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.plots import theme
from dmmviz.plots.chart import Chart, Dot, Group, name_the_winner
from dmmviz.plots.phase import PhaseChart
from dmmviz.plots.sizes import size_look

_SHARE = "Share of trials solved"
_SHARE_AXIS = {"ylim": (-0.04, 1.05)}
_POWERS = "A slope of 0.5 means √N."
_CLEAR_EXCESS = 3  # errors by which a point must lie above a line for us to say so
_LOG_LOG = {"logx": True, "logy": True}


def _source(result: CellResult) -> str:
    return "live" if result.is_live else "precomputed"


def _look(integrator: str) -> tuple[str, str]:
    slot = list(INTEGRATORS).index(integrator) % len(theme.CATEGORIES)
    return theme.CATEGORIES[slot], theme.MARKERS[slot]


def _trial_counts(dots: Sequence[Dot]) -> str:
    parts = []
    for source, name in (("precomputed", "Precomputed"), ("live", "Hollow: live")):
        if counts := [dot.trials for dot in dots if dot.source == source]:
            span = f"{min(counts):,}" + (
                f" to {max(counts):,}" if max(counts) > min(counts) else ""
            )
            parts.append(f"{name}, {span} trials a point.")
    return " ".join(parts)


def _x_of(result: CellResult, axis: str, dt: Any) -> Any:
    return 1 / (result.cell.setup.problem.n * dt) if axis == "inverse" else dt


def _basin_dots(result: CellResult, axis: str) -> list[Dot]:
    """Make a dot for each fitted point, which leaves out those with many undecided trials."""
    shared, x_of = result.cell.setup.columns(), partial(_x_of, result, axis)
    return [
        Dot(
            x_of(p.dt),
            p.fraction,
            *p.interval,
            p.trials,
            _source(result),
            shared | row | {"x": x_of(p.dt)},
        )
        for p, row in zip(result.sweep.points, result.sweep.rows(), strict=True)
        if not p.is_censored
    ]


def _law_group(series: Series, quantity: str, factor: int = 1) -> Group:
    dots = []
    for result, estimate in zip(series.results, series.values, strict=True):
        value, error = factor * estimate.value, factor * estimate.error
        point = result.sweep.points[0]
        columns = result.cell.setup.columns() | (
            {"dt": point.dt} if result.cell.kind == "steps" else {}
        )
        columns |= {"quantity": quantity, "value": value, "error": error}
        bar = min(error, 0.9 * value)  # a logarithmic axis has no room for more
        n = result.cell.setup.problem.n
        dots.append(Dot(n, value, value - bar, value + bar, point.trials, _source(result), columns))
    label, curves = INTEGRATORS[series.integrator].label, []
    if law := series.law:
        ends = np.array([min(series.sizes), max(series.sizes)], dtype=np.float64)
        label, curves = f"{label}: slope {law.exponent}", [(ends, factor * law(ends))]
    return Group(label, *_look(series.integrator), dots, curves)


@lru_cache(maxsize=16)  # for all tabs
def collapse_of(sweeps: tuple[Sweep, ...]) -> Collapse:
    """Fit one curve to the sweeps of several sizes, or raise NoFitError."""
    return family_of_sweeps(sweeps).fit()


def _predicting_collapse(test: Extrapolation) -> Collapse | None:
    """The collapse of the fitted sizes, if it is good and there are larger ones to predict."""
    with contextlib.suppress(NoFitError):
        if test.largest_tested:
            collapse = collapse_of(tuple(result.sweep for result in test.fitted.results))
            return collapse if collapse.master.misfit <= GOOD_MISFIT else None
    return None


def _critical_groups(test: Extrapolation) -> list[Group]:
    """Draw Δt_c with its law, and carry that law and the collapse on to the held-out sizes."""
    group, collapse = _law_group(test.fitted, "dt_c"), _predicting_collapse(test)
    slopes = {slope.end: slope for slope in test.local_exponents}
    dots = []
    for series in (test.fitted, test.held_out):
        for dot in _law_group(series, "dt_c").dots:
            slope = slopes.get(int(dot.x))
            columns = {
                "in_fit": series is test.fitted,
                "local_exponent_from_n": slope and slope.start,
                "local_exponent": slope and slope.exponent.value,
                "local_exponent_error": slope and slope.exponent.error,
                "power_law": test.fitted.law and float(test.fitted.law(dot.x)),
                "collapse": collapse and collapse.half_way(dot.x).value,
            }
            dots.append(dot._replace(columns={**dot.columns, **columns}))
    groups = [group._replace(dots=dots)]
    if test.largest_tested and (law := test.fitted.law):
        ends = np.array([max(test.fitted.sizes), test.largest_tested], dtype=np.float64)
        groups.append(Group("", group.colour, "", [], [(ends, law(ends))], "dashed"))
        if collapse:
            sizes = np.geomspace(ends[0], ends[1], 9)
            curve = sizes, np.array([collapse.half_way(n).value for n in sizes])
            groups.append(Group("", theme.GREY, "", [], [curve]))
    return groups


def _extrapolation_words(test: Extrapolation) -> tuple[str, str]:
    """Say how a power law fares at larger sizes: a finding for the title, and a note."""
    label, measured = INTEGRATORS[test.fitted.integrator].label, test.held_out.values[-1]
    note = (
        f"Fits use N up to {max(test.fitted.sizes):,}. At {test.largest_tested:,} we measure "
        f"{measured} for {label}. Its power law (dashed) predicts {test.predicted.value:.3f}"
    )
    collapse = _predicting_collapse(test)
    guess = collapse and collapse.half_way(test.held_out.sizes[-1])
    note += f", and a collapse with a threshold (grey) {guess}." if guess else "."
    if test.excess < _CLEAR_EXCESS:
        return "", note
    note += " That rules out one power law, but not the paper's “at most a power law”."
    if guess and abs(guess.value - measured.value) < 2 * math.hypot(guess.error, measured.error):
        note += " Nor does it prove a threshold: a very slow fall would look the same."
    return "Our finding: more slowly than the power law", note


def _cheapest(groups: dict[str, Group]) -> str:
    """Name the integrator whose points are lowest by more than their error bars."""
    dots = {name: {dot.x: dot for dot in g.dots} for name, g in groups.items() if g.dots}
    if len(dots) < 2:
        return ""
    wins = []
    for n in set.intersection(*map(set, dots.values())):
        best, *others = sorted(dots, key=lambda name: dots[name][n].y)
        is_clear = all(dots[best][n].high < dots[other][n].low for other in others)
        wins.append((int(n), INTEGRATORS[best].label if is_clear else ""))
    return name_the_winner(wins)


@dataclass(frozen=True)
class Charts:
    results: Sequence[CellResult]
    alpha_r: float
    integrators: Sequence[str]

    @property
    def key(self) -> Hashable:
        """A value that is equal for equal figures, also across tabs."""
        return self.alpha_r, tuple(self.integrators), tuple(r.sweep for r in self.results)

    @property
    def is_empty(self) -> bool:
        return not any(
            scaling.select(self.results, kind, self.alpha_r, name)
            for kind in ("sweep", "steps")
            for name in self.integrators
        )

    @property
    def why_empty(self) -> str:
        if not self.integrators:
            return "No integrator is chosen. Choose at least one."
        ratios = sorted(
            {r.cell.setup.problem.alpha_r for r in self.results if r.cell.kind != "phase"}
        )
        others = " and ".join(f"{ratio:g}" for ratio in ratios if ratio != self.alpha_r)
        known = f" There are results at α_r = {others}." if others and self.is_empty else ""
        return f"Nothing is measured yet at α_r = {self.alpha_r:g} with these settings.{known}"

    def _chart(
        self, title: str, note: str, labels: tuple[str, str], groups: list[Group], **options: object
    ) -> Chart:
        dots = [dot for group in groups for dot in group.dots]
        note = f"{note} {_trial_counts(dots)}" if dots else self.why_empty
        return Chart(title, note, *labels, groups, options)

    def sweeps(self, integrator: str, *, with_held_out: bool = False) -> list[CellResult]:
        curve = self.results, "sweep", self.alpha_r, integrator
        extra = scaling.select(*curve, held_out=True) if with_held_out else []
        return sorted(scaling.select(*curve) + extra, key=lambda r: r.cell.setup.problem.n)

    def _by_size(self, integrator: str, *, percolation: bool) -> list[Group]:
        sweeps = partial(self.sweeps, with_held_out=not percolation)
        sizes = sorted({r.cell.setup.problem.n for name in self.integrators for r in sweeps(name)})
        groups, axis = [], "inverse" if percolation else "dt"
        for result in sweeps(integrator):
            index = sizes.index(result.cell.setup.problem.n)
            n, sweep = result.cell.setup.problem.n, result.sweep
            dts = np.linspace(0.9 * sweep.points[0].dt, 1.1 * sweep.points[-1].dt, 80)
            fit = sweep.percolation_fit if percolation else sweep.fit
            colour, marker = size_look(index, len(sizes))
            curves = [(_x_of(result, axis, dts), fit(dts))] if fit else []
            groups.append(Group(f"N = {n:,}", colour, marker, _basin_dots(result, axis), curves))
        return groups

    def sigmoids(self, integrator: str) -> Chart:
        groups = self._by_size(integrator, percolation=False)
        fits = [fit for result in self.sweeps(integrator) if (fit := result.sweep.fit)]
        is_sharper = len(fits) > 1 and fits[-1].steepness > fits[0].steepness
        note = "The drop gets sharper as N grows." if is_sharper else "Lines are fitted S-curves."
        title = INTEGRATORS[integrator].label
        return self._chart(title, note, ("Time step Δt", _SHARE), groups, logx=True, **_SHARE_AXIS)

    def percolation_fits(self, integrator: str) -> Chart:
        groups, title = self._by_size(integrator, percolation=True), INTEGRATORS[integrator].label
        note = "Lines are the percolation model r(p, D), fitted to each size."
        return self._chart(title, note, ("1/(N·Δt)", _SHARE), groups, logx=True, **_SHARE_AXIS)

    def critical(self) -> Chart:
        """Draw Δt_c against N. The words are about the integrator that is tested furthest."""
        tests = [Extrapolation.of(self.results, self.alpha_r, name) for name in self.integrators]
        finding, note = "", _POWERS
        if tested := [test for test in tests if test.largest_tested]:
            finding, note = _extrapolation_words(max(tested, key=lambda t: t.largest_tested or 0))
        groups = [group for test in tests for group in _critical_groups(test)]
        labels = "Variables N", "Critical time step"
        chart = self._chart("How fast must Δt shrink?", note, labels, groups, **_LOG_LOG)
        return replace(chart, finding=finding)

    def cost(self, *, evaluations: bool, percent: int = 50) -> Chart:
        """Draw the work until `percent` of all trials are solved. The CSV has every percentile."""
        what = "evaluations" if evaluations else "steps"
        groups = {
            (name, share): _law_group(
                scaling.steps_series(self.results, self.alpha_r, name, share),
                f"{what}_{share}",
                INTEGRATORS[name].stages if evaluations else 1,
            )
            for name in self.integrators
            for share in scaling.PERCENTILES
        }
        drawn = {name: groups[name, percent] for name in self.integrators}
        chart = self._chart(
            f"Which needs the fewest {what}" + ("?" if percent == 50 else f" for {percent}%?"),
            f"Each run takes 0.6 times the Δt at which the fitted sigmoid reaches 95%. {_POWERS}",
            ("Variables N", f"{what.title()} to solve {percent}%"),
            list(drawn.values()),
            **_LOG_LOG,
        )
        return replace(chart, finding=_cheapest(drawn), download=list(groups.values()))

    def percolation_parameter(self, parameter: str) -> Chart:
        series = [
            scaling.percolation_series(self.results, self.alpha_r, i, parameter)
            for i in self.integrators
        ]
        title = {"b": "The threshold b", "D": "The dimension D"}[parameter]
        meaning = {
            "b": "The model's transition lies where 1/(N·Δt) equals b.",
            "D": "The larger D, the sharper the model's transition.",
        }
        note = f"{meaning[parameter]} {_POWERS}"
        groups = [_law_group(s, parameter) for s in series]
        return self._chart(title, note, ("Variables N", f"Fitted {parameter}"), groups, **_LOG_LOG)

    def phase(self, integrator: str) -> PhaseChart:
        """Draw the phase diagram of the largest N that has one."""
        cells = [
            r
            for r in self.results
            if (r.cell.kind, r.cell.setup.machine.integrator) == ("phase", integrator)
        ]
        title = INTEGRATORS[integrator].label
        if not cells:
            return PhaseChart(title, "No phase diagram was computed with these settings.", [])
        n = max(result.cell.setup.problem.n for result in cells)
        cells = [result for result in cells if result.cell.setup.problem.n == n]
        note = (
            f"Precomputed, {cells[0].cell.setup.sampling.trials:,} trials a cell. ×: a tenth or "
            "more ran out of steps, so the share may be higher."
        )
        return PhaseChart(f"{title}, N = {n:,}", note, cells)
