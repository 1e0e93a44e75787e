"""WalkSAT, after Selman, Kautz and Cohen (1994).

Pick a false clause at random. A variable's break count is the number of clauses that flipping it
would make false. Flip one of the clause's variables: one that breaks nothing if there is one, else
with probability `noise` any, else one that breaks least. Ties are broken at random.
After a while, start again from random values: run times here have a heavy tail, which that cuts.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from dmmviz.compiling import cached
from dmmviz.formulas.formula import Formula

_FALSE_CLAUSES, _FLIPS, _VISITS = range(3)  # indices into `_State.counters`
_Indices = NDArray[np.uint32]
_u = np.uint64  # numba checks signed indices for wrapping around


class _State(NamedTuple):
    variables: _Indices  # three for each clause
    # Literal k = 2·variable + negated is in the clauses occurrences[bounds[k] : bounds[k + 1]].
    occurrences: _Indices
    bounds: _Indices
    values: NDArray[np.bool_]
    # For each clause, the sum of 4·variable + 1 over its true literals. The low bits count them,
    # and where there is one, the high bits name the variable that the clause depends on.
    support: _Indices
    breaks: NDArray[np.int32]  # as long as any sum of three variables, so that no branch guards it
    false_clauses: _Indices
    positions: _Indices  # of each false clause in that list
    mended: _Indices  # room for the clauses that one flip makes true
    counters: NDArray[np.int64]
    random: NDArray[np.uint64]


@njit(inline="always")
def _draw(random: NDArray[np.uint64]) -> np.uint64:
    """Return 64 random bits, by SplitMix64."""
    random[0] += _u(0x9E3779B97F4A7C15)
    bits = (random[0] ^ (random[0] >> _u(30))) * _u(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> _u(27))) * _u(0x94D049BB133111EB)
    return bits ^ (bits >> _u(31))


@njit(inline="always")
def _choose(state: _State, false_count: int, noise: float) -> np.uint64:
    bits, ties = _draw(state.random), _draw(state.random)
    clause = state.false_clauses[(bits >> _u(32)) * _u(false_count) >> _u(32)]
    is_noisy = (bits & _u(0xFFFFFFFF)) < noise * 2.0**32
    most = 1 if is_noisy else 1 << 30  # noise tells only "breaks nothing" from "breaks something"
    best, chosen = np.int64(1 << 62), _u(0)
    for k in range(3):
        variable = _u(state.variables[_u(3 * clause + k)])
        rank = min(state.breaks[variable], most) << 21 | np.int64(ties >> _u(21 * k)) & 0x1FFFFF
        best, chosen = (rank, variable) if rank < best else (best, chosen)
    return chosen


@njit(inline="always")
def _flip(state: _State, variable: np.uint64, false_count: int) -> int:
    """Return the new number of false clauses. Branches on a clause would mostly be mispredicted."""
    support, breaks, bounds = state.support, state.breaks, state.bounds
    rising = _u(2 * np.int64(variable) + state.values[variable])
    falling = rising ^ _u(1)
    state.values[variable] = not state.values[variable]
    weight = 4 * np.int64(variable) + 1

    mended = 0
    for index in range(bounds[rising], bounds[rising + _u(1)]):
        clause = state.occurrences[index]
        before = np.int64(support[clause])
        support[clause] = before + weight
        breaks[_u(before >> 2)] -= before & 3 == 1
        state.mended[_u(mended)] = clause
        mended += before == 0
    for index in range(mended):
        false_count -= 1
        position, last = state.positions[state.mended[index]], state.false_clauses[_u(false_count)]
        state.false_clauses[position], state.positions[last] = last, position

    for index in range(bounds[falling], bounds[falling + _u(1)]):
        clause = state.occurrences[index]
        after = np.int64(support[clause]) - weight
        support[clause] = after
        breaks[_u(after >> 2)] += after & 3 == 1
        state.false_clauses[_u(false_count)], state.positions[clause] = clause, false_count
        false_count += after == 0
    breaks[variable] = mended
    return false_count


def _walk(state: _State, noise: float, until: int) -> None:
    false_count, flips, visits = state.counters
    while false_count and visits < until:
        variable = _choose(state, false_count, noise)
        false_count = _flip(state, variable, false_count)
        first = _u(2) * variable
        flips += 1
        visits += 1 + np.int64(state.bounds[first + _u(2)]) - np.int64(state.bounds[first])
    state.counters[_FALSE_CLAUSES], state.counters[_FLIPS] = false_count, flips
    state.counters[_VISITS] = visits


_compiled_walk = cached(_walk, _nrt=False)


class WalkSettings(NamedTuple):
    noise: float  # the chance of a random flip, where each flip would break a clause
    restart_interval: float  # in visits, for each clause of the formula


class WalkSat:
    """One search by WalkSAT. Its path depends on `key`, and not on how it is sliced.

    A start visits every clause once. A flip visits the clause that it picked, and every clause that
    holds the flipped variable.
    """

    def __init__(
        self, formula: Formula, start: NDArray[np.bool_], settings: WalkSettings, key: int
    ) -> None:
        n, m = formula.n_variables, formula.n_clauses
        variables, negated = np.abs(formula.clauses).astype(np.int64) - 1, formula.clauses < 0
        if len(start) != n:
            raise ValueError("the start does not match the formula")
        if (variables < 0).any() or (variables == np.roll(variables, 1, axis=1)).any():
            raise ValueError("WalkSAT needs three different variables in each clause")
        literals = (2 * variables + negated).ravel()
        counts = np.bincount(literals, minlength=2 * n)
        self._formula, self._settings, self._bits = formula, settings, np.random.PCG64(key)
        self._columns = variables.T.copy(), negated.T.copy()
        self._state = _State(
            variables=variables.ravel().astype(np.uint32),
            occurrences=(np.argsort(literals, kind="stable") // 3).astype(np.uint32),
            bounds=np.concatenate([[0], np.cumsum(counts)]).astype(np.uint32),
            values=np.zeros(n, np.bool_),
            support=np.zeros(m, np.uint32),
            breaks=np.zeros(3 * n, np.int32),
            false_clauses=np.zeros(m + 1, np.uint32),
            positions=np.zeros(m, np.uint32),
            mended=np.zeros(counts.max() + 1, np.uint32),
            counters=np.zeros(3, np.int64),
            random=np.array([key], dtype=np.uint64),
        )
        self.restart(start)

    def restart(self, start: NDArray[np.bool_]) -> None:
        """Go on from these values, and keep counting visits."""
        state, (variables, negated) = self._state, self._columns
        support = ((4 * variables + 1) * (start[variables] != negated)).sum(axis=0)
        false = np.flatnonzero(support == 0)
        state.values[:], state.support[:] = start, support
        state.breaks[:] = np.bincount(support[support & 3 == 1] >> 2, minlength=len(state.breaks))
        state.false_clauses[: len(false)], state.positions[false] = false, np.arange(len(false))
        state.counters[_FALSE_CLAUSES] = len(false)
        state.counters[_VISITS] += len(support)
        self._restart_at = self.visits + self._settings.restart_interval * len(support)

    @property
    def false_clauses(self) -> int:
        return int(self._state.counters[_FALSE_CLAUSES])

    @property
    def is_solved(self) -> bool:
        return not self.false_clauses

    @property
    def flips(self) -> int:
        return int(self._state.counters[_FLIPS])

    @property
    def visits(self) -> int:
        return int(self._state.counters[_VISITS])

    @property
    def assignment(self) -> NDArray[np.bool_]:
        return self._state.values.copy()

    def advance(self, until: int) -> None:
        """Flip until solved, or until `until` clauses have been visited. Check a solution."""
        while self.false_clauses and self.visits < until:
            if self.visits >= self._restart_at:
                self.restart(self._bits.random_raw(self._formula.n_variables) >> 63 == 1)
            else:
                pause = math.ceil(min(until, self._restart_at))
                _compiled_walk(self._state, float(self._settings.noise), pause)
        if not (self.false_clauses or self._formula.satisfied_by(self.assignment[None])[0]):
            raise RuntimeError("WalkSAT reported an assignment that fails a clause")
