"""Keeps a second `study` command off a file that one is writing."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from dmmviz.studies.spec import StudyError


def is_busy(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY


def _take(lock: Path, stack: contextlib.ExitStack) -> bool:
    """By SQLite's own locking, which works wherever the study does, and ends with the process."""
    connection = stack.enter_context(contextlib.closing(sqlite3.connect(lock, timeout=0)))
    try:
        opened = lock.stat()
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN IMMEDIATE")
        return lock.stat().st_ino == opened.st_ino  # else its holder removed it meanwhile
    except FileNotFoundError:
        return False
    except sqlite3.Error as error:
        if is_busy(error):
            return False
        raise


def _remove(lock: Path) -> None:
    with contextlib.suppress(OSError):
        lock.unlink()


@contextlib.contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """The lock is on a file beside the study, so that readers of the study are not held up."""
    lock = Path(f"{path.resolve()}-lock")
    with contextlib.ExitStack() as stack:
        # A folder that takes no lock takes no journal either, and the first write will say so.
        with contextlib.suppress(sqlite3.Error):
            if not _take(lock, stack):
                raise StudyError(
                    f"{path} is in use by another `dmmviz study`; "
                    "wait for it to end, or choose another --out"
                )
            # While still held, so that nobody locks a doomed file; Windows needs it closed.
            stack.callback(_remove, lock)
        yield
    if os.name == "nt":
        _remove(lock)
