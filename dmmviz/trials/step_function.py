"""A user's own way to take a step, as a Python function, and the equations that it is handed."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmmviz.machine.equations import Equations
from dmmviz.machine.integrators import Tableau, Vector
from dmmviz.settings import LONGEST_NAME, SettingError

# Our changes to the machine that a flow cannot express.
ACT_ON_THE_STEP = ("reach", "voltage_noise", "memory_noise")


def as_one_array(state: Any, setting: str, must: str) -> NDArray[Any]:
    """Return a user's state as an array. Raise a SettingError if it is still in its parts."""
    try:
        return np.asarray(state)
    except ValueError:
        problem = f"{must} one array, not parts of unequal length; join them with np.concatenate"
        raise SettingError(setting, problem) from None


class CheckedEquations:
    """The machine on one formula, for users' code: each method checks the state that it gets."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        self.n_variables = equations.formula.n_variables
        self.n_clauses = equations.formula.n_clauses

    def __repr__(self) -> str:
        rule = f", rule {self._equations.rule}" if self._equations.rule else ""
        return f"<Equations of {self.n_variables:,} variables and {self.n_clauses:,} clauses{rule}>"

    def _checked(self, state: ArrayLike) -> Vector:
        state = np.asarray(as_one_array(state, "state", "must be"), dtype=np.float64)
        size = self.n_variables + 2 * self.n_clauses
        if state.shape != (size,):
            wanted = f"{size:,} numbers, as `start` gives them"
            raise SettingError("state", f"must be {wanted}, not of shape {state.shape}")
        if np.isnan(state).any():
            raise SettingError("state", f"has NaN at entry {np.isnan(state).argmax():,}")
        return state

    def flow(self, state: ArrayLike, dt: float | None = None) -> Vector:
        """Return the rate of change of each entry of a `state`, bounds ignored.

        Only a rule that reads the time step needs `dt`.
        """
        return self._equations.flow(self._checked(state), dt)

    def clip(self, state: ArrayLike) -> Vector:
        """Return a `state` within its bounds. Our integrators clip every stage and every step."""
        return self._equations.clip(self._checked(state))

    def is_solved(self, state: ArrayLike) -> bool:
        """Tell whether the signs of a `state`'s voltages satisfy every clause."""
        return self._equations.is_solved(self._checked(state))

    def split(self, state: ArrayLike) -> list[Vector]:
        """Return the voltages, the short memories and the long memories of a `state` or a flow."""
        return self._equations.split(self._checked(state))


@dataclass(frozen=True)
class StepFunction:
    """An integrator that is a function of (equations, state, dt), which returns the next state."""

    function: Callable[..., Any] = field(hash=False)

    def __post_init__(self) -> None:
        try:
            inspect.signature(self.function).bind("equations", "state", "dt")
        except (TypeError, ValueError):
            problem = "must take (equations, state, dt), and return the next state"
            raise SettingError("integrator", f"{self} {problem}") from None

    def __str__(self) -> str:
        inner = self.function.func if isinstance(self.function, partial) else self.function
        name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
        return f"step function {name}"[:LONGEST_NAME]

    def __format__(self, spec: str) -> str:
        """Labels format each setting's value, and this one is its name in any format."""
        return str(self)

    @cached_property
    def stand_in(self) -> Tableau:
        """Euler's tableau under this name: for labels and first guesses, and never to run."""
        return Tableau([[0]], [1], str(self))
