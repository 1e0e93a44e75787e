"""Explicit Runge-Kutta methods, as Butcher tableaux."""

import contextlib
import hashlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmmviz.settings import SettingError, check_name, is_number, python_value

Vector = NDArray[np.float64]

MAX_STAGES = 8
_LARGEST_ENTRY = 10**6
_SUM_TOLERANCE = 1e-6  # which float32 weights meet


def _entries(name: str, given: Any, what: str) -> list[Any]:
    given = given.to_numpy() if hasattr(given, "to_numpy") else given
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping):
        raise SettingError(name, f"must be a list of {what}, not {given!r:.60}")
    return list(given)


def _numbers(name: str, given: Any) -> tuple[float, ...]:
    numbers = []
    for entry in map(python_value, _entries(name, given, "numbers")):
        if isinstance(entry, str):  # TOML has no other way to write a sixth
            with contextlib.suppress(ValueError, ZeroDivisionError):
                above, _, below = entry.partition("/")
                entry = float(above) / float(below or 1)
        if not (is_number(entry) and abs(entry) <= _LARGEST_ENTRY):
            wanted = f"finite numbers, of size up to {_LARGEST_ENTRY:,}"
            raise SettingError(name, f"must hold {wanted}, not {entry!r:.60}")
        numbers.append(float(entry) + 0.0)
    return tuple(numbers)


def _check_method(a: Sequence[Sequence[float]], b: Sequence[float]) -> None:
    if not 1 <= (stages := len(b)) <= MAX_STAGES:
        raise SettingError("b", f"must have 1 to {MAX_STAGES} weights, not {stages}")
    if (lengths := list(map(len, a))) != [stages] * stages:
        raise SettingError(
            "a",
            f"must be a square of {stages} by {stages} numbers, zeros included, since b has that "
            f"many weights; its rows have the lengths {lengths!r:.60}",
        )
    for row, column in np.argwhere(np.triu(a))[:1]:
        raise SettingError(
            "a",
            f"must be 0 on and above its diagonal, but a[{row}][{column}] is {a[row][column]:g}. "
            "Only explicit methods run, whose stages build on earlier ones",
        )
    if abs(math.fsum(b) - 1) > _SUM_TOLERANCE:
        raise SettingError("b", f"must sum to 1, not to {math.fsum(b):.7g}")


@dataclass(frozen=True, init=False)
class Tableau:
    """An explicit Runge-Kutta method. It goes wherever an integrator's name does.

    Stage i takes its slope k_i at x + Δt·Σ a[i][j]·k_j, and the step ends at x + Δt·Σ b[i]·k_i.
    Each of these states is clipped to the bounds.

    Args:
        a: The Butcher matrix, as lists or an array. It is square, and 0 on and above its diagonal.
        b: The weights: one for each of up to eight stages, with the sum 1.
        name: What legends and tables call the method. Without one, they show its stages and a hash.

    An entry may also be text, such as "1/6". A bad value raises a ValueError that names it.

    >>> a = [[0, 0, 0], [1, 0, 0], [1 / 4, 1 / 4, 0]]
    >>> ssprk3 = dmmviz.Tableau(a, [1 / 6, 1 / 6, 2 / 3], name="SSPRK3")
    >>> dmmviz.trajectory(100, integrator=ssprk3, dt=0.5).outcome
    'solved'
    """

    a: tuple[tuple[float, ...], ...]
    b: tuple[float, ...]
    name: str

    def __init__(self, a: Any, b: Any, name: str | None = None) -> None:
        a = tuple(_numbers(f"a[{i}]", row) for i, row in enumerate(_entries("a", a, "rows")))
        _check_method(a, b := _numbers("b", b))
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
