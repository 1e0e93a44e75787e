"""The rows behind a plot, and their CSV."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.runtime.quoting import csv_cell

Rows = Iterable[Mapping[str, Any]]


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return ""
    return csv_cell(value)


def to_csv(rows: Rows) -> str:
    table = [{key: _cell(value) for key, value in row.items()} for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for row in table for key in row}))
    writer.writeheader()
    writer.writerows(table)
    return text.getvalue()


def columns_to_rows(shared: Mapping[str, Any], **columns: Iterable[Any]) -> Rows:
    return (
        {**shared, **dict(zip(columns, row, strict=True))}
        for row in zip(*columns.values(), strict=True)
    )


def point_rows(sweep: Sweep) -> Iterator[tuple[Point, dict[str, Any]]]:
    """Yield each point of a sweep with its row, which names all its settings."""
    for point, row in zip(sweep.points, sweep.rows(), strict=True):
        yield point, sweep.setup.columns() | row
