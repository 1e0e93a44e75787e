"""All trials at one value of the swept setting, and the numbers that sum them up."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmmviz.fits.errors import Estimate, fraction_interval, percentile
from dmmviz.machine.outcome import Outcome

# Shares of trials out of steps from which we warn, and from which a point is left out of fits.
WARN_SHARE = 0.02
CENSORED_SHARE = 0.1
_FEWEST_SOLUTIONS = 10  # within a cutoff, or one lucky trial would set the cost


@dataclass(frozen=True, eq=False)
class Point:
    """The trials at one value, in arrays by [instance, start]. Pending ones count for nothing."""

    dt: float
    budget: int
    outcomes: NDArray[np.int8] = field(repr=False)
    steps: NDArray[np.int64] = field(repr=False)
    swept: float | None = None  # the value of the swept setting, if that is not Δt
    # Counted for a step function, as the mean over the solved trials. A tableau has its stages.
    evaluations_per_step: float | None = None
    _percentiles: dict[int, Estimate] = field(default_factory=dict, init=False, repr=False)

    @property
    def value(self) -> float:
        """The value of the swept setting."""
        return self.dt if self.swept is None else self.swept

    @cached_property
    def _counts(self) -> list[int]:
        return np.bincount(self.outcomes.ravel(), minlength=len(Outcome)).tolist()

    @property
    def trials(self) -> int:
        return self.outcomes.size - self._counts[Outcome.PENDING]

    @property
    def solved(self) -> int:
        return self._counts[Outcome.SOLVED]

    @property
    def absorbed(self) -> int:
        return self._counts[Outcome.ABSORBED]

    @property
    def out_of_steps(self) -> int:
        return self._counts[Outcome.OUT_OF_STEPS]

    @property
    def tally(self) -> str:
        return f"{self.solved} solved, {self.absorbed} absorbed, {self.out_of_steps} out of steps"

    @property
    def fraction(self) -> float:
        """A, the share of trials solved."""
        return self.solved / self.trials

    @property
    def is_doubtful(self) -> bool:
        """Whether enough trials ran out of steps to call for a warning."""
        return self.out_of_steps >= WARN_SHARE * self.trials

    @property
    def is_censored(self) -> bool:
        """Whether so many trials ran out of steps that fits leave the point out."""
        return self.out_of_steps >= CENSORED_SHARE * self.trials

    @cached_property
    def solved_by_instance(self) -> NDArray[np.int64]:
        return (self.outcomes == Outcome.SOLVED).sum(axis=1)

    @cached_property
    def trials_by_instance(self) -> NDArray[np.int64]:
        return (self.outcomes != Outcome.PENDING).sum(axis=1)

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The interval of one standard error around A."""
        return fraction_interval(self.solved_by_instance, self.trials_by_instance)

    @cached_property
    def median_solved_steps(self) -> float | None:
        solved = self.steps[self.outcomes == Outcome.SOLVED]
        return float(np.median(solved)) if len(solved) else None

    @cached_property
    def steps_per_solution(self) -> float | None:
        """The steps of all trials for each one that solves, if each is cut off at the best step.

        A trial that has not solved by the cutoff is charged that many steps, however it ended. So
        the cost does not depend on when absorbed trials were stopped. None if no trial solved.
        """
        cutoffs = np.sort(self.steps[self.outcomes == Outcome.SOLVED])
        if not len(cutoffs):
            return None
        solutions = np.arange(1, len(cutoffs) + 1)
        spent = np.cumsum(cutoffs) + (self.trials - solutions) * np.maximum(cutoffs, 1)
        return float((spent / solutions)[min(_FEWEST_SOLUTIONS, len(cutoffs)) - 1 :].min())

    @property
    def steps_to_solve(self) -> NDArray[np.float64]:
        """The steps of each trial: infinite if it did not solve, and NaN if it is pending."""
        steps = np.where(self.outcomes == Outcome.SOLVED, self.steps, np.inf)
        return np.where(self.outcomes == Outcome.PENDING, np.nan, steps)

    def trial_columns(self) -> dict[str, Any]:
        """Return the columns of a table with a row for each trial that has ended."""
        ended = np.nonzero(self.outcomes != Outcome.PENDING)
        names = np.array([outcome.name.lower() for outcome in Outcome])
        return {
            "instance": ended[0],
            "start": ended[1],
            "outcome": names[self.outcomes[ended]],
            "steps": self.steps[ended],
            "max_steps": self.budget,
        }

    def steps_percentile(self, percent: int) -> Estimate:
        """Return the steps until `percent` of all trials solve: infinite if they never do."""
        if percent not in self._percentiles:
            self._percentiles[percent] = percentile(self.steps_to_solve, percent)
        return self._percentiles[percent]
