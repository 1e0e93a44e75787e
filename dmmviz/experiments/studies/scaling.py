"""Quantities against N, their power laws, and how those compare with the paper's."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.errors import Estimate
from dmmviz.fits.power_law import PowerLaw, fit_power_law
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.machine.integrators import Tableau
from dmmviz.trials.heuristics import is_papers_model

Integrator = str | Tableau  # the name of one of ours, or a user's
PERCENTILES = (50, 90)
# Zhang and Di Ventra, Figs. 4 and 10: exponents of steps against N, by α_r, integrator, percentile.
PAPER_EXPONENTS = {
    8: {"euler": (0.34, 0.24), "trapezoid": (0.50, 0.56), "rk4": (0.44, 0.30)},
    6: {"euler": (0.62, 0.54), "trapezoid": (0.84, 0.77), "rk4": (0.73, 0.74)},
}
PAPER_SIZES = {8: "10² to 10⁵", 6: "10³ to 10⁵"}
_PAPER_ROUNDING = 0.005


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity of one integrator, at each size that has it."""

    integrator: Integrator
    results: tuple[CellResult, ...]
    values: tuple[Estimate, ...]

    @property
    def sizes(self) -> list[int]:
        return [result.cell.setup.problem.n for result in self.results]

    @property
    def is_papers_model(self) -> bool:
        return all(is_papers_model(result.cell.setup) for result in self.results)

    @cached_property
    def law(self) -> PowerLaw | None:
        try:
            return fit_power_law(self.sizes, self.values)
        except NoFitError:
            return None


def select(
    results: Iterable[CellResult],
    kind: str,
    alpha_r: float,
    integrator: Integrator,
    *,
    held_out: bool = False,
) -> list[CellResult]:
    """Pick the results on one curve, in order of N: those that are fitted, or those `held_out`."""
    chosen = (
        result
        for result in results
        if (result.cell.kind, result.cell.setup.machine.integrator) == (kind, integrator)
        and result.cell.is_held_out == held_out
        and math.isclose(result.cell.setup.problem.alpha_r, alpha_r)
    )
    return sorted(chosen, key=lambda result: result.cell.setup.problem.n)


def _series(
    results: Sequence[CellResult],
    integrator: Integrator,
    measure: Callable[[Sweep], Estimate | None],
) -> Series:
    if any(r.cell.setup.curve_settings != results[0].cell.setup.curve_settings for r in results):
        raise ValueError("results of different models do not belong on one curve")
    pairs = [(r, v) for r in results if (v := measure(r.sweep)) and math.isfinite(v.value)]
    return Series(integrator, tuple(r for r, _ in pairs), tuple(v for _, v in pairs))


def critical_series(
    results: Iterable[CellResult], alpha_r: float, integrator: Integrator, *, held_out: bool = False
) -> Series:
    sweeps = select(results, "sweep", alpha_r, integrator, held_out=held_out)
    return _series(sweeps, integrator, lambda sweep: sweep.fit.critical if sweep.fit else None)


def percolation_series(
    results: Iterable[CellResult], alpha_r: float, integrator: Integrator, parameter: str
) -> Series:
    """The series of the percolation model's `parameter`, which is "b" or "D"."""
    sweeps = select(results, "sweep", alpha_r, integrator)
    return _series(
        sweeps, integrator, lambda sweep: getattr(sweep.percolation_fit, parameter, None)
    )


def steps_series(
    results: Iterable[CellResult], alpha_r: float, integrator: Integrator, percent: int
) -> Series:
    """The series of steps until `percent` of all trials solve, at the sizes where that many do."""
    counts = select(results, "steps", alpha_r, integrator)
    return _series(counts, integrator, lambda sweep: sweep.points[0].steps_percentile(percent))


class LocalExponent(NamedTuple):
    """The slope on log-log axes between two sizes."""

    start: int
    end: int
    exponent: Estimate


@dataclass(frozen=True)
class Extrapolation:
    """The power law of Δt_c, set against the larger sizes that were held out of its fit."""

    fitted: Series
    held_out: Series

    @classmethod
    def of(
        cls, results: Sequence[CellResult], alpha_r: float, integrator: Integrator
    ) -> "Extrapolation":
        curve = results, alpha_r, integrator
        return cls(critical_series(*curve), critical_series(*curve, held_out=True))

    @property
    def largest_tested(self) -> int | None:
        """The largest held-out N, if there is a law and that lies beyond the sizes of its fit."""
        largest = max(self.held_out.sizes, default=0)
        return largest if self.fitted.law and largest > max(self.fitted.sizes) else None

    @property
    def predicted(self) -> Estimate:
        """The law's value at the largest held-out N, with the error that its exponent gives."""
        law, n = self.fitted.law, self.held_out.sizes[-1]
        assert law
        lever = math.log(n / statistics.geometric_mean(self.fitted.sizes))
        return Estimate(value := float(law(n)), value * law.exponent.error * abs(lever))

    @property
    def excess(self) -> float:
        """By how many errors the largest held-out size lies above the law."""
        measured, predicted = self.held_out.values[-1], self.predicted
        return (measured.value - predicted.value) / math.hypot(measured.error, predicted.error)

    @cached_property
    def local_exponents(self) -> list[LocalExponent]:
        """The slope up to each size, from the nearest one that is at least ten times smaller."""
        known = {
            n: value
            for series in (self.held_out, self.fitted)
            for n, value in zip(series.sizes, series.values, strict=True)
        }
        slopes = []
        for end in sorted(known):
            if start := max((n for n in known if 10 * n <= end), default=0):
                law = fit_power_law([start, end], [known[start], known[end]])
                slopes.append(LocalExponent(start, end, law.exponent))
        return slopes


class Comparison(NamedTuple):
    quantity: str
    series: Series
    paper: float | None

    @property
    def gap(self) -> float | None:
        """Our exponent minus the paper's, where there are both."""
        law = self.series.law
        return None if law is None or self.paper is None else law.exponent.value - self.paper

    @property
    def agrees(self) -> bool:
        """Whether the gap is within two of our errors. The paper gives none of its own."""
        law, gap = self.series.law, self.gap
        return bool(
            law and gap is not None and abs(gap) <= 2 * law.exponent.error + _PAPER_ROUNDING
        )

    @property
    def verdict(self) -> str:
        if self.series.law is None:
            return "needs two sizes"
        if not self.series.is_papers_model:
            return "not the paper's machine"
        if (gap := self.gap) is None:
            return "the paper gives no number"
        if self.agrees:
            return "agrees"
        return f"differs: ours is {abs(gap):.2f} {'higher' if gap > 0 else 'lower'}"


def compare_exponents(
    results: Sequence[CellResult], alpha_r: float, integrators: Sequence[Integrator]
) -> list[Comparison]:
    rows = []
    stated = PAPER_EXPONENTS.get(alpha_r, {})  # type: ignore[call-overload]
    for column, percent in enumerate(PERCENTILES):
        for name in integrators:
            series = steps_series(results, alpha_r, name, percent)
            paper = stated[name][column] if name in stated and series.is_papers_model else None
            rows.append(Comparison(f"steps, {percent}%", series, paper))
    rows += [Comparison("Δt_c", critical_series(results, alpha_r, i), None) for i in integrators]
    for parameter in ("b", "D"):
        for name in integrators:
            series = percolation_series(results, alpha_r, name, parameter)
            rows.append(Comparison(parameter, series, None))
    return rows
