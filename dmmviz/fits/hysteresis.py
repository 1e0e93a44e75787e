"""A ramp moves a setting out and back without restarting. Its two branches tell how a state ends.

A continuous transition retraces itself. A discontinuous one jumps, and often comes back only well
past the place where it jumped: a loop, or hysteresis.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

_LEAST_CHANGE = 0.2  # of the share, below which there is no transition to judge
_JUMP = 0.6  # of the whole change, within two steps; one point may be caught in mid-jump
_LOOP_POINTS = 2  # at which the branches must be on opposite sides of the transition


class Ramp(NamedTuple):
    """A share between 0 and 1 at each setting. A ramp under way has only its first shares."""

    settings: tuple[float, ...]  # in the order of the way out
    outward: tuple[float, ...] = ()
    back: tuple[float, ...] = ()  # from the last setting to the first

    @property
    def is_complete(self) -> bool:
        return len(self.back) == len(self.settings)

    @property
    def outward_settings(self) -> tuple[float, ...]:
        return self.settings[: len(self.outward)]

    @property
    def back_settings(self) -> tuple[float, ...]:
        return self.settings[::-1][: len(self.back)]

    @property
    def next_setting(self) -> float:
        return (self.settings + self.settings[::-1])[len(self.outward) + len(self.back)]

    def with_share(self, share: float) -> "Ramp":
        """Return this ramp with the share at its next setting added."""
        if len(self.outward) < len(self.settings):
            return self._replace(outward=(*self.outward, share))
        return self._replace(back=(*self.back, share))


class Shape(Enum):
    LOOP = "a jump with a loop"
    JUMP = "a jump without a loop"
    GRADUAL = "gradual"
    FLAT = "no transition"


class Verdict(NamedTuple):
    """The shape of a ramp, and the setting at which each branch is half-way, if it gets there."""

    shape: Shape
    outward: float | None
    back: float | None
    steepest: float  # the largest change of the share within two steps, on either branch
    gap: float  # the largest difference between the branches at one setting


def _half_way(settings: tuple[float, ...], shares: tuple[float, ...], half: float) -> float | None:
    is_above = np.greater(shares, half)
    crossings = np.flatnonzero(is_above != is_above[0])
    if not len(crossings):
        return None
    after = crossings[0]
    part = (half - shares[after - 1]) / (shares[after] - shares[after - 1])
    return settings[after - 1] + part * (settings[after] - settings[after - 1])


def classify(ramp: Ramp) -> Verdict:
    """Judge a complete ramp by its shares alone.

    A jump is a change that the ramp's steps do not resolve, so finer steps can turn it gradual.
    """
    if not ramp.is_complete or len(ramp.settings) < 3:
        raise ValueError("A ramp can be judged only when it is complete, with 3 settings or more.")
    branches = np.array([ramp.outward, ramp.back[::-1]])
    change, gaps = float(np.ptp(branches)), np.abs(branches[0] - branches[1])
    sizes = float(np.abs(branches[:, 2:] - branches[:, :-2]).max()), float(gaps.max())
    if change < _LEAST_CHANGE:
        return Verdict(Shape.FLAT, None, None, *sizes)
    shape = Shape.GRADUAL
    if sizes[0] >= _JUMP * change:
        shape = Shape.LOOP if (gaps > change / 2).sum() >= _LOOP_POINTS else Shape.JUMP
    half = float(branches.min()) + change / 2
    outward = _half_way(ramp.settings, ramp.outward, half)
    return Verdict(shape, outward, _half_way(ramp.back_settings, ramp.back, half), *sizes)
