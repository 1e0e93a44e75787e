"""`dmmviz.planted` and `dmmviz.Equations`: the formulas and the equations behind a sweep."""

from typing import Any

from numpy.typing import ArrayLike

from dmmviz.api.arguments import RuleFunction, as_voltages, read_given, setup_from
from dmmviz.formulas.ensemble import Ensemble
from dmmviz.formulas.planted import PlantedFormula
from dmmviz.formulas.sources import CnfSource
from dmmviz.machine.integrators import Vector
from dmmviz.runtime.shortage import refusing_without_memory
from dmmviz.settings import Setting, SettingError
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import INDEX, SETTINGS, Sampling
from dmmviz.trials.step_function import ACT_ON_THE_STEP, CheckedEquations

_INSTANCE = Setting("Instance", span=INDEX, name="instance")


@refusing_without_memory
def planted(
    n: int = Planted.n,
    alpha_r: float = Planted.alpha_r,
    seed: int = Sampling.seed,
    instance: int = 0,
    *,
    p0: float = Planted.p0,
) -> PlantedFormula:
    """Make the formula that a sweep with these settings uses as its `instance`.

    Every call takes it as a formula, and `sweep` and `trajectory` do so as `cnf`. It has
    `n_variables`; `clauses`, an array with a row of three DIMACS literals for each; and the hidden
    `solution`, with the truth of variable k + 1 at k.

    Args:
        n: The number of variables, from 20 to 1,000,000.
        alpha_r: The clauses for each variable, from 3 to 10.
        seed: The sweep's seed.
        instance: Which of its formulas, counted from 0.
        p0: The share of clauses that have three true literals.

    >>> formula = dmmviz.planted(100, 8)
    >>> formula.clauses.shape, formula.solution.shape
    ((800, 3), (100,))
    """
    problem = Planted(n, alpha_r, p0)
    formula = problem.instance(SETTINGS["seed"].accept(seed), _INSTANCE.accept(instance))
    # An edit would leave the solution and the settings saying what is no longer so.
    formula.clauses.flags.writeable = formula.solution.flags.writeable = False
    return formula


class Equations(CheckedEquations):
    """The machine on one formula, in plain NumPy and float64, for an integrator of your own.

    A state is one array: `n_variables` voltages, and then a short and a long memory for each of
    `n_clauses` clauses. No method changes the state that it is given.

    Args:
        formula: A formula as `solve` takes it. Its voltages are those of the variables in use, and
            then of the helpers that split clauses of over three literals.
        rule: Your own equations, as for `sweep`.
        **constants: The paper's, your rule's, and `long_cap`.

    >>> import numpy as np
    >>> machine = dmmviz.Equations(dmmviz.planted(100, 8))
    >>> state = machine.start(np.random.default_rng(0).uniform(-1, 1, 100))
    >>> while not machine.is_solved(state):
    ...     state = machine.clip(state + 0.1 * machine.flow(state))
    >>> voltages, short, long = machine.split(state)
    """

    @refusing_without_memory
    def __init__(
        self, formula: CnfSource, *, rule: RuleFunction | None = None, **constants: Any
    ) -> None:
        if given_changes := constants.keys() & ACT_ON_THE_STEP:
            problem = "changes the step and not the flow; put it in your integrator"
            raise SettingError(min(given_changes), problem)
        machine = setup_from(None, rule, constants).machine
        if isinstance(given := read_given("formula", formula), Ensemble):
            raise SettingError("formula", "must be one formula, not a folder or a list of them")
        super().__init__(machine.equations(given))

    def start(self, voltages: ArrayLike) -> Vector:
        """Return the first state for `voltages` from -1 to 1: each clause has s = C and l = 1."""
        return self._equations.start(as_voltages(voltages, self.n_variables))
