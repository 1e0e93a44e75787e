"""Sample clauses, on which NumPy tells what a rule does before any trial runs."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmmviz.machine.rules.program import INPUTS, OUTPUTS, STEP, Program

_DT = 0.25  # for a rule that reads the step


class Place(NamedTuple):
    """An output, and the values of the five inputs at which something is wrong with it."""

    output: str
    inputs: tuple[float, ...]

    def __str__(self) -> str:
        return _in_words(self.output, INPUTS, self.inputs)

    def as_typed(self) -> str:
        """Say the same in the names that equations have as text."""
        output, inputs = self.output, list(self.inputs)
        if output.startswith("push"):
            inputs.insert(0, inputs.pop(OUTPUTS.index(output)))
            output = "push"
        return _in_words(output, ("own", "a", "b", "short", "long"), inputs)


def _in_words(output: str, names: Sequence[str], inputs: Sequence[float]) -> str:
    values = zip(names, inputs, strict=True)
    return f"{output} at {', '.join(f'{name} = {x:.4g}' for name, x in values)}"


@cache
def _probes() -> NDArray[np.float64]:
    """Rows of the five inputs: first the bounds and ties, then random values between.

    All are binary fractions, whose sums do not depend on their order.
    """
    quarters = np.linspace(1, 0, 5)
    grid = list(itertools.product(quarters, quarters, quarters, (1, 0.5, 0), (1, 16, 4096)))
    between = np.random.default_rng(0).integers(1, 1024, (1000, len(INPUTS))) / 1024
    between[:, -1] = np.round(2 ** (12 * between[:, -1]) * 16) / 16
    return np.vstack([grid, between]).T


def _first_place(is_bad: NDArray[np.bool_]) -> Place | None:
    """Return the first output and probe that are marked in an array by [output, probe]."""
    if not is_bad.any():
        return None
    output, probe = np.argwhere(is_bad)[0]
    return Place(OUTPUTS[output], tuple(_probes()[:, probe]))


def _differ(a: Sequence[Any], b: Sequence[Any]) -> NDArray[np.bool_]:
    with np.errstate(all="ignore"):
        return ~np.isclose(a, b, rtol=1e-7, atol=1e-7, equal_nan=True)


def where_order_matters(program: Program, constants: Mapping[str, float]) -> Place | None:
    """Find a place where swapping two literals does more than swap their pushes, if any."""
    # A default of 0 may switch off the very term that favours a literal.
    shifted = {name: value + 0.3 + i / 7 for i, (name, value) in enumerate(constants.items())}
    for values in ({STEP: _DT, **constants}, {STEP: _DT, **shifted}):
        plain = program.evaluate(*_probes(), **values)
        for swap in ([0, 2, 1, 3, 4], [1, 0, 2, 3, 4]):  # together they make every order
            swapped = program.evaluate(*_probes()[swap], **values)
            if place := _first_place(_differ(plain, [swapped[index] for index in swap])):
                return place
    return None


def where_function_strays(
    program: Program, function: Callable[..., Any], constants: Mapping[str, float]
) -> Place | None:
    """Find a place where a function, given arrays, differs from the program recorded from it."""
    with np.errstate(all="ignore"):
        outputs = function(*_probes().copy(), **{k: np.float64(v) for k, v in constants.items()})
    direct = np.broadcast_arrays(*outputs, _probes()[0])[:-1]
    return _first_place(_differ(program.evaluate(*_probes(), **constants), direct))


def where_not_finite(program: Program, constants: Mapping[str, float]) -> Place | None:
    """Find a place where an output is NaN or infinite in float32, if the probes find one."""
    outputs = program.evaluate(*_probes().astype(np.float32), **constants)
    return _first_place(~np.isfinite(outputs))
