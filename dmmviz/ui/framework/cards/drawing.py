"""Fills a plot: its sources from rows, its labels, and the spans of its axes."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from bokeh.models import ColumnDataSource, Range1d

from dmmviz.plots import theme


def empty_source(*columns: str, **options: Any) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns}, **options)


def fill(source: ColumnDataSource, rows: Iterable[Sequence[Any]]) -> None:
    """Replace a source's data by these rows, each in the order of its columns."""
    table = list(rows)
    source.data = {name: [row[index] for row in table] for index, name in enumerate(source.data)}


def set_span(axis_range: Range1d, start: float, end: float) -> None:
    """Show this span, whatever the user had zoomed to, and make the reset tool return to it."""
    axis_range.update(start=start, end=end, reset_start=start, reset_end=end)


class Label(NamedTuple):
    x: float
    y: float
    text: str
    colour: str = theme.GREY
    shift: float = 6  # to the right, in pixels
    align: str = "left"


def add_labels(plot: Any, name: str | None = None, **look: Any) -> ColumnDataSource:
    """Add a layer of text to a plot, and return its source, to `fill` with `Label`s."""
    source = empty_source(*Label._fields, name=name)
    theme.add_text(plot, source, x_offset="shift", text_align="align", **look)
    return source
