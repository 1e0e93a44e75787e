"""One core's search for a solution: rounds of fresh starts, each longer than the last."""

import itertools
import math
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.formulas.streams import Purpose, Stream
from dmmviz.machine.kernel.batch import Batch, Trial
from dmmviz.machine.kernel.width import LANES, WIDE, fits_wide, memory_buffers
from dmmviz.machine.outcome import AbsorptionRule, Outcome
from dmmviz.solving.recipes import MIXED, PLAIN, Recipe
from dmmviz.trials import costs
from dmmviz.trials.setup import Setup
from dmmviz.trials.tasks import start_voltages

STARTS = 32  # in all, where the user gives each a budget
_GROWTH = 3
_SPARE_TRIALS = 8  # for each lane, to take the place of absorbed ones
# A trial cut off in error costs only a restart here, never a wrong number.
_RULE = AbsorptionRule(patience=200, stops_early=True)
_STEPS_BETWEEN_LOOKS = 20  # counting one lane's false clauses costs about two steps


class Best(NamedTuple):
    """The assignment with the fewest false clauses so far."""

    false_clauses: int
    values: NDArray[np.bool_]
    how_solved: str = "solved"  # for the user, if it proves to be a solution


@dataclass(frozen=True)
class Search:
    """One of several searches, as work for the pool. It reports and returns its best assignment."""

    setup: Setup
    given: Mapping[str, Any]  # the user's Δt and constants
    number: int
    searches: int

    @property
    def memory(self) -> int:
        return costs.batch_bytes(self.setup, WIDE)

    def _rounds(self) -> Iterator[tuple[int, Sequence[Recipe], int]]:
        """Yield the number, the recipes and the step budget of each round."""
        problem, budget = self.setup.problem, self.setup.sampling.max_steps
        is_wide = fits_wide(problem.n, problem.n_clauses, memory_buffers(self.setup.machine.method))
        first_budget = max(3000, math.ceil(30 * math.sqrt(problem.n)))
        for turn in itertools.count():
            number = turn * self.searches + self.number
            if budget and number * len(PLAIN) >= STARTS:
                return
            recipes = (
                MIXED[: WIDE if is_wide and not budget else max(LANES, 8)] if number else PLAIN
            )
            yield number, recipes, budget or first_budget * _GROWTH ** (turn + bool(self.number))

    def _batch(
        self, number: int, recipes: Sequence[Recipe], budget: int
    ) -> tuple[Batch, list[Trial]]:
        setup, method, lanes = self.setup, self.setup.machine.method, len(recipes)
        count = lanes * (1 if setup.sampling.max_steps or not number else _SPARE_TRIALS)
        keys = Stream(Purpose.NOISE, setup.sampling.seed, setup.problem.n, number).keys(count)
        trials = []
        for index, key in enumerate(keys):
            dt, constants = recipes[index % lanes].obeying(self.given, method)
            trials.append(
                Trial((index + index // lanes) % lanes, dt, budget, constants, _RULE, key)
            )
        starts = start_voltages(setup, number, range(lanes))
        return Batch(setup.instance(0), method, starts, trials), trials

    def slices(self) -> Generator[Best | None, None, Best | None]:
        formula, best = self.setup.instance(0), None
        for number, recipes, budget in self._rounds():
            batch, trials = self._batch(number, recipes, budget)
            looks = 0
            while not batch.done and (steps := batch.lane_steps // batch.width) <= budget:
                yield best
                batch.advance()
                if batch.solution is not None:
                    return Best(0, batch.solution, _how_solved(batch, trials))
                if steps >= looks * _STEPS_BETWEEN_LOOKS:
                    values = batch.voltages(looks % min(len(recipes), batch.width)) > 0
                    looks += 1
                    seen = Best(formula.count_unsatisfied(values), values)
                    if not seen.false_clauses:
                        return seen
                    best = seen if best is None or seen[0] < best[0] else best
        return best


def _how_solved(batch: Batch, trials: Sequence[Trial]) -> str:
    index = int(np.where(batch.outcomes == Outcome.SOLVED, batch.steps, np.inf).argmin())
    values = trials[index].constants._asdict() | {"dt": trials[index].dt}
    used = (f"{name} {values[name]:.3g}" for name in Recipe._fields if values[name])
    return f"solved in {batch.steps[index]:,} steps with {', '.join(used)}"
