"""Users' text, such as a file's name, in a form that a spreadsheet or a shell takes as text."""

import re
import shlex
from typing import Any

# What sh, cmd.exe or PowerShell would act on even between double quotes.
_ACTIVE_IN_DOUBLE_QUOTES = re.compile(r'["“”„$`%!\r\n]|\\\\|\\$')


def csv_cell(value: Any) -> Any:
    """Keep text on one line, and keep a spreadsheet from running it. Other values pass as they are.

    Line breaks are spelled out, since readers of CSV disagree on them even within quotes.
    """
    if not isinstance(value, str):
        return value
    text = value.replace("\r", r"\r").replace("\n", r"\n")
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def shell_word(text: str) -> str:
    """Quote one word of a command, alike for sh, cmd.exe and PowerShell.

    The reader's shell may not be ours. Where no form suits all three, this gives that of sh.
    """
    if re.fullmatch(r"[\w./:=+-]+", text):
        return text
    if _ACTIVE_IN_DOUBLE_QUOTES.search(text):
        return shlex.quote(text)
    return f'"{text}"'
