"""The heading of a comparison over several sizes."""

from collections.abc import Sequence


def name_the_winner(wins: Sequence[tuple[int, str]]) -> str:
    """Say who wins at the largest N, and from which N on. A draw has the winner "" in `wins`."""
    if not wins:
        return ""
    largest, winner = max(wins)
    lost = max((n for n, name in wins if name != winner), default=0)
    since = min((n for n, _ in wins if n > lost), default=None)
    if since is None or not winner:
        return f"No clear winner at N = {largest:,}"
    if since == largest:
        return f"{winner}, at N = {largest:,}"
    return f"{winner}, from N = {since:,} on" if lost else f"{winner}, at every size"
