"""The rule that `--rule` names: a file of equations, or FILE.py:NAME.

The second is the one place where we run a user's file.
"""

import contextlib
import inspect
import os
import sys
import traceback
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from types import ModuleType
from typing import Any

from dmmviz.formulas.text_input import MEGABYTE, InputError, read_text
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.text import rule_from_text
from dmmviz.machine.rules.tokens import TextError
from dmmviz.machine.rules.tracing import as_rule
from dmmviz.settings import SettingError

_MODULE = "dmmviz_rule_file"  # not "__main__", so that a script's own work stays undone


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return read_text(stream, 10 * MEGABYTE)
    except (OSError, InputError) as error:
        raise SettingError("rule", f"{path}: {getattr(error, 'strerror', error)}") from None


def _run(path: Path) -> dict[str, Any]:
    """Run a file from its text, never from bytecode that an edit may have left stale."""
    source = _text_of(path)
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    sys.path.insert(0, folder := str(path.resolve().parent))  # as for a script
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        place = f"{path}, line {lines[-1]}" if lines else path  # a SyntaxError names its own
        raise SettingError("rule", f"{place}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(folder)
    return vars(module)


def _read_equations(path: Path) -> Rule:
    """Parse a file of equations into a rule, which takes the file's name if that suits a legend."""
    try:
        rule = rule_from_text(_text_of(path))
    except TextError as error:
        raise SettingError("rule", f"{path} {error.problem}") from None
    with contextlib.suppress(SettingError):
        rule = replace(rule, name=path.stem)
    return rule


def _read_function(file: str, name: str) -> Rule:
    names = _run(Path(file))
    if name not in names:
        own = [k for k, v in names.items() if inspect.isfunction(v) and v.__module__ == _MODULE]
        close = get_close_matches(name, own, n=1) or own
        hint = f"; did you mean {' or '.join(close)}?" if close else ""
        raise SettingError("rule", f"{file} has no function {name}{hint}")
    return as_rule(names[name])


def read_rule(reference: str) -> Rule:
    """Read a file of equations, or run FILE.py and take its NAME. Else raise a SettingError."""
    file, _, name = reference.rpartition(":")
    if file and name.isidentifier() and not os.path.exists(reference):
        return _read_function(file, name)
    if not reference or reference.lower().endswith(".py") or file.lower().endswith(".py"):
        wanted = "a file of equations, or FILE.py:NAME, as in my_rules.py:leaky"
        raise SettingError("rule", f"must be {wanted}, not {reference!r}")
    if "=" in reference and not os.path.exists(reference):
        raise SettingError("rule", "takes the name of a file, so save your equations in one")
    return _read_equations(Path(reference))
