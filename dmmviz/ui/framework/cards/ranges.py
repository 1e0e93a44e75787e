"""Axis ranges that Python sets from the data."""

from bokeh.models import Range1d


def set_span(axis_range: Range1d, start: float, end: float) -> None:
    """Show this span, whatever the user had zoomed to, and make the reset tool return to it."""
    axis_range.update(start=start, end=end, reset_start=start, reset_end=end)
