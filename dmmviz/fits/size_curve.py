"""The share solved at one size N, against one setting: what a collapse is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dmmviz.fits.errors import fraction_interval, resample_weights
from dmmviz.fits.sigmoid import Floats, NoFitError

FEWEST_SIZES = 3  # any two curves of one shape collapse


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """The counts at one size, by [point, instance], at the `values` of a setting.

    Without instances, each point has one column.
    """

    n: float
    values: Floats
    solved: Floats
    trials: Floats

    @cached_property
    def totals(self) -> Floats:
        return self.trials.sum(axis=1)

    @cached_property
    def shares(self) -> Floats:
        return self.solved.sum(axis=1) / self.totals

    @cached_property
    def intervals(self) -> Floats:
        """The low and the high end of each share's interval of one standard error."""
        by_point = zip(self.solved.astype(np.int64), self.trials.astype(np.int64), strict=True)
        return np.transpose([fraction_interval(s[t > 0], t[t > 0]) for s, t in by_point])

    @cached_property
    def inner_points(self) -> int:
        """The number of points inside the transition: some trials solved, and some did not."""
        return int(np.count_nonzero(self.shares * (1 - self.shares)))

    @cached_property
    def freedom(self) -> float:
        """The deviance that chance gives: 1 for an inner point, and ½ for one next to those."""
        is_inner = np.pad((self.shares * (1 - self.shares))[np.argsort(self.values)] > 0, 1)
        return float(np.where(is_inner[1:-1], 1, (is_inner[:-2] | is_inner[2:]) / 2).sum())

    @cached_property
    def effective_trials(self) -> Floats:
        """The independent trials that each point is worth, since an instance's starts are alike."""
        instances = np.count_nonzero(self.trials, axis=1)
        misses = self.solved - self.shares[:, None] * self.trials
        scatter = (misses**2).sum(axis=1) * instances / np.maximum(instances - 1, 1)
        binomial = (self.totals * self.shares * (1 - self.shares))[instances > 1].sum()
        return self.totals / (max(1.0, scatter.sum() / binomial) if binomial else 1.0)

    @cached_property
    def resampled_shares(self) -> Floats:
        """By [resample, point], the shares with the instances drawn anew."""
        weights = resample_weights(self.trials.shape[1])
        trials = weights @ self.trials.T
        return np.where(trials > 0, weights @ self.solved.T / np.maximum(trials, 1), self.shares)


def require_sizes(curves: Sequence[SizeCurve]) -> None:
    """Raise NoFitError unless enough sizes show their transition."""
    need = f"A collapse needs at least {FEWEST_SIZES} sizes"
    if len(curves) < FEWEST_SIZES:
        have = f"only N = {list_sizes(curves)}" if curves else "none"
        raise NoFitError(f"{need}, but the data have {have}.")
    lacking = [curve for curve in curves if curve.inner_points < 2]
    if len(curves) - len(lacking) < FEWEST_SIZES:
        raise NoFitError(
            f"{need} that each have two points inside the transition, where some trials solve and "
            f"some do not. The data lack them at N = {list_sizes(lacking)}."
        )


def list_sizes(curves: Sequence[SizeCurve]) -> str:
    *others, last = (f"{curve.n:,.10g}" for curve in curves)
    return f"{', '.join(others)} and {last}" if others else last
