"""How a setting is declared: once, on the field that holds it.

    n: Annotated[int, Setting("Variables N", "Its hint.", Range(20, 100, whole=True))] = 50

Flags, specs, links, controls and captions take name, default, range and wording from `declared`.
"""

import contextlib
import inspect
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, is_dataclass, replace
from difflib import get_close_matches
from functools import cache
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeGuard

LONGEST_NAME = 60
_TRUTH = {"1": True, "true": True, "0": False, "false": False}


class SettingError(ValueError):
    """A setting with a bad value. Each front end names the setting in its own way."""

    def __init__(self, setting: str, problem: str) -> None:
        super().__init__(f"{setting} {problem}")
        self.setting = setting
        self.problem = problem

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle both arguments, so that the error can cross to another process."""
        return type(self), (self.setting, self.problem), vars(self)


class Range(NamedTuple):
    """The numbers that a setting may take, both ends included."""

    low: float
    high: float
    whole: bool = False


class Also(NamedTuple):
    """A further kind of value, which a Python call or a spec can give and no link or control."""

    words: str
    matches: Callable[[Any], bool]


@dataclass(frozen=True)
class Setting:
    """The declaration of a setting: a number in a `span`, one of some `options`, or else a switch.

    One whose default is None may be left unset. With `most`, it is a list of up to so many.
    """

    label: str
    hint: str = ""
    span: Range | None = None
    options: Mapping[str, str] | None = None  # the label of each value
    most: int = 0
    ours: bool = False  # a change to the machine that the paper does not have
    also: Also | None = None
    symbol: str = ""  # for axes and captions; a label of one letter is its own
    # For captions, if not "symbol = value". "{}" is the value, and "(s)" makes a plural.
    phrase: str = ""
    is_always_named: bool = False  # other settings are named only when not at their defaults
    slider: Range | None = None  # the part of `span` in which it matters, if that is much less
    step: float | None = None  # of its slider, if that is to be linear with just this step
    stops: tuple[float, ...] = ()  # the values that a handout records, if not even ones
    name: str = ""
    default: Any = ...

    @property
    def bounds(self) -> tuple[float, float]:
        assert self.span
        return self.span.low, self.span.high

    def required(self, **changes: Any) -> "Setting":
        """Return a copy of this setting that cannot be left unset."""
        return replace(self, default=..., **changes)

    def clamp(self, value: float) -> float:
        return min(max(value, self.bounds[0]), self.bounds[1])

    def check(self, value: Any, otherwise: str = "") -> None:
        """Raise a SettingError unless the setting, or an entry of its list, can be `value`."""
        if self.span:
            low, high, whole = self.span
            kind, words = (Integral, "a whole number") if whole else (Real, "a number")
            fits = is_number(value) and isinstance(value, kind) and low <= value <= high
            wanted = f"{words} from {low:,} to {high:,}"
        elif self.options:
            fits = isinstance(value, str) and value in self.options
            wanted = f"one of {', '.join(self.options)}"
        else:
            fits, wanted = isinstance(value, bool), "true or false"
        if not (fits or (value is None and self.default is None)):
            raise SettingError(self.name, f"must be {wanted}{otherwise}, not {value!r:.60}")

    def accept(self, value: Any) -> Any:
        """Return a caller's value as a checked Python value; 50.0 will do for a whole number."""
        value = python_value(value, whole=bool(self.span and self.span.whole))
        if not (self.also and self.also.matches(value)):
            self.check(value, f", or {self.also.words}" if self.also else "")
        return value

    def parse(self, text: str) -> Any:
        """Return the checked value that `text` stands for."""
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


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)


def check_name(setting: str, name: object) -> None:
    """Raise a SettingError unless a user's name for something can stand in a legend and a CSV."""
    is_text = isinstance(name, str) and name.isprintable() and len(name) <= LONGEST_NAME
    if not (is_text and re.match(r"\w", str(name))):  # spreadsheets run what begins with = or -
        wanted = f"up to {LONGEST_NAME} plain characters that begins with a letter or a digit"
        raise SettingError(setting, f"needs a name of {wanted}, not {name!r:.80}")


def require_known(names: Iterable[str], known: Collection[str]) -> None:
    """Raise a SettingError for any of `names` that is not `known`, with a guess at its meaning."""
    for name in names:
        if name not in known:
            guesses = get_close_matches(name, known, n=1)
            hint = f"; did you mean {guesses[0]}?" if guesses else ""
            raise SettingError(name, f"is not a setting{hint}")


def python_value(value: Any, *, whole: bool = False) -> Any:
    """Turn a NumPy or pandas scalar into Python's own, whose arithmetic cannot overflow.

    With `whole`, a float that has no fraction becomes an int. Anything else comes back as it is.
    """
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if not isinstance(value, int | float) and isinstance(value, Real):  # such as a long double
        value = float(value)
    return int(value) if whole and isinstance(value, float) and value.is_integer() else value


def _parse_number(text: str) -> int | float | str:
    """Read a number, whole if it can be, as 1e4 is. Other text comes back, for `check` to name."""
    for kind in (int, float):
        with contextlib.suppress(ValueError, OverflowError):
            number = kind(text)
            return int(number) if float(number).is_integer() and abs(number) < 2**53 else number
    return text


def as_text(value: Any) -> str:
    """Write a value as the text that `Setting.parse` reads."""
    if isinstance(value, list):
        return ",".join(map(as_text, value))
    if isinstance(value, bool):
        return str(int(value))
    return "" if value is None else str(value).removesuffix(".0")


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


@cache
def declared(holder: type) -> dict[str, Setting]:
    """Return the settings declared on the fields of a class, by name."""
    parameters = inspect.signature(holder).parameters
    return {
        name: replace(kind.__metadata__[0], name=name, default=parameters[name].default)
        for name, kind in inspect.get_annotations(holder).items()
        if hasattr(kind, "__metadata__")
    }


def values_of(holder: Any) -> dict[str, Any]:
    """Return the value of each setting that an object's class declares."""
    return {name: getattr(holder, name) for name in declared(holder.__class__)}


def check_all(holder: Any) -> None:
    """Check the settings of a frozen dataclass, and leave Python's own values in its fields.

    A field that is a named tuple of settings is treated in the same way.
    """

    def accepted(part: Any) -> dict[str, Any]:
        return {name: s.accept(getattr(part, name)) for name, s in declared(part.__class__).items()}

    values = accepted(holder)
    if not is_dataclass(holder):
        return
    for name, part in vars(holder).items():
        if isinstance(part, tuple) and declared(part.__class__):
            values[name] = part.__class__(**accepted(part))
    vars(holder).update(values)


def round_to_digits(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
