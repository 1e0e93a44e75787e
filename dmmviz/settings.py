"""How a setting is declared: once, on the field that holds it.

    n: Annotated[int, Setting("Variables N", "Its hint.", Range(20, 100, whole=True))] = 50

Flags, specs, links and controls all take name, default, range and wording from `declared`.
"""

import contextlib
import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from numbers import Integral, Real
from typing import Any, NamedTuple

_TRUTH = {"1": True, "true": True, "0": False, "false": False}


class SettingError(ValueError):
    """A setting with a bad value. Each front end names the setting in its own way."""

    def __init__(self, setting: str, problem: str) -> None:
        super().__init__(f"{setting} {problem}")
        self.setting = setting
        self.problem = problem


class Range(NamedTuple):
    low: float
    high: float
    whole: bool = False


@dataclass(frozen=True)
class Setting:
    """A number in a `span`, one of some `options`, or else a switch.

    One whose default is None may be left unset. With `most`, it is a list of up to so many.
    """

    label: str
    hint: str = ""
    span: Range | None = None
    options: Mapping[str, str] | None = None  # the label of each value
    most: int = 0
    ours: bool = False  # a change to the machine that the paper does not have
    name: str = ""
    default: Any = ...

    @property
    def bounds(self) -> tuple[float, float]:
        assert self.span
        return self.span.low, self.span.high

    def required(self, **changes: Any) -> "Setting":
        """The same, but it cannot be left unset."""
        return replace(self, default=..., **changes)

    def clamp(self, value: float) -> float:
        return min(max(value, self.bounds[0]), self.bounds[1])

    def check(self, value: Any) -> None:
        """Raise a SettingError unless the setting, or an entry of its list, can be `value`."""
        if self.span:
            low, high, whole = self.span
            kind, words = (Integral, "a whole number") if whole else (Real, "a number")
            is_number = isinstance(value, kind) and not isinstance(value, bool)
            fits, wanted = is_number and low <= value <= high, f"{words} from {low:,} to {high:,}"
        elif self.options:
            fits = isinstance(value, str) and value in self.options
            wanted = f"one of {', '.join(self.options)}"
        else:
            fits, wanted = isinstance(value, bool), "true or false"
        if not (fits or (value is None and self.default is None)):
            raise SettingError(self.name, f"must be {wanted}, not {value!r:.60}")

    def parse(self, text: str) -> Any:
        """The checked value that `text` stands for."""
        if not self.most:
            return self._parse_one(text.strip())
        chosen = {self._parse_one(part.strip()) for part in text.split(",") if part.strip()}
        if len(chosen) > self.most:
            raise SettingError(self.name, f"can hold {self.most} values at most")
        return sorted(chosen, key=list(self.options).index if self.options else None)

    def _parse_one(self, text: str) -> Any:
        if not text and self.default is None:
            return None
        if not self.span:
            self.check(word := text if self.options else _TRUTH.get(text.lower(), text))
            return word
        self.check(number := _parse_number(text))
        return number if self.span.whole else float(number)


def _parse_number(text: str) -> int | float | str:
    """Whole if it can be, as for 1e4. Text that is no number comes back, for `check` to name."""
    for kind in (int, float):
        with contextlib.suppress(ValueError, OverflowError):
            number = kind(text)
            return int(number) if float(number).is_integer() and abs(number) < 2**53 else number
    return text


def as_text(value: Any) -> str:
    """The inverse of `Setting.parse`."""
    if isinstance(value, list):
        return ",".join(map(as_text, value))
    if isinstance(value, bool):
        return str(int(value))
    return "" if value is None else str(value).removesuffix(".0")


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


@cache
def declared(holder: type) -> dict[str, Setting]:
    """The settings of a class that can be built from its defaults."""
    parameters = inspect.signature(holder).parameters
    return {
        name: replace(kind.__metadata__[0], name=name, default=parameters[name].default)
        for name, kind in inspect.get_annotations(holder).items()
        if hasattr(kind, "__metadata__")
    }


def values_of(holder: Any) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in declared(holder.__class__)}


def check_all(holder: Any) -> None:
    for name, setting in declared(holder.__class__).items():
        setting.check(getattr(holder, name))


def round_to_digits(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
