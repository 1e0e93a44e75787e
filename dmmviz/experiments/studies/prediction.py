"""What stored sweeps say about another setup. It places trials, and is never shown as a fit."""

import math
from collections.abc import Sequence

import numpy as np

from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.sweeps.preview import Guess
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup


def fitted_sweeps(results: Sequence[CellResult], setup: Setup) -> dict[float, list[Sweep]]:
    """Find the fitted sweeps of the same machine and planting, by α_r and in order of N."""
    found: dict[float, list[Sweep]] = {}
    for cell, sweep, _ in sorted(results, key=lambda result: result.cell.setup.problem.n):
        is_alike = cell.kind == "sweep" and cell.setup.machine == setup.machine
        if (
            is_alike
            and setup.is_planted
            and cell.setup.curve_settings == setup.curve_settings
            and sweep.fit
        ):
            found.setdefault(cell.setup.problem.alpha_r, []).append(sweep)
    return found


def _extended(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Interpolate linearly, and extrapolate along the outermost two points."""
    right = min(max(int(np.searchsorted(xs, x)), 1), len(xs) - 1)
    return ys[right] + (x - xs[right]) * (ys[right] - ys[right - 1]) / (xs[right] - xs[right - 1])


def guess_transition(results: Sequence[CellResult], setup: Setup) -> Guess:
    log_dts = {}
    for ratio, sweeps in sorted(fitted_sweeps(results, setup).items()):
        known = {
            math.log(s.setup.problem.n): math.log(s.fit.critical.value) for s in sweeps if s.fit
        }
        if len(known) > 1:
            log_dts[ratio] = _extended(math.log(setup.problem.n), list(known), list(known.values()))
    ratio = setup.problem.alpha_r
    if not log_dts or ratio < min(log_dts):
        return Guess(heuristics.typical_dt_c(setup), 1.8)
    dt_c = math.exp(np.interp(ratio, list(log_dts), list(log_dts.values())))
    return Guess(dt_c, 1.2 if ratio in log_dts else 1.45)
