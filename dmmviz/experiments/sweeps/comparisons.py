"""Fits that compare: the sweeps of several sizes with each other, and two curves on one sweep."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.collapse import CurveFamily
from dmmviz.fits.rivals import Method, Rivals, fit_rivals
from dmmviz.fits.sigmoid import NoFitError, SigmoidFit
from dmmviz.fits.size_curve import SizeCurve


def rivals_of(sweep: Sweep, method: Method = "least squares") -> Rivals | None:
    """Fit r(p, D) and a plain curve to a sweep, or return None if it has no percolation fit."""
    if not (sweep.percolation_fit and isinstance(sweep.fit, SigmoidFit)):
        return None
    dts, shares, trials = np.transpose([(p.dt, p.fraction, p.trials) for p in sweep.fitted_points])
    try:
        return fit_rivals(dts, shares, trials, (sweep.percolation_fit, sweep.fit), method)
    except NoFitError:
        return None


def point_settings(sweep: Sweep, point: Point) -> dict[str, Any]:
    """Return every setting of a point's trials by name, Δt included."""
    machine = {
        name: part for name, part in vars(sweep.setup.machine).items() if name != "constants"
    }
    return sweep.setup.values | machine | {"dt": point.dt, sweep.over: point.value}


def size_curve(n: float, counts: Sequence[tuple[float, Any, int, int]]) -> SizeCurve:
    """Sum rows of (value, the instance's name, solved, trials) into the curve of one size."""
    values, names, solved, trials = zip(*counts, strict=True)
    distinct, rows = np.unique(np.array(values, dtype=np.float64), return_inverse=True)
    column_of = {name: column for column, name in enumerate(sorted(set(names)))}
    cells = rows, [column_of[name] for name in names]
    tables = (sparse.coo_array((own, cells), dtype=float).toarray() for own in (solved, trials))
    return SizeCurve(n, distinct, *tables)


def family_of_sweeps(sweeps: Iterable[Sweep], over: str = "dt") -> CurveFamily:
    """Gather the uncensored points of one machine's sweeps by size, ready for a collapse.

    A trial that several sweeps share counts once. Raise NoFitError if there are too few sizes.
    """
    counts: dict[int, dict[tuple[float, Any], tuple[int, int]]] = defaultdict(dict)
    for sweep in sweeps:
        for point in sweep.fitted_points:
            settings = point_settings(sweep, point)
            own = counts[settings["n"]]
            pairs = zip(
                point.solved_by_instance.tolist(), point.trials_by_instance.tolist(), strict=True
            )
            for instance, pair in enumerate(pairs):
                key = settings[over], (settings["seed"], instance)
                if pair[1] > own.get(key, (0, 0))[1]:  # more starts include the fewer
                    own[key] = pair
    return CurveFamily(
        [size_curve(n, [(*key, *pair) for key, pair in own.items()]) for n, own in counts.items()]
    )
