"""The page's terms, from assets/glossary.toml. In a text, each explains itself when pointed at."""

import re
import tomllib
from functools import lru_cache
from typing import NamedTuple

from dmmviz.resources import ASSETS


class Term(NamedTuple):
    name: str
    pattern: str  # a regular expression for the term's forms in a text
    meaning: str


_ENTRIES = tomllib.loads((ASSETS / "glossary.toml").read_text(encoding="utf-8"))["term"]
TERMS = [Term(**entry) for entry in _ENTRIES]
_TAG = r"<(?:math|svg|button|label|abbr|code)\b.*?</(?:math|svg|button|label|abbr|code)>|<[^>]*>"
_TERM = "|".join(f"(?P<term{index}>{term.pattern})" for index, term in enumerate(TERMS))
_TAG_OR_TERM = re.compile(rf"{_TAG}|(?<![\w&/.-])(?:{_TERM})(?![\w-]|\.\w)", re.DOTALL)


def subscripts(html: str) -> str:
    return re.sub(r"(α|Δt|\bp)_([a-z])\b", r"\1<sub>\2</sub>", html)


@lru_cache(maxsize=512)
def explained(html: str) -> str:
    """The same HTML with subscripts, and the first use of each term marked for glossary.js."""
    marked = set()

    def mark(match: re.Match[str]) -> str:
        if not (term := match.lastgroup) or term in marked:
            return match[0]
        marked.add(term)
        return f'<abbr tabindex="0" data-term="{term}">{match[0]}</abbr>'

    return subscripts(_TAG_OR_TERM.sub(mark, html))
