"""What a Dask worker runs. Other versions of dmmviz look up `CODE` and `run` by these names."""

import pickle
import sys
from importlib import import_module
from typing import Any

import psutil  # comes with Dask

from dmmviz.runtime.pool import run_to_end
from dmmviz.studies.fingerprint import PACKAGE, fingerprint


def _code_in_memory() -> str | None:
    """None if other work has loaded the machine, and the files may have changed since."""
    if "dmmviz.dynamics" in sys.modules:
        started = psutil.Process().create_time()
        if any(path.stat().st_mtime > started for path in PACKAGE.rglob("[a-z]*.py")):
            return None
    import_module("dmmviz.trials.tasks")
    return fingerprint()


# Taken once, since an upgrade on disk leaves a running worker's code as it was.
CODE = _code_in_memory()


def run(code: str, pickled_task: bytes) -> tuple[Any, ...]:
    """Checks each task, since a worker may join at any time."""
    if code != CODE:
        raise RuntimeError("a Dask worker runs other dmmviz code")
    return tuple(run_to_end(pickle.loads(pickled_task)))  # plain, as is all that Dask carries
