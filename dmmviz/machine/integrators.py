"""Explicit Runge-Kutta methods, as Butcher tableaux."""

import contextlib
import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmmviz.settings import SettingError, check_name, is_number, python_value

Vector = NDArray[np.float64]

MAX_STAGES = 8
LARGEST_ENTRY = 10**6
_SUM_OF_FLOAT32 = 1e-6  # weights whose sum is this near to 1 stay as they are
_SUM_OF_SIX_DIGITS = 2e-5  # and up to here they are scaled to the sum 1

Rows = tuple[tuple[float, ...], ...]


def _entries(name: str, given: Any, what: str) -> list[Any]:
    given = given.to_numpy() if hasattr(given, "to_numpy") else given
    if isinstance(given, np.ndarray) and given.ndim:
        given = np.asarray(given)  # the rows of an np.matrix would be matrices again
    elif hasattr(given, "tolist"):  # as SymPy's matrices have
        given = given.tolist()
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping):
        raise SettingError(name, f"must be a list of {what}, not {given!r:.60}")
    return list(given)


def _number(name: str, given: Any) -> float:
    entry = python_value(given)
    with contextlib.suppress(ArithmeticError, TypeError, ValueError):
        if isinstance(entry, str):  # TOML has no other way to write a sixth
            above, _, below = entry.partition("/")
            entry = float(above) / float(below or 1)
        elif not isinstance(entry, bool):
            entry = float(entry)
    if not (is_number(entry) and abs(entry) <= LARGEST_ENTRY):
        wanted = f"finite numbers, of size up to {LARGEST_ENTRY:,}"
        raise SettingError(name, f"must hold {wanted}, not {entry!r:.60}")
    return entry + 0.0


def _weights(given: Any) -> tuple[float, ...]:
    entries = _entries("b", given, "numbers")
    shape = getattr(given, "shape", ())
    if len(shape) == 2 and 1 in shape:  # a matrix of one row or one column
        entries = [entry for row in entries for entry in row]
    if not 1 <= len(entries) <= MAX_STAGES:
        raise SettingError("b", f"must have 1 to {MAX_STAGES} weights, not {len(entries):,}")
    weights = tuple(_number("b", entry) for entry in entries)
    total = math.fsum(weights)
    if abs(total - 1) > _SUM_OF_SIX_DIGITS:
        raise SettingError("b", f"must sum to 1, not to {total:.7g}")
    if abs(total - 1) > _SUM_OF_FLOAT32:
        return tuple(weight / total for weight in weights)
    return weights


def _matrix(given: Any, stages: int) -> Rows:
    """Make the square matrix. Its first row, and the zeros that end a row, may be left out."""
    rows = _entries("a", given, "rows")
    miscounted = SettingError(
        "a", f"must have a row for each weight in b, which makes {stages}, not {len(rows):,}"
    )
    left_out = stages - len(rows)
    if left_out not in (0, 1):
        raise miscounted
    square = np.zeros((stages, stages))
    for index, row in enumerate(rows):
        name, stage = f"a[{index}]", index + left_out
        entries = _entries(name, row, "numbers")
        if not stage <= len(entries) <= stages:
            raise SettingError(name, f"must have {stage} to {stages} numbers, not {len(entries):,}")
        square[stage, : len(entries)] = [_number(name, entry) for entry in entries]
    if left_out and rows and not square[1].any():
        raise miscounted  # it begins with zeros, so the row that is missing is not the first
    if len(implicit := np.argwhere(np.triu(square))):
        stage, column = implicit[0]
        raise SettingError(
            "a",
            f"must be 0 on and above its diagonal, but a[{stage - left_out}][{column}] is "
            f"{square[stage, column]:g}. Only explicit methods run, whose stages build on earlier "
            "ones",
        )
    return tuple(map(tuple, square.tolist()))


@dataclass(frozen=True, init=False)
class Tableau:
    """An explicit Runge-Kutta method. It goes wherever an integrator's name does.

    Stage i takes its slope k_i at x + Δt·Σ a[i][j]·k_j, and the step ends at x + Δt·Σ b[i]·k_i.
    Each of these states is clipped to the bounds.

    Args:
        a: The Butcher matrix, as lists, an array or a SymPy matrix. It is 0 on and above its
            diagonal. Its first row, and the zeros that end a row, may be left out.
        b: The weights: one for each of up to eight stages, with the sum 1. Six digits are enough.
        name: What legends and tables call the method. Without one, they show its stages and a hash.

    An entry may also be text, such as "1/6". A bad value raises a ValueError that names it.

    >>> a = [[0, 0, 0], [1, 0, 0], [1 / 4, 1 / 4, 0]]
    >>> ssprk3 = dmmviz.Tableau(a, [1 / 6, 1 / 6, 2 / 3], name="SSPRK3")
    >>> dmmviz.trajectory(100, integrator=ssprk3, dt=0.5).outcome
    'solved'
    """

    a: Rows
    b: tuple[float, ...]
    name: str

    def __init__(self, a: Any, b: Any, name: str | None = None) -> None:
        b = _weights(b)
        a = _matrix(a, len(b))
        if name is None:
            mark = hashlib.sha256(repr((a, b)).encode()).hexdigest()[:6]
            name = f"{len(b)}-stage tableau #{mark}"
        check_name("a tableau", name)
        vars(self).update(a=a, b=b, name=str(name))

    def __str__(self) -> str:
        return self.name

    @property
    def label(self) -> str:
        return self.name

    @property
    def stages(self) -> int:
        return len(self.b)

    @property
    def subdiagonal(self) -> tuple[float, ...]:
        return tuple(np.diagonal(self.a, -1).tolist())

    @property
    def is_chain(self) -> bool:
        """Whether each stage builds on the slope of the one before alone."""
        return not any(any(row[:i]) for i, row in enumerate(self.a[1:]))

    @property
    def step_scale(self) -> float:
        """The rough ratio of this integrator's critical Δt to Euler's."""
        return float(self.stages**0.65)

    def step(
        self,
        flow: Callable[[Vector], Vector],
        state: Vector,
        dt: float,
        clip: Callable[[Vector], Vector] = np.asarray,
        kick: Vector | float = 0.0,
    ) -> Vector:
        """Take one step, with `clip` applied to every stage and to the result plus `kick`."""
        slopes = [flow(state)]
        for row in self.a[1:]:
            moves = (dt * a * k for a, k in zip(row, slopes, strict=False) if a)
            slopes.append(flow(clip(sum(moves, state))))
        slope = sum(b * k for b, k in zip(self.b, slopes, strict=True))
        return clip(state + dt * slope + kick)

    def to_data(self) -> dict[str, Any]:
        """Return the tableau as a spec and a study's file hold it."""
        return {"name": self.name, "a": list(map(list, self.a)), "b": list(self.b)}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Tableau":
        if not {"a", "b"} <= data.keys() <= {"a", "b", "name"}:
            problem = f"has the keys {', '.join(data):.60}; a tableau has a, b and perhaps name"
            raise SettingError("integrator", problem)
        try:
            return cls(**data)
        except SettingError as error:
            raise SettingError("integrator", f"is a bad tableau: {error}") from None


Integrator = Tableau  # where it matters what the method does, and not how it is written down

INTEGRATORS = {
    "euler": Tableau([[0]], [1], "Euler"),
    "trapezoid": Tableau([[0, 0], [1, 0]], [1 / 2, 1 / 2], "Trapezoid"),
    "rk4": Tableau(np.diag([1 / 2, 1 / 2, 1], -1), [1 / 6, 1 / 3, 1 / 3, 1 / 6], "RK4"),
}
