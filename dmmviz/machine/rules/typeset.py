"""Typed equations as HTML that shows how they were read. Comments never reach it."""

import re
from html import escape

from dmmviz.machine.rules.syntax import Node, parse_definitions
from dmmviz.machine.rules.text import constants_in
from dmmviz.machine.rules.tokens import GREEK

_SYMBOLS = {name: letter for letter, name in GREEK.items()} | {
    "short": "s",
    "long": "ℓ",
    "dt": "Δt",
}
_RATES = {"short_rate": "d<var>s</var>/d<var>t</var>", "long_rate": "d<var>ℓ</var>/d<var>t</var>"}
_SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}


def _symbol(word: str) -> str:
    symbol = escape(_SYMBOLS.get(word, word))
    return f"<var>{symbol}</var>" if len(symbol) == 1 else symbol


def name_html(name: str) -> str:
    """Write a name as the equations show it: zeta as ζ, and k_1 or k1 with a subscript."""
    if name in _RATES:
        return _RATES[name]
    parts = re.fullmatch(r"([^_]+)_([^_]+)|([^\d_]+)(\d+)", name)
    if parts:
        stem, index = filter(None, parts.groups())
        if len(_SYMBOLS.get(stem, stem)) == 1 and stem not in ("short", "long"):
            return f"{_symbol(stem)}<sub>{escape(index)}</sub>"
    return _symbol(name)


def _number(word: str) -> str:
    digits, _, exponent = word.lower().partition("e")
    if not exponent:
        return digits.replace("-", "−")
    power = f"10<sup>{str(int(exponent)).replace('-', '−')}</sup>"
    return power if digits == "1" else f"{digits}×{power}"


def _bare(node: Node) -> str:
    """Write a part whose place already holds it together, as an exponent's does."""
    return _html(node.parts[0] if node.kind == "brackets" else node)


def _fraction(above: str, below: str) -> str:
    return f'<span class="fraction"><span>{above}</span><span>{below}</span></span>'


def _chain(node: Node) -> str:
    first, *others = node.parts
    if node.signs == ("^",):
        base = _html(first)
        if first.kind == "number" and not re.fullmatch(r"[\d.]+", first.word):
            base = f"({base})"
        return f"{base}<sup>{_bare(others[0])}</sup>"
    html = _bare(first) if node.signs[0] == "/" else _html(first)
    for sign, part in zip(node.signs, others, strict=True):
        if sign == "/":
            html = _fraction(html, _bare(part))
        elif sign == "*":
            html += f"·<wbr>{_html(part)}"
        else:
            html += f" {escape(_SIGNS.get(sign, sign))}&nbsp;{_html(part)}"
    return html


def _html(node: Node) -> str:
    if node.kind == "name":
        return name_html(node.word)
    if node.kind == "number":
        return _fraction(*node.word.split("/")) if "/" in node.word else _number(node.word)
    if node.kind == "chain":
        return _chain(node)
    if node.word == "sqrt":
        return f'√<span class="radicand">{_bare(node.parts[0])}</span>'
    inner = ",&nbsp;".join(map(_html, node.parts))
    if node.kind == "negative":
        return f"−{inner}"
    if node.kind == "brackets":
        return f"[{inner}]" if node.word == "[" else f"({inner})"
    return f"|{inner}|" if node.word == "abs" else f"{node.word}({inner})"


def typeset(text: str) -> str:
    """Write equations but not constants as a <dl class="equations">. Or raise a TextError."""
    definitions = parse_definitions(text)
    constants = constants_in(definitions)
    rows = [
        f"<dt>{name_html(name)} =</dt><dd>{_html(definition.value)}</dd>"
        for name, definition in definitions.items()
        if name not in constants
    ]
    return f'<dl class="equations">{"".join(rows)}</dl>'
