"""Quantities against N, their power laws, and how those compare with the paper's."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dmmviz.studies.results import CellResult
from dmmviz.sweeps.sweep import Sweep
from dmmviz.theory.errors import Estimate
from dmmviz.theory.power_law import PowerLaw, fit_power_law
from dmmviz.theory.sigmoid import NoFitError
from dmmviz.trials.rules import is_papers_model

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

    integrator: str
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
    results: Iterable[CellResult], kind: str, alpha_r: float, integrator: str
) -> list[CellResult]:
    chosen = (
        result
        for result in results
        if (result.cell.kind, result.cell.setup.machine.integrator) == (kind, integrator)
        and math.isclose(result.cell.setup.problem.alpha_r, alpha_r)
    )
    return sorted(chosen, key=lambda result: result.cell.setup.problem.n)


def _series(
    results: Sequence[CellResult], integrator: str, measure: Callable[[Sweep], Estimate | None]
) -> Series:
    if any(r.cell.setup.curve_settings != results[0].cell.setup.curve_settings for r in results):
        raise ValueError("results of different models do not belong on one curve")
    pairs = [(r, v) for r in results if (v := measure(r.sweep)) and math.isfinite(v.value)]
    return Series(integrator, tuple(r for r, _ in pairs), tuple(v for _, v in pairs))


def critical_series(results: Iterable[CellResult], alpha_r: float, integrator: str) -> Series:
    sweeps = select(results, "sweep", alpha_r, integrator)
    return _series(sweeps, integrator, lambda sweep: sweep.fit.critical if sweep.fit else None)


def percolation_series(
    results: Iterable[CellResult], alpha_r: float, integrator: str, parameter: str
) -> Series:
    """`parameter` is "b" or "D"."""
    sweeps = select(results, "sweep", alpha_r, integrator)
    return _series(
        sweeps, integrator, lambda sweep: getattr(sweep.percolation_fit, parameter, None)
    )


def steps_series(
    results: Iterable[CellResult], alpha_r: float, integrator: str, percent: int
) -> Series:
    """A size at which fewer than `percent` of all trials solved has no value."""
    counts = select(results, "steps", alpha_r, integrator)
    return _series(counts, integrator, lambda sweep: sweep.points[0].steps_percentile(percent))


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
    results: Sequence[CellResult], alpha_r: float, integrators: Sequence[str]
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
