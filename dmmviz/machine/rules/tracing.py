"""From a user's function to a rule: call it once with symbols, and check what that recorded."""

import inspect
import os
import re
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from dmmviz.machine.rules import probes
from dmmviz.machine.rules.program import INPUTS, OUTPUTS, STEP
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.symbols import NotAllowedError, Symbol, as_operand, program_of
from dmmviz.machine.rules.text import rule_from_text
from dmmviz.machine.rules.uncompiled import is_from_numba, uncompiled
from dmmviz.settings import LONGEST_NAME, SettingError, is_number, python_value

_FORM = f"def my_rule({', '.join(INPUTS)}, *, my_constant=0.1)"


def _keywords_of(function: Callable[..., Any]) -> dict[str, Any]:
    """Return the default of each keyword-only argument that takes a number, or None if it has none.

    One that is set to anything else, as `partial` may set a helper or a dict, stays as it is.
    """
    parameters = inspect.signature(function).parameters.values()
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if len(positional) != len(INPUTS):
        raise NotAllowedError(f"must take five values, and then a * before any constants: {_FORM}")
    defaults = {
        p.name: None if p.default is p.empty else python_value(p.default)
        for p in sorted(parameters, key=lambda p: p.name)
        if p.kind == p.KEYWORD_ONLY
    }
    return {name: x for name, x in defaults.items() if x is None or is_number(x)}


def _record(function: Callable[..., Any], name: str) -> Rule:
    keywords = _keywords_of(function)
    outputs = function(*map(Symbol, INPUTS), **{key: Symbol(key) for key in keywords})
    if not isinstance(outputs, tuple | list) or len(outputs) != len(OUTPUTS):
        raise NotAllowedError(f"must return five values: {', '.join(OUTPUTS)}")
    constants = {key: value for key, value in keywords.items() if key != STEP}
    program = program_of(tuple(constants), list(map(as_operand, outputs)))
    return Rule(name, program, tuple(constants.values()))


def _check(rule: Rule, function: Callable[..., Any]) -> None:
    defaults = {name: 0.5 if x is None else x for name, x in _keywords_of(function).items()}
    if place := probes.where_function_strays(rule.program, function, defaults):
        raise NotAllowedError(
            f"gives another {place} when it is called again. Write x = x + y in place of x += y, "
            "and draw no random numbers: voltage_noise and memory_noise add noise"
        )
    if place := probes.where_order_matters(rule.program, defaults):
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


def _traced(function: Callable[..., Any]) -> Rule:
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
        if is_from_numba(error):
            problem = "calls a helper that numba compiles; drop its @njit, or call it by its name"
        raise SettingError("rule", f"{name}{_line_of(error, inner)} {problem}") from error
    return rule


def is_file_name(given: object) -> bool:
    """Whether this is text such as "leak.txt", where equations were wanted."""
    return isinstance(given, str) and bool(re.fullmatch(r"[^=\n]{1,250}\.[A-Za-z]\w{0,8}", given))


def as_rule(function: Callable[..., Any] | str | Rule) -> Rule:
    """Turn a function of one clause, or equations as text, into a rule.

    A SettingError says what to mend. Nothing is remembered about a function, so a changed global
    or helper makes a new rule.
    """
    if isinstance(function, Rule):
        return function
    if isinstance(function, os.PathLike) or is_file_name(function):
        advice = f"for a file of equations, pass Path({str(function)!r}).read_text()"
        raise SettingError("rule", f"takes equations or a function, not a file's name; {advice}")
    if isinstance(function, str):
        return rule_from_text(function)
    if not callable(function):
        wanted = f"a function, as in {_FORM}, or equations as text"
        raise SettingError("rule", f"must be {wanted}, not {function!r:.60}")
    return _traced(uncompiled(function))
