"""The solvable–unsolvable transition of digital memcomputing machines."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dmmviz.studies.results import load_study
    from dmmviz.sweeps.api import sweep
    from dmmviz.theory.percolation import permeable_ratio

__all__ = ["load_study", "permeable_ratio", "sweep"]

# Imported on first use, so that the command line starts without numba, SciPy or pandas.
_HOMES = {
    "load_study": "dmmviz.studies.results",
    "permeable_ratio": "dmmviz.theory.percolation",
    "sweep": "dmmviz.sweeps.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dmmviz' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
