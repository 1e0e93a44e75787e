"""The rule that `--rule FILE.py:NAME` names. This is the one place where we run a user's file."""

import inspect
import sys
import traceback
from difflib import get_close_matches
from pathlib import Path
from types import ModuleType
from typing import Any

from dmmviz.formulas.text_input import MEGABYTE, InputError, read_text
from dmmviz.machine.rules.rule import Rule
from dmmviz.machine.rules.tracing import as_rule
from dmmviz.settings import SettingError

_MODULE = "dmmviz_rule_file"  # not "__main__", so that a script's own work stays undone


def _run(path: Path) -> dict[str, Any]:
    """Run a file from its text, never from bytecode that an edit may have left stale."""
    try:
        with path.open("rb") as stream:
            source = read_text(stream, 10 * MEGABYTE)
    except (OSError, InputError) as error:
        raise SettingError("rule", f"{path}: {getattr(error, 'strerror', error)}") from None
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


def read_rule(reference: str) -> Rule:
    """Run FILE.py, and return its function NAME as a rule. Raise a SettingError if that fails."""
    file, _, name = reference.rpartition(":")
    if not (file and name.isidentifier()):
        raise SettingError(
            "rule", f"must be FILE.py:NAME, as in my_rules.py:leaky, not {reference}"
        )
    names = _run(Path(file))
    if name not in names:
        own = [k for k, v in names.items() if inspect.isfunction(v) and v.__module__ == _MODULE]
        close = get_close_matches(name, own, n=1) or own
        hint = f"; did you mean {' or '.join(close)}?" if close else ""
        raise SettingError("rule", f"{file} has no function {name}{hint}")
    return as_rule(names[name])
