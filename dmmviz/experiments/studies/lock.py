"""Keeps a second `study` command off a file that one is writing."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from dmmviz.experiments.studies.spec import StudyError
from dmmviz.runtime.scratch import scratch_folder


def is_busy(error: sqlite3.Error) -> bool:
    """Tell whether SQLite failed because it could not get a lock."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY


def _take(lock: Path, stack: contextlib.ExitStack) -> bool:
    """Lock the file until `stack` closes, and return whether that worked.

    SQLite's own locking works wherever the study does, and ends with the process.
    """
    connection = stack.enter_context(contextlib.closing(sqlite3.connect(lock, timeout=0)))
    try:
        opened = lock.stat()
        if not os.access(lock, os.W_OK):  # SQLite would open it to read, and lock nothing
            raise sqlite3.OperationalError("it is read-only")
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


def _has_locks(folder: Path) -> bool:
    """Try to lock a new file, which nobody else can hold. A folder that takes none passes."""
    try:
        with (
            scratch_folder(folder) as private,
            contextlib.ExitStack() as stack,
        ):
            return _take(Path(private, "lock"), stack)
    except sqlite3.Error as error:
        return not getattr(error, "sqlite_errorname", "").endswith("LOCK")
    except OSError:
        return True


def require_locks(path: Path) -> None:
    """Raise if the file system has no locks, which SQLite reports as a busy file or a bad disk."""
    if not _has_locks(path.resolve().parent):
        raise StudyError(
            f"{path} is on a file system without file locks, which a study needs; "
            "keep it on a local disk, or mount this one with locks"
        )


@contextlib.contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Be the only `study` command that writes to `path`, or raise StudyError.

    The lock is on a file beside the study, so that readers of the study are not held up.
    """
    require_locks(path)
    lock = Path(f"{path.resolve()}-lock")
    with contextlib.ExitStack() as stack:
        try:
            if not _take(lock, stack):
                raise StudyError(
                    f"{path} is in use by another `dmmviz study`; "
                    "wait for it to end, or choose another --out"
                )
            # While still held, so that nobody locks a doomed file; Windows needs it closed.
            stack.callback(_remove, lock)
        except sqlite3.Error as error:
            # A folder that takes no lock file takes no journal either, as the first write will say.
            if os.path.lexists(lock):
                raise StudyError(
                    f"cannot take the lock {lock} ({error}), so another user's `dmmviz study` may "
                    "be running. Wait for it to end, or delete that file if none is"
                ) from error
        yield
    if os.name == "nt":
        _remove(lock)
