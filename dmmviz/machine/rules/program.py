"""What a rule computes, as a list of operations. It is data: reading one runs nobody's code.

The clause's C = min(ci, cj, ck), less a constant `gamma`, is

    [["minimum", "cj", "ck"], ["minimum", "ci", "#0"], ["subtract", "#1", "gamma"]]

An operand is a number, the name of an input or a constant, "dt" for the trial's step, or "#k" for
the result of operation k.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from dmmviz.machine.rules.elementary import FUNCTIONS, with_numpy
from dmmviz.settings import is_number

INPUTS = ("ci", "cj", "ck", "short", "long")
OUTPUTS = ("push_i", "push_j", "push_k", "short_rate", "long_rate")
STEP = "dt"  # the trial's Δt as it was asked for, also where a reach shortens the step
MAX_OPERATIONS = 500
MAX_FUNCTIONS = 30  # among the operations; each takes as long to compile as dozens of the others
LARGEST_NUMBER = float(np.finfo(np.float32).max)

# Each is exact or correctly rounded on every CPU, or is one of the FUNCTIONS, built from such ones.
ARITIES = {
    **dict.fromkeys(("negative", "absolute", "sqrt", "exp", "log", "tanh"), 1),
    **dict.fromkeys(("add", "subtract", "multiply", "divide", "minimum", "maximum", "power"), 2),
    **dict.fromkeys(("less", "less_equal", "equal", "not_equal"), 2),
    "where": 3,
}

Operand = float | str
Value = TypeVar("Value")


@dataclass(frozen=True)
class Program:
    """Operations on the five INPUTS and some `constants`, and the operands that are the OUTPUTS."""

    constants: tuple[str, ...]
    operations: tuple[tuple[Any, ...], ...]  # a name in ARITIES, and its operands
    outputs: tuple[Operand, ...]

    def __post_init__(self) -> None:
        known = {*INPUTS, STEP, *self.constants}

        def is_operand(given: object) -> bool:
            if isinstance(given, str):
                return given in known
            return is_number(given) and abs(given) <= LARGEST_NUMBER

        if len(self.operations) > MAX_OPERATIONS:
            raise ValueError(f"has more operations than the limit of {MAX_OPERATIONS}")
        for number, (name, *operands) in enumerate(self.operations):
            if ARITIES.get(name) != len(operands) or not all(map(is_operand, operands)):
                raise ValueError(f"has a bad operation, {[name, *operands]!r:.60}")
            known.add(f"#{number}")
        if sum(name in FUNCTIONS for name, *_ in self.operations) > MAX_FUNCTIONS:
            raise ValueError(
                f"has more uses of exp, log, tanh and real powers than the limit of {MAX_FUNCTIONS}"
            )
        if len(self.outputs) != len(OUTPUTS) or not all(map(is_operand, self.outputs)):
            raise ValueError(f"has bad outputs, {self.outputs!r:.60}")

    @cached_property
    def text(self) -> str:
        """The program in one string, which is equal for equal programs."""
        whole = json.dumps([self.constants, self.operations, self.outputs])
        return json.dumps(json.loads(whole, parse_int=float))

    @cached_property
    def uses_dt(self) -> bool:
        return STEP in self.outputs or any(STEP in operation for operation in self.operations)

    @property
    def uses_functions(self) -> bool:
        """Whether it has an exp, a log, a tanh or a real power."""
        return any(name in FUNCTIONS for name, *_ in self.operations)

    def run(
        self,
        values: Mapping[str, Value],
        operate: Callable[..., Value],
        from_number: Callable[[float], Value],
    ) -> list[Value]:
        """Compute the outputs from the `values` of inputs, constants and dt, in any arithmetic.

        `operate` gets the name of an operation and its operands.
        """
        known = dict(values)

        def value_of(operand: Operand) -> Value:
            return known[operand] if isinstance(operand, str) else from_number(operand)

        for number, (name, *operands) in enumerate(self.operations):
            known[f"#{number}"] = operate(name, *map(value_of, operands))
        return list(map(value_of, self.outputs))

    def evaluate(self, /, *inputs: Any, **constants: float) -> list[Any]:
        """Compute the outputs with NumPy, for arrays of clauses. Give dt as a constant."""
        return self._on_arrays(_operate, inputs, constants)

    def evaluate_portably(self, /, *inputs: Any, **constants: float) -> list[Any]:
        """Do as `evaluate`, but with the kernel's FUNCTIONS, so that no CPU changes a digit."""
        return self._on_arrays(_operate_portably, inputs, constants)

    def _on_arrays(
        self, operate: Callable[..., Any], inputs: tuple[Any, ...], constants: dict[str, float]
    ) -> list[Any]:
        with np.errstate(all="ignore"):  # as in the branch that a `where` drops
            outputs = self.run(dict(zip(INPUTS, inputs, strict=True)) | constants, operate, float)
        return [np.broadcast_to(output, np.shape(inputs[0])) for output in outputs]


def _operate(name: str, *operands: Any) -> Any:
    return 1.0 * getattr(np, name)(*operands)  # a comparison gives 0 or 1


def _operate_portably(name: str, *operands: Any) -> Any:
    return with_numpy(name, *operands) if name in FUNCTIONS else _operate(name, *operands)
