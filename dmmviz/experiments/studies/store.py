"""A study's SQLite file: its cells, and one row for each finished trial."""

import contextlib
import json
import sqlite3
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from dmmviz.experiments.studies.lock import is_busy, require_locks, sole_writer
from dmmviz.experiments.studies.spec import Cell, StudyError, check_format_version, format_version
from dmmviz.experiments.sweeps.point import Point
from dmmviz.formulas.ensemble import Ensemble
from dmmviz.trials import heuristics
from dmmviz.trials.tasks import Task, TaskResult

_T = TypeVar("_T")

MAGIC = b"SQLite format 3\0"
_TRY_SECONDS = 0.25
_SILENT_SECONDS = 2
_READER_SECONDS = 30
_APPLICATION_ID = int.from_bytes(b"dmmv", "big")
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
CREATE TABLE cells (id INTEGER PRIMARY KEY, settings TEXT NOT NULL);
CREATE TABLE trials (
    cell INTEGER, scouting INTEGER, dt REAL, instance INTEGER, start INTEGER,
    outcome INTEGER NOT NULL, steps INTEGER NOT NULL, max_steps INTEGER NOT NULL,
    PRIMARY KEY (cell, scouting, dt, instance, start)
) WITHOUT ROWID;
COMMIT;
"""
_MOVED = "its cells come in another order, as they do when a list gains a value"


def _changed_files(old: Ensemble | None, new: Ensemble | None) -> str:
    if not (old and new):
        return f"it ran {old or 'planted formulas'}, and the spec has {new or 'planted formulas'}"
    was, now = ({member.name: member for member in files.members} for files in (old, new))
    for name in was | now:
        if was.get(name) != now.get(name):
            change = "is new" if name not in was else "has changed" if name in now else "is gone"
            return f"the formula {name} {change} since the study began"
    return "the spec lists the formulas in another way than when the study began"


def _conflict(old: Cell, new: Cell) -> str:
    if old.setup.ensemble != new.setup.ensemble:
        return _changed_files(old.setup.ensemble, new.setup.ensemble)
    stored, given = (cell.setup.machine.rule for cell in (old, new))
    if str(stored) != str(given):
        ran = f"the rule {stored}" if stored else "the paper's equations"
        asked = f"the rule {given}" if given else "no --rule, and its spec no equations"
        return f"it ran {ran}, and this command has {asked}"
    was, now = (
        cell.settings | cell.setup.values | cell.setup.machine.columns for cell in (old, new)
    )
    changed = (key for key in was if key not in ("cnf", "tableau") and was[key] != now.get(key))
    if not (key := next(changed, None)):
        return f"the numbers of the tableau {was['integrator']} have changed"
    shown = ["unset" if value in (None, []) else value for value in (was[key], now.get(key))]
    return f"{key} is {shown[0]} in the file, {shown[1]} in the spec"


class Store:
    """A study's SQLite file. With `tell`, it waits for other programs, and says so."""

    def __init__(
        self, path: Path, connection: sqlite3.Connection, tell: Callable[[str], None] | None
    ) -> None:
        self._path = path
        self._connection = connection
        self._tell = tell

    def _transact(self, action: Callable[[sqlite3.Connection], _T]) -> _T:
        """Run an action in one transaction, so that it happens whole or not at all."""
        began, has_told = time.monotonic(), False
        while True:
            try:
                with self._connection:
                    return action(self._connection)
            except sqlite3.OperationalError as error:
                if not (self._tell and is_busy(error)):
                    raise
                if not has_told and time.monotonic() - began > _SILENT_SECONDS:
                    has_told = True
                    self._tell(f"another program holds {self._path} open; waiting until it lets go")
            time.sleep(_TRY_SECONDS)  # a waiting write shuts out new readers, so give them a turn

    def _rows(self, query: str, *parameters: Any) -> list[Any]:
        return self._transact(lambda database: database.execute(query, parameters).fetchall())

    def _number(self, query: str, *parameters: Any) -> int:
        return self._rows(query, *parameters)[0][0]

    def create_if_empty(self) -> None:
        tables = self._number("SELECT count(*) FROM sqlite_master")
        if not tables and not self._number("PRAGMA application_id"):
            self._transact(lambda database: database.executescript(_SCHEMA))

    def check_format(self) -> None:
        if self._number("PRAGMA application_id") != _APPLICATION_ID:
            raise StudyError(f"{self._path} is not a dmmviz study file")
        check_format_version(self._path, self._number("PRAGMA user_version"))

    def cells(self) -> list[Cell]:
        rows = self._rows("SELECT settings FROM cells ORDER BY id")
        try:
            return [Cell.from_settings(json.loads(settings)) for (settings,) in rows]
        except ValueError as error:
            raise StudyError(f"{self._path} has a damaged cell: {error}") from error
        except RecursionError:
            raise StudyError(f"{self._path} has a damaged cell: it is nested too deeply") from None

    def _only_gains_dt(self, number: int, old: Cell, new: Cell) -> bool:
        """Whether the only change is a Δt for a cell that counts steps and has no trials yet.

        That lets a study go on which stopped because its sweeps gave no such Δt.
        """
        if not (old.follows_protocol and old == replace(new, dts=())):
            return False
        return not self._rows("SELECT 1 FROM trials WHERE cell = ? LIMIT 1", number)

    def adopt(self, cells: list[Cell]) -> None:
        """Record a spec's cells. It must begin with those that the file already holds."""
        stored = self.cells()
        for number, old in enumerate(stored):
            if number >= len(cells):
                difference = f"the file has {len(stored)} cells and the spec only {len(cells)}"
            elif old != cells[number] and not self._only_gains_dt(number, old, cells[number]):
                difference = _MOVED if old in cells else _conflict(old, cells[number])
            else:
                continue
            raise StudyError(
                f"the spec conflicts with {self._path}: {difference}. "
                "Choose another --out, or only add parts at the end of the spec"
            )
        rows = [
            (number, cell.to_json())
            for number, cell in enumerate(cells)
            if number >= len(stored) or cell != stored[number]
        ]

        def write(database: sqlite3.Connection) -> None:
            database.executemany("INSERT OR REPLACE INTO cells VALUES (?, ?)", rows)
            # In the same transaction, or an older dmmviz could take a cell for the plain machine.
            if (version := format_version(cells)) > format_version(stored):
                database.execute(f"PRAGMA user_version = {version}")

        if rows:
            self._transact(write)

    def add(self, cell: int, task: Task, result: TaskResult) -> None:
        """Store a task's trials in one transaction, so that all are kept or none."""
        rows = [
            (cell, task.scouting, dt, task.instance, start, outcome, steps, budget)
            for dt, budget, outcomes, step_counts in zip(
                task.dts,
                (heuristics.budget(task.setup, dt) for dt in task.dts),
                result.outcomes.tolist(),
                result.steps.tolist(),
                strict=True,
            )
            for start, outcome, steps in zip(task.starts, outcomes, step_counts, strict=True)
        ]
        insert = "INSERT OR IGNORE INTO trials VALUES (?,?,?,?,?,?,?,?)"
        self._transact(lambda database: database.executemany(insert, rows))

    def find(self, cell: int, task: Task) -> TaskResult | None:
        query = """SELECT outcome, steps FROM trials WHERE cell = ? AND scouting = ? AND dt = ?
                   AND instance = ? AND start >= ? AND start < ? ORDER BY start"""
        found = []
        for dt in task.dts:
            key = (cell, task.scouting, dt, task.instance, task.starts.start, task.starts.stop)
            found.append(self._rows(query, *key))
            if len(found[-1]) < len(task.starts):
                return None
        table = np.array(found, dtype=np.int64)
        return TaskResult(table[:, :, 0].astype(np.int8), table[:, :, 1])

    def points(self, cell: int) -> tuple[Point, ...]:
        """Read a cell's points, without the search, up to the first instance that has no trials."""
        query = """SELECT dt, max_steps, instance, start, outcome, steps FROM trials
                   WHERE cell = ? AND scouting = 0"""
        table = np.array(self._rows(query, cell)).reshape(-1, 6)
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


def _explain(path: Path, error: sqlite3.Error) -> str:
    match getattr(error, "sqlite_errorcode", 0) & 0xFF:
        case sqlite3.SQLITE_NOTADB:
            return f"{path} is not a dmmviz study file"
        case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
            advice = "Stored trials are safe, and the same command resumes"
            return f"{path}: {error}. Is the disk full? {advice}"
        case sqlite3.SQLITE_BUSY:
            return f"{path} is locked by another program, which is writing to it"
        case sqlite3.SQLITE_CANTOPEN if not path.parent.is_dir():
            return f"{path}: the folder {path.parent} does not exist"
    return f"{path}: {error}"


@contextlib.contextmanager
def _connect(path: Path, tell: Callable[[str], None] | None) -> Iterator[Store]:
    # SQLite takes a file shorter than its header for an empty database, and would overwrite it.
    if path.is_file() and 0 < path.stat().st_size < 100:
        raise StudyError(f"{path} is not a dmmviz study file")
    try:
        timeout = _TRY_SECONDS if tell else _READER_SECONDS
        with contextlib.closing(sqlite3.connect(path, timeout=timeout)) as connection:
            yield Store(path, connection, tell)
    except sqlite3.Error as error:
        require_locks(path)
        raise StudyError(_explain(path, error)) from error


@contextlib.contextmanager
def open_to_read(path: Path) -> Iterator[Store]:
    """Open an existing study file for reading."""
    with _connect(path, None) as store:
        store.check_format()
        yield store


@contextlib.contextmanager
def open_to_write(path: Path, tell: Callable[[str], None]) -> Iterator[Store]:
    """Open a study file for writing, or create it. `tell` gets the reason for a wait."""
    with sole_writer(path), _connect(path, tell) as store:
        store.create_if_empty()
        store.check_format()
        yield store
