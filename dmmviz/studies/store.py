"""A study's SQLite file: its cells, and one row for each finished trial."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dmmviz.studies.spec import Cell, StudyError
from dmmviz.sweeps.point import Point
from dmmviz.trials import rules
from dmmviz.trials.tasks import Task, TaskResult

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"dmmv", "big")
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE cells (id INTEGER PRIMARY KEY, settings TEXT NOT NULL);
CREATE TABLE trials (
    cell INTEGER, scouting INTEGER, dt REAL, instance INTEGER, start INTEGER,
    outcome INTEGER NOT NULL, steps INTEGER NOT NULL, max_steps INTEGER NOT NULL,
    PRIMARY KEY (cell, scouting, dt, instance, start)
) WITHOUT ROWID;
COMMIT;
"""


class Store:
    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self._path = path
        self._connection = connection

    def cells(self) -> list[Cell]:
        rows = self._connection.execute("SELECT settings FROM cells ORDER BY id")
        return [Cell.from_settings(json.loads(settings)) for (settings,) in rows]

    def adopt(self, cells: list[Cell]) -> None:
        """Record a spec's cells. It must begin with those that the file already holds."""
        stored = self.cells()
        for index, old in enumerate(stored):
            if index >= len(cells):
                difference = f"the file has {len(stored)} cells and the spec only {len(cells)}"
            elif old != cells[index]:
                was, new = (cell.settings | cell.setup.values for cell in (old, cells[index]))
                key = next(key for key, value in was.items() if value != new[key])
                difference = f"{key} is {was[key]} in the file, {new[key]} in the spec"
            else:
                continue
            raise StudyError(
                f"the spec conflicts with {self._path}: {difference}. "
                "Choose another --out, or only add parts at the end of the spec"
            )
        with self._connection:
            rows = [(index, cell.to_json()) for index, cell in enumerate(cells)]
            self._connection.executemany("INSERT INTO cells VALUES (?, ?)", rows[len(stored) :])

    def add(self, cell: int, task: Task, result: TaskResult) -> None:
        """In one transaction, so that a task is stored whole or not at all."""
        rows = [
            (cell, task.scouting, dt, task.instance, start, outcome, steps, budget)
            for dt, budget, outcomes, step_counts in zip(
                task.dts,
                (rules.budget(task.setup, dt) for dt in task.dts),
                result.outcomes.tolist(),
                result.steps.tolist(),
                strict=True,
            )
            for start, outcome, steps in zip(task.starts, outcomes, step_counts, strict=True)
        ]
        with self._connection:
            self._connection.executemany(
                "INSERT OR IGNORE INTO trials VALUES (?,?,?,?,?,?,?,?)", rows
            )

    def find(self, cell: int, task: Task) -> TaskResult | None:
        query = """SELECT outcome, steps FROM trials WHERE cell = ? AND scouting = ? AND dt = ?
                   AND instance = ? AND start >= ? AND start < ? ORDER BY start"""
        found = []
        for dt in task.dts:
            key = (cell, task.scouting, dt, task.instance, task.starts.start, task.starts.stop)
            found.append(self._connection.execute(query, key).fetchall())
            if len(found[-1]) < len(task.starts):
                return None
        table = np.array(found, dtype=np.int64)
        return TaskResult(table[:, :, 0].astype(np.int8), table[:, :, 1])

    def points(self, cell: int) -> tuple[Point, ...]:
        """Without the search's trials, and up to the first instance that has none yet."""
        query = """SELECT dt, max_steps, instance, start, outcome, steps FROM trials
                   WHERE cell = ? AND scouting = 0"""
        table = np.array(self._connection.execute(query, (cell,)).fetchall()).reshape(-1, 6)
        points = []
        for dt in np.unique(table[:, 0]):
            rows = table[table[:, 0] == dt, 1:].astype(np.int64)
            budget, instance, start, outcome, steps = rows.T
            grid = np.zeros((2, instance.max() + 2, start.max() + 1), dtype=np.int64)
            grid[:, instance, start] = outcome, steps
            if unbroken := int(np.argmin(grid[0].any(axis=1))):
                outcomes = grid[0, :unbroken].astype(np.int8)
                points.append(Point(float(dt), int(budget[0]), outcomes, grid[1, :unbroken]))
        return tuple(points)


def _check_format(path: Path, connection: sqlite3.Connection, *, create: bool) -> None:
    def ask(query: str) -> int:
        return connection.execute(query).fetchone()[0]

    owner = ask("PRAGMA application_id")
    if create and not owner and not ask("SELECT count(*) FROM sqlite_master"):
        connection.executescript(_SCHEMA)
    elif owner != _APPLICATION_ID:
        raise StudyError(f"{path} is not a dmmviz study file")
    elif (version := ask("PRAGMA user_version")) > FORMAT_VERSION:
        raise StudyError(
            f"{path} has format version {version}, from a newer dmmviz; "
            f"this one reads version {FORMAT_VERSION}"
        )


@contextlib.contextmanager
def open_store(path: Path, *, create: bool = False) -> Iterator[Store]:
    if not create and not path.is_file():
        raise StudyError(f"{path}: no such file")
    # SQLite takes a file shorter than its header for an empty database, and would overwrite it.
    if path.is_file() and 0 < path.stat().st_size < 100:
        raise StudyError(f"{path} is not a dmmviz study file")
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=30)) as connection:
            _check_format(path, connection, create=create)
            yield Store(path, connection)
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            raise StudyError(f"{path} is not a dmmviz study file") from error
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise StudyError(
                f"{path}: {error}. Is the disk full? Stored trials are safe, "
                "and the same command resumes"
            ) from error
        raise StudyError(f"{path}: {error}") from error
