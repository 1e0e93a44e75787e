"""Reads what a user types into a box, where a comma may stand for a decimal point."""

import contextlib
import re
from typing import Any

from dmmviz.settings import Setting, SettingError, as_text

_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_SPACES = r"[\s'’]"  # which only ever group digits


def _readings(text: str, *, whole: bool) -> list[str]:
    """Return each number that the text can mean, in the form that links use."""
    if re.fullmatch(_GROUPED.format(_SPACES) + r"(?:[.,]\d*)?", text):
        return [re.sub(_SPACES, "", text).replace(",", ".")]
    if re.fullmatch(_GROUPED.format(",") + r"\.\d*", text):
        return [text.replace(",", "")]
    if re.fullmatch(_GROUPED.format(","), text):
        return [text.replace(",", ""), *([] if whole else [text.replace(",", ".")])]
    if whole and re.fullmatch(_GROUPED.format(r"\."), text):
        return [text, text.replace(".", "")]
    return [text.replace(",", ".")]


def parse_typed(setting: Setting, text: str) -> Any:
    """Return the value of typed text: "0,25" is a decimal, and "3,000" a whole number.

    Raise SettingError if the setting can take none of its readings, or more than one.
    """
    text = text.strip().replace("−", "-")
    if setting.default is None and text.lower() in ("off", "auto"):
        return None
    if setting.most or not setting.span:
        return setting.parse(text)
    values = []
    for reading in _readings(text, whole=setting.span.whole):
        with contextlib.suppress(SettingError):
            values.append(setting.parse(reading))
    if not values:
        return setting.parse(text)  # which raises, and quotes what was typed
    if len(values) > 1:
        first, second = map(as_text, values)
        raise SettingError(
            setting.name, f"could be {first} or {second}; type the one that you mean"
        )
    return values[0]
