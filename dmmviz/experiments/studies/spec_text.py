"""TOML as people save, paste and type it."""

import contextlib
import re
import tomllib
from typing import IO, Any

from dmmviz.formulas.text_input import MEGABYTE, InputError, read_text

_FREE_TEXT = ("name", "cnf", "rule")
_MAX_BYTES = 10 * MEGABYTE
# Both come along when a spec is copied from a web page.
_FENCE = re.compile(r"^[ \t]*```\w*[ \t]*$", re.MULTILINE)
_ODD_SPACE = re.compile(r"[^\S\n\t ]|[\u200b\ufeff]")


def _as_meant(value: Any) -> Any:
    """Normalise a value. Outside names and paths, "RK4" can only be rk4, and "8" only 8."""
    if isinstance(value, dict):
        return {
            key: entry if key in _FREE_TEXT else _as_meant(entry) for key, entry in value.items()
        }
    if isinstance(value, list):
        return [_as_meant(entry) for entry in value]
    if isinstance(value, str):
        value = value.strip().lower()
        if re.fullmatch(r"[-+\d._e]+|true|false", value):
            with contextlib.suppress(ValueError):
                return tomllib.loads(f"value = {value}")["value"]
    return value


def _explain(error: ValueError, text: str) -> str:
    if not (place := re.search(r"at line (\d+)", str(error))):
        return str(error)
    line = text.split("\n")[int(place[1]) - 1].strip()
    advice = '; use straight quotes, as in "euler"' if re.search("[“”„‘’]", line) else ""
    if "\\" in line:
        advice += "; write a path with / between its folders"
    return f"{error} in {line[:60]!r}{advice}"


def read_toml(stream: IO[bytes]) -> dict[str, Any]:
    text = _FENCE.sub("", _ODD_SPACE.sub(" ", read_text(stream, _MAX_BYTES)))
    try:
        return _as_meant(tomllib.loads(text))
    except ValueError as error:
        raise InputError(_explain(error, text)) from error
    except RecursionError:
        raise InputError("its lists or tables are nested too deeply") from None
