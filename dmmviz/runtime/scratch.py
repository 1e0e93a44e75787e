"""A hidden folder in which a file is made whole before it is moved to its place."""

import contextlib
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Make a new folder in `parent`, and remove it afterwards with all that it holds.

    On Windows, `tempfile` hangs where it may not write (cpython#66305), and a file that is moved
    out of its folder stays readable by its owner alone (cpython#128038).
    """
    folder = parent / f".dmmviz-{secrets.token_hex(8)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
