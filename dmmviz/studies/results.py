"""Finished trials of a study: from its SQLite file, or from the compact text that we ship.

The text is JSON Lines. After a header, each cell's settings are followed by its points, whose
`trials` give the steps of each trial, instance by instance: "a" marks absorbed, "o" out of steps
and "p" pending.
"""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dmmviz.dynamics.outcome import Outcome
from dmmviz.resources import ASSETS
from dmmviz.studies.spec import Cell, StudyError
from dmmviz.studies.store import open_store
from dmmviz.sweeps.point import Point
from dmmviz.sweeps.sweep import Sweep
from dmmviz.trials.setup import CONSTANTS

if TYPE_CHECKING:
    import pandas as pd

SHIPPED = ASSETS / "results" / "shipped.jsonl"
TEXT_HEADER = {"format": "dmmviz-results", "version": 1}
_MARKS = ("p", "", "a", "o")  # by Outcome


class CellResult(NamedTuple):
    cell: Cell
    sweep: Sweep
    is_live: bool = False


def _encode(point: Point) -> str:
    pairs = zip(point.outcomes.ravel().tolist(), point.steps.ravel().tolist(), strict=True)
    trials = " ".join(f"{_MARKS[outcome]}{steps}" for outcome, steps in pairs)
    record = {"dt": point.dt, "max_steps": point.budget, "instances": len(point.outcomes)}
    return json.dumps(record | {"trials": trials}, separators=(",", ":"))


def _decode(record: dict) -> Point:
    text = f" {record['trials']}".encode()
    characters = np.frombuffer(text, dtype=np.uint8)
    firsts = characters[np.flatnonzero(characters == ord(" ")) + 1]
    outcomes = np.full(len(firsts), Outcome.SOLVED, dtype=np.int8)
    for outcome, mark in enumerate(_MARKS):
        if mark:
            outcomes[firsts == ord(mark)] = outcome
    steps = np.fromstring(text.translate(None, "".join(_MARKS).encode()), dtype=np.int64, sep=" ")
    shape = (record["instances"], -1)
    return Point(record["dt"], record["max_steps"], outcomes.reshape(shape), steps.reshape(shape))


def to_text(results: list[CellResult]) -> Iterator[str]:
    yield json.dumps(TEXT_HEADER) + "\n"
    for result in results:
        yield result.cell.to_json() + "\n"
        yield from (_encode(point) + "\n" for point in result.sweep.points)


def _read_text(path: Path) -> list[CellResult]:
    cells: list[tuple[Cell, list[Point]]] = []
    try:
        header, *records = map(json.loads, path.read_text(encoding="utf-8").splitlines())
        if header != TEXT_HEADER:
            raise StudyError(f"{path} begins with {header}; this dmmviz reads {TEXT_HEADER}")
        for record in records:
            if "kind" in record:
                cells.append((Cell.from_settings(record), []))
            else:
                cells[-1][1].append(_decode(record))
    except (ValueError, LookupError, TypeError) as error:
        raise StudyError(f"{path} is not a dmmviz results file: {error}") from error
    return [CellResult(cell, Sweep(cell.setup, tuple(points))) for cell, points in cells]


def read_results(path: Path) -> list[CellResult]:
    """Cells that have no trials yet are left out."""
    with contextlib.suppress(OSError), path.open("rb") as stream:  # the store names the error
        if stream.read(1) == b"{":
            return _read_text(path)
    with open_store(path) as store:
        sweeps = [(cell, store.points(number)) for number, cell in enumerate(store.cells())]
    return [CellResult(cell, Sweep(cell.setup, points)) for cell, points in sweeps if points]


def trial_tables(results: list[CellResult]) -> Iterator["pd.DataFrame"]:
    """A row for each trial; a table for each point."""
    import pandas as pd

    labels = np.array([outcome.name.lower() for outcome in Outcome])
    in_use = {key for result in results for key in result.cell.settings}
    constants = [key for key in CONSTANTS if key in in_use]
    for result in results:
        settings = result.cell.settings | result.cell.setup.values
        for point in result.sweep.points:
            ended = point.outcomes != Outcome.PENDING
            instance, start = np.nonzero(ended)
            yield pd.DataFrame(
                {key: settings[key] for key in ("kind", "n", "alpha_r", "integrator")}
                | {"dt": point.dt, "instance": instance, "start": start}
                | {"outcome": labels[point.outcomes[ended]], "steps": point.steps[ended]}
                | {"max_steps": point.budget}
                | {key: settings[key] for key in ("seed", "early_stop", "p0", *constants)}
            )


def load_study(path: str | os.PathLike[str] | None = None) -> "pd.DataFrame":
    """One row for each trial of a study's file, or without a path, of the shipped results."""
    import pandas as pd

    tables = list(trial_tables(read_results(Path(path or SHIPPED))))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
