"""Numbers in a sentence."""


def counted(count: float, noun: str, plural: str = "") -> str:
    """Return "1 start" or "1,200 starts". `plural` is for words that do not just add an s."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
