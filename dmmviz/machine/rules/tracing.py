"""From a user's function to a rule: call it once with symbols, and check what that recorded."""

import inspect
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from dmmviz.machine.rules import probes
from dmmviz.machine.rules.program import INPUTS, OUTPUTS
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.symbols import NotAllowedError, Symbol, as_operand, program_of
from dmmviz.settings import LONGEST_NAME, SettingError, python_value

_FORM = f"def my_rule({', '.join(INPUTS)}, *, my_constant=0.1)"


def _constants_of(function: Callable[..., Any]) -> dict[str, Any]:
    """Return the default of each keyword-only argument, or None where it has none."""
    parameters = inspect.signature(function).parameters.values()
    named = {p.name: p.default for p in parameters if p.kind == p.KEYWORD_ONLY}
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if len(positional) != len(INPUTS):
        raise NotAllowedError(f"must take five values, and then a * before any constants: {_FORM}")
    return {
        name: None if named[name] is inspect.Parameter.empty else python_value(named[name])
        for name in sorted(named)
    }


def _record(function: Callable[..., Any], name: str) -> Rule:
    constants = _constants_of(function)
    outputs = function(*map(Symbol, INPUTS), **{key: Symbol(key) for key in constants})
    if not isinstance(outputs, tuple | list) or len(outputs) != len(OUTPUTS):
        raise NotAllowedError(f"must return five values: {', '.join(OUTPUTS)}")
    program = program_of(tuple(constants), list(map(as_operand, outputs)))
    return Rule(name, program, tuple(constants.values()))


def _check(rule: Rule, function: Callable[..., Any]) -> None:
    defaults = {name: 0.5 if value is None else value for name, value in rule.constants.items()}
    if place := probes.where_function_strays(rule.program, function, defaults):
        raise NotAllowedError(
            f"gives another {place} when it is called again. Write x = x + y in place of x += y, "
            "and draw no random numbers: voltage_noise and memory_noise add noise"
        )
    # A default of 0 may switch off the very term that favours a literal.
    shifted = {name: value + 0.3 + i / 7 for i, (name, value) in enumerate(defaults.items())}
    for constants in (defaults, shifted):
        if place := probes.where_order_matters(rule.program, constants):
            raise NotAllowedError(
                f"depends on the order of the literals, which the kernel does not keep: see {place}"
                ". Write each push as one function of its own literal and the other two, and use "
                "ci, cj and ck alike in the rates"
            )


def _line_of(error: Exception, function: Any) -> str:
    """Say which line of the function's own file raised an error."""
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    return f", line {frames[-1].lineno}," if frames else ""


def as_rule(function: Callable[..., Any] | Rule) -> Rule:
    """Turn a function of one clause into a rule. Raise a SettingError that says what to mend.

    Nothing is remembered about the function, so a changed global or helper makes a new rule.
    """
    if isinstance(function, Rule):
        return function
    if not callable(function):
        raise SettingError("rule", f"must be a function, as in {_FORM}, not {function!r:.60}")
    inner = function.func if isinstance(function, partial) else function
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")[:LONGEST_NAME]
    try:
        _check(rule := _record(function, name), function)
    except SettingError:
        raise
    except NotAllowedError as error:
        raise SettingError("rule", f"{name}{_line_of(error, inner)} {error}") from None
    except Exception as error:
        problem = f"raised {type(error).__name__}: {error}"
        raise SettingError("rule", f"{name}{_line_of(error, inner)} {problem}") from error
    return rule
