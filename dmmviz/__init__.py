"""The solvable–unsolvable transition of digital memcomputing machines.

`sweep` measures it, `trajectory` follows one trial, and `solve` solves a formula of yours.
The first two also run your own equations as a `rule`, and all three your own `Tableau`.
`collapse` puts the sweeps of several sizes on one curve.
`planted` and `Equations` are the formulas and the equations behind them, in plain NumPy.
`load_study` and `load_fits` read a study, and `permeable_ratio` is the paper's percolation model.
`Explorer` is the page's first screen, as a component for Panel apps and notebooks.

>>> import dmmviz
>>> [point.fraction for point in dmmviz.sweep(100, dt=[0.1, 2], instances=2).points]
[1.0, 0.0]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dmmviz.api.collapse import collapse
    from dmmviz.api.formulas import Equations, planted
    from dmmviz.api.solve import solve
    from dmmviz.api.sweep import sweep
    from dmmviz.api.trajectory import trajectory
    from dmmviz.experiments.studies.results import load_fits, load_study
    from dmmviz.machine.integrators import Tableau
    from dmmviz.percolation.permeability import permeable_ratio
    from dmmviz.ui.component.explorer import Explorer

__all__ = [
    "Equations",
    "Explorer",
    "Tableau",
    "collapse",
    "load_fits",
    "load_study",
    "permeable_ratio",
    "planted",
    "solve",
    "sweep",
    "trajectory",
]

# Imported on first use, so that the command line starts without numba, SciPy or pandas.
_HOMES = {
    "Equations": "dmmviz.api.formulas",
    "Explorer": "dmmviz.ui.component.explorer",
    "Tableau": "dmmviz.machine.integrators",
    "collapse": "dmmviz.api.collapse",
    "load_fits": "dmmviz.experiments.studies.results",
    "load_study": "dmmviz.experiments.studies.results",
    "permeable_ratio": "dmmviz.percolation.permeability",
    "planted": "dmmviz.api.formulas",
    "solve": "dmmviz.api.solve",
    "sweep": "dmmviz.api.sweep",
    "trajectory": "dmmviz.api.trajectory",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dmmviz' has no attribute {name!r}")
    if name not in ("Tableau", "permeable_ratio"):  # which need no solver
        import_module("numpy")
        import_module("dmmviz.runtime.shortage").require_room_to_load()
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
