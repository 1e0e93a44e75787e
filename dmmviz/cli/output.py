"""Output to a file or a pipe is UTF-8 on every system, and is written whole or ends in an error."""

import contextlib
import io
import sys
from collections.abc import Iterator
from typing import Any


class OutputError(Exception):
    """Standard output took no more. It is no OSError, which a command might blame on its files."""


class _Redirected(io.FileIO):
    """Standard output. After one failure it drops the rest, so that there is one message."""

    _has_failed = False

    def write(self, data: Any) -> int:
        if self._has_failed:
            return len(data)
        try:
            return super().write(data)
        except OSError as error:
            self._has_failed = True
            if isinstance(error, BrokenPipeError):
                raise
            raise OutputError(error.strerror) from error


@contextlib.contextmanager
def checked_output() -> Iterator[None]:
    """Set up standard output and error for one command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write files in its ANSI code page. An old terminal keeps its encoding,
            # and Greek letters must not crash it.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    original = sys.__stdout__
    if original is None or sys.stdout is not original or original.isatty():
        yield
        return
    # Always with a buffer: under PYTHONUNBUFFERED, Python overlooks a write that is cut short.
    buffer = io.BufferedWriter(_Redirected(original.fileno(), "w", closefd=False))
    with (
        io.TextIOWrapper(buffer, "utf-8", "replace", line_buffering=original.write_through) as out,
        contextlib.redirect_stdout(out),
    ):
        yield
