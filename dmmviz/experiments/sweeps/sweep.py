"""A sweep's points together with their fit."""

import itertools
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dmmviz.experiments.sweeps.point import Point
from dmmviz.fits.sigmoid import (
    Floats,
    MidpointFit,
    NoFitError,
    SigmoidFit,
    fit_midpoint,
    fit_sigmoid,
    misses,
)
from dmmviz.trials.setup import Setup

if TYPE_CHECKING:
    from dmmviz.fits.percolation_fit import PercolationFit

_SLACK = 0.1
_EXPECTED_SOLUTIONS = 5  # of an average formula, from which one that has none stands out
_NAMED_FILES = 10


@dataclass(frozen=True, eq=False)
class Sweep:
    """The points measured over one setting, in ascending order, and the fits to them."""

    setup: Setup
    points: tuple[Point, ...]
    over: str = "dt"

    @property
    def trials(self) -> int:
        return sum(point.trials for point in self.points)

    @property
    def fitted_points(self) -> list[Point]:
        return [point for point in self.points if not point.is_censored]

    def _fitted_counts(self) -> tuple[Floats, Floats, Floats]:
        """Return the swept values, and the solved trials and all trials by [point, instance]."""
        points = self.fitted_points
        if not points:
            raise NoFitError("No trials have ended yet.")
        counts = np.zeros((2, len(points), max(len(point.outcomes) for point in points)))
        for row, point in enumerate(points):
            counts[:, row, : len(point.outcomes)] = (
                point.solved_by_instance,
                point.trials_by_instance,
            )
        return np.array([point.value for point in points]), counts[0], counts[1]

    @cached_property
    def _fit_or_reason(self) -> SigmoidFit | MidpointFit | str:
        try:
            fit = (fit_sigmoid if self.over == "dt" else fit_midpoint)(*self._fitted_counts())
            if self._stalls_throughout or (self.over != "dt" and self._is_too_low(fit)):
                raise NoFitError
            return fit
        except NoFitError as reason:
            return self._why_censored if len(self.fitted_points) < len(self.points) else str(reason)

    def _is_too_low(self, fit: SigmoidFit | MidpointFit) -> bool:
        """Whether a fit falls below what solved at a point that it leaves out."""
        return any(fit(p.value) < p.interval[0] - _SLACK for p in self.points if p.is_censored)

    @property
    def _stalls_throughout(self) -> bool:
        """Whether a user's machine ran out of steps all through its transition."""
        inside = [point for point in self.points if _SLACK < point.fraction < 1 - _SLACK]
        return self.setup.machine.is_users and bool(inside) and all(p.is_censored for p in inside)

    @property
    def _why_censored(self) -> str:
        text = "No fit: too many trials ran out of steps to tell where the transition is."
        if self.over != "dt" or not self.setup.machine.is_users:
            return text
        if not any(point.solved for point in self.points):
            return (
                "No fit: none solved at any Δt, and many trials were not absorbed either. "
                "This machine stalls, or needs a larger max_steps."
            )
        if crossing := self.half_crossing:
            text += f" Within this budget, half solve near Δt = {crossing:.2g}."
        return f"{text} A larger max_steps may settle it."

    @cached_property
    def percolation_fit(self) -> "PercolationFit | None":
        from dmmviz.fits.percolation_fit import fit_percolation  # SciPy is slow to import

        if not isinstance(self.fit, SigmoidFit):
            return None
        try:
            return fit_percolation(self.setup.problem.n, *self._fitted_counts(), self.fit)
        except NoFitError:
            return None

    @property
    def fit(self) -> SigmoidFit | MidpointFit | None:
        return None if isinstance(self._fit_or_reason, str) else self._fit_or_reason

    @property
    def why_no_fit(self) -> str | None:
        return self._fit_or_reason if isinstance(self._fit_or_reason, str) else None

    @property
    def misses_points(self) -> bool:
        """Whether there is a fit, and the points stray so far from it that it may mislead."""
        if not self.fit:
            return False
        values, solved, trials = self._fitted_counts()
        counts = trials.sum(axis=1)
        fractions = solved.sum(axis=1) / counts
        return misses(self.fit(values), fractions, counts) or self._is_too_low(self.fit)

    @property
    def half_crossing(self) -> float | None:
        """Where lines between the points first fall through A = 1/2, whatever the fit says."""
        for left, right in itertools.pairwise(self.points):
            if left.fraction >= 0.5 > right.fraction:
                share = (left.fraction - 0.5) / (left.fraction - right.fraction)
                return left.value + share * (right.value - left.value)
        return None

    @property
    def warning(self) -> str | None:
        """A sentence for each reason to doubt the picture, or None if there is none."""
        doubts = self.misfit_warning, self.unsolved_warning, self.budget_warning
        return " ".join(filter(None, doubts)) or None

    @cached_property
    def never_solved(self) -> list[str]:
        """The names of an ensemble's formulas on which trials ended, and none solved."""
        if not (ensemble := self.setup.ensemble):
            return []
        solved, tried = np.zeros((2, len(ensemble.members)), dtype=np.int64)
        for point in self.points:
            solved[: len(point.outcomes)] += point.solved_by_instance
            tried[: len(point.outcomes)] += point.trials_by_instance
        return [ensemble.members[i].name for i in np.flatnonzero((tried > 0) & (solved == 0))]

    @property
    def unsolved_warning(self) -> str | None:
        """Name the formulas that never solved, if the others did so often that this stands out."""
        names, count = self.never_solved, self.setup.sampling.instances
        if not names or self.setup.has_hidden_solutions:
            return None
        if sum(point.solved for point in self.points) < _EXPECTED_SOLUTIONS * count:
            return None
        listed = ", ".join(names[:_NAMED_FILES])
        if len(names) > _NAMED_FILES:
            listed += f" and {len(names) - _NAMED_FILES:,} more"
        return (
            f"{len(names):,} of {count:,} formulas never solved: {listed}. A formula that has no "
            "solution lowers the whole curve and moves the fit, so leave out any such."
        )

    @property
    def misfit_warning(self) -> str | None:
        if not self.misses_points:
            return None
        return f"The curve misses its points, which cross one half near {self.half_crossing:.3g}."

    @property
    def budget_warning(self) -> str | None:
        if not any(point.is_doubtful for point in self.points):
            return None
        count = sum(point.out_of_steps for point in self.points)
        text = f"{count:,} of {self.trials:,} trials ran out of steps and might yet solve"
        if self.fit and (left_out := len(self.points) - len(self.fitted_points)):
            text += f"; the fit leaves out {left_out} {'point' if left_out == 1 else 'points'}"
        return text + "."

    def evaluations_per_solution(self, point: Point) -> float | None:
        """Return the cost by which to compare integrators; see `Point.steps_per_solution`."""
        steps, counted = point.steps_per_solution, point.evaluations_per_step
        if steps is None:
            return None
        return steps * (self.setup.machine.method.stages if counted is None else counted)

    def rows(self) -> list[dict[str, Any]]:
        """Return the settings and counts of each point, under the keys of the JSON."""
        setup = self.setup
        return [
            {
                "n": setup.problem.n,
                "alpha_r": setup.problem.alpha_r,
                **setup.machine.columns,
                "dt": point.dt,
                self.over: point.value,
                "trials": point.trials,
                "solved": point.solved,
                "absorbed": point.absorbed,
                "out_of_steps": point.out_of_steps,
                "median_solved_steps": point.median_solved_steps,
                "max_steps": point.budget,
                "solved_fraction": point.fraction,
                "solved_fraction_low": point.interval[0],
                "solved_fraction_high": point.interval[1],
                "evaluations_per_solution": self.evaluations_per_solution(point),
            }
            for point in self.points
        ]

    def trial_columns(self, point: Point) -> dict[str, Any]:
        """Return a point's columns of trials. Those of an ensemble name each trial's `file`."""
        columns = point.trial_columns()
        if ensemble := self.setup.ensemble:
            columns["file"] = [ensemble.members[index].name for index in columns["instance"]]
        return columns

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments with which `dmmviz.sweep` repeats these points, but for any `cnf`."""
        arguments, values = self.setup.to_data(), [point.value for point in self.points]
        if self.over == "dt":
            return arguments | {"dt": values}
        return arguments | {"dt": self.points[0].dt, "over": self.over, "values": values}

    def to_dict(self) -> dict[str, Any]:
        """Return what `dmmviz sweep --json` prints. `dmmviz.sweep(**its["settings"])` repeats it.

        For your own formulas, add `cnf`. The key "sha256" tells whether they are the same.
        """
        data: dict[str, Any] = {
            "points": self.rows(),
            "fit": asdict(self.fit) if self.fit else None,
            "why_no_fit": self.why_no_fit,
            "warning": self.warning,
            "over": self.over,
            "seed": self.setup.sampling.seed,
            "settings": self.arguments,
        }
        if ensemble := self.setup.ensemble:
            data["files"] = [member.name for member in ensemble.members]
            data["sha256"] = [member.sha256 for member in ensemble.members]
            data["never_solved"] = self.never_solved
        elif formula := self.setup.formula:
            data["sha256"] = [formula.digest.hex()]
        return data
