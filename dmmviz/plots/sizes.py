"""The colour and the marker of each of several sizes N."""

from dmmviz.plots import theme


def size_look(index: int, count: int) -> tuple[str, str]:
    """Return the look of the size at `index` among `count`, from the smallest up."""
    return theme.ramp(index / max(count - 1, 1)), theme.MARKERS[index % len(theme.MARKERS)]
