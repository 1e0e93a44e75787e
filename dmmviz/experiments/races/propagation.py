"""Belief propagation for planted formulas, finished by WalkSAT.

The method is that of Krzakala, Mézard and Zdeborová, "Reweighted belief propagation and quiet
planting for random K-SAT", arXiv:1203.5521. The planting gives a clause with 1, 2 or 3 true
literals the weight w1, w2 or w3. Let a and b be the odds that two literals of a clause are true, by
the messages of all other clauses. The clause then multiplies the odds of its third literal by

    (w1 + w2·(a + b) + w3·a·b) / (w1·(a + b) + w2·a·b).

Messages start as faint noise, which sweeps over the clauses amplify, either towards the hidden
solution or away from it. So each noise is tried with both signs. After each try, WalkSAT starts
from the likelier value of every variable.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.compiling import cached
from dmmviz.experiments.races.walksat import WalkSat, WalkSettings
from dmmviz.formulas.formula import Formula

# What a sweep is charged for each clause, in the visits of the machine and of WalkSAT.
# It is more than the ratio of their times, which `scripts/race.py --time` measures.
VISITS_PER_UPDATE = 4

_MOST_SWEEPS = 200  # of one try; below α_r ≈ 3.2 the noise never grows
_FEW_FALSE = 1 / 5000  # the share of false clauses that is left to WalkSAT at once
_FIRM_ODDS, _SURE_ODDS = 3.0, 1e4
_WALK_VISITS = 100_000  # between two looks at the caller's limit
_Floats = NDArray[np.float64]
_Weights = tuple[float, float, float]


def clause_weights(p0: float) -> _Weights:
    """Return the chance of each pattern of 1, 2 and 3 true literals, under the planting."""
    return (1 + 2 * p0) / 6, (1 - 4 * p0) / 6, float(p0)


# Literal k is 2·variable + negated, and odds[k] the odds that it is true. Messages are kept as
# reciprocals. Odds, unlike their logarithms, need only arithmetic, which every CPU rounds alike.
@cached
def _multiply_messages(literals: NDArray[np.uint32], messages: _Floats, odds: _Floats) -> None:
    odds[:] = 1
    for clause in range(len(literals)):
        for place in range(3):
            literal = literals[clause, place]
            odds[literal] /= messages[clause, place]
            odds[literal ^ np.uint32(1)] *= messages[clause, place]


def _update_clauses(
    literals: NDArray[np.uint32], messages: _Floats, odds: _Floats, weights: _Weights
) -> tuple[int, int]:
    """Update each clause in turn. Count those met as false, and those with a firm first literal."""
    w1, w2, w3 = weights
    false = firm = 0
    for clause in range(len(literals)):
        i, j, k = literals[clause, 0], literals[clause, 1], literals[clause, 2]
        false += max(odds[i], odds[j], odds[k]) <= 1
        firm += max(odds[i], odds[i ^ np.uint32(1)]) > _FIRM_ODDS
        x = odds[i] * messages[clause, 0]
        y = odds[j] * messages[clause, 1]
        z = odds[k] * messages[clause, 2]
        # Bounds on what a clause hears keep its messages, and so their products, finite.
        a = max(min(x, _SURE_ODDS), 1 / _SURE_ODDS)
        b = max(min(y, _SURE_ODDS), 1 / _SURE_ODDS)
        c = max(min(z, _SURE_ODDS), 1 / _SURE_ODDS)
        for place, literal, without, total, product in (
            (0, i, x, b + c, b * c),
            (1, j, y, a + c, a * c),
            (2, k, z, a + b, a * b),
        ):
            message = (w1 * total + w2 * product) / (w1 + w2 * total + w3 * product)
            messages[clause, place] = message
            odds[literal], odds[literal ^ np.uint32(1)] = without / message, message / without
    return false, firm


_sweep = cached(_update_clauses, error_model="numpy")


class PropagationSettings(NamedTuple):
    first_messages: float  # the size of the noise that they start as
    stalled_sweeps: int  # a try ends after so many, once beliefs are firm, with no new best
    walk_noise: float
    walk_length: float  # in visits for each clause; it doubles with each new noise


class BeliefPropagation:
    """One search by belief propagation. Its path depends on `key`, and not on how it is sliced."""

    def __init__(
        self, formula: Formula, weights: _Weights, settings: PropagationSettings, key: int
    ) -> None:
        n, clauses = formula.n_variables, formula.clauses
        self._formula, self._weights, self._settings, self._key = formula, weights, settings, key
        walk = WalkSettings(settings.walk_noise, math.inf)
        self._walk = WalkSat(formula, np.zeros(n, np.bool_), walk, key)
        self._unused_start = self._walk.visits
        self._literals = (2 * (np.abs(clauses) - 1) + (clauses < 0)).astype(np.uint32)
        self._odds = np.ones(2 * n)
        self._steps = self._search()
        self.sweeps = 0  # setting the first messages counts as one
        self.is_solved = False

    @property
    def visits(self) -> int:
        updates = self.sweeps * self._formula.n_clauses
        return VISITS_PER_UPDATE * updates + self._walk.visits - self._unused_start

    @property
    def assignment(self) -> NDArray[np.bool_]:
        return self._walk.assignment

    def advance(self, until: int) -> None:
        """Search until solved, or until `until` visits are passed. WalkSAT checks a solution."""
        while not self.is_solved and self.visits < until:
            self.is_solved = next(self._steps)

    def _search(self) -> Iterator[bool]:
        """Yield whether the formula is solved, after each sweep and each stretch of WalkSAT."""
        m, walk = self._formula.n_clauses, self._walk
        for pair in itertools.count():
            bits = np.random.PCG64(self._key).jumped(pair + 1).random_raw((m, 3))
            noise = bits.view(np.int64) * (self._settings.first_messages / 2.0**63)
            for sign in (1, -1):
                yield from self._propagate(1 + sign * noise)
                walk.restart(self._odds[::2] > 1)
                end = walk.visits + math.ceil(self._settings.walk_length * 2**pair * m)
                while walk.visits < end:
                    walk.advance(min(end, walk.visits + _WALK_VISITS))
                    yield walk.is_solved

    def _propagate(self, messages: _Floats) -> Iterator[bool]:
        m = self._formula.n_clauses
        _multiply_messages(self._literals, messages, self._odds)
        self.sweeps += 1
        fewest, stalled = m, 0
        for _ in range(_MOST_SWEEPS):
            false, firm = _sweep(self._literals, messages, self._odds, self._weights)
            self.sweeps += 1
            yield False
            stalled = stalled + 1 if false >= fewest and 2 * firm > m else 0
            fewest = min(fewest, false)
            if false <= _FEW_FALSE * m or stalled >= self._settings.stalled_sweeps:
                return
