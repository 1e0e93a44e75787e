"""The rows that Explore's cards offer as CSV: all that each one draws."""

import math
from dataclasses import asdict
from typing import Any

from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.rough_fit import RoughFit
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.screens.explore.model import ExploreModel
from dmmviz.ui.screens.explore.ratio import model_columns


def _point_row(setup: Setup, point: Point, file_name: str | None) -> dict[str, Any]:
    """The point with the counts that repeat it, which are lower while its sweep is unfinished."""
    instances, starts = point.outcomes.shape
    (row,) = Sweep(setup, (point,)).rows()
    return setup.columns(file_name) | {"instances": instances, "starts": starts} | row


def _fit_columns(model: ExploreModel) -> dict[str, Any]:
    columns: dict[str, Any] = {"D": model.dimension}
    if fitted := model.fitted:
        columns |= {
            "n": fitted.fit.n,
            "fitted_b": fitted.fit.b.value,
            "fitted_D": fitted.fit.D.value,
        }
    return columns


def basin_rows(model: ExploreModel) -> Rows:
    """Yield a row for each point, and one with the fit of each precomputed curve."""
    for curve in model.curves:
        sweep, line = curve.sweep, curve.summary.curve
        if isinstance(line, RoughFit):
            fit = {"rough_dt_c": line.critical.value, "rough_steepness": line.steepness}
        else:
            fit = asdict(sweep.fit) if line and sweep.fit else {}
        if model.fitted and curve is model.present:
            fit |= _fit_columns(model)
        for point in curve.summary.points:
            owner = model.preview if model.preview and point in model.preview.points else sweep
            yield _point_row(owner.setup, point, curve.file_name) | fit | {"source": "live"}
    source = {"source": model.stored.study_name or "precomputed"}
    for sweep in model.drawn_backdrop if model.curves else ():
        yield sweep.setup.columns() | (asdict(sweep.fit) if sweep.fit else {}) | source


def plateau_rows(model: ExploreModel) -> Rows:
    """Yield a row for each step of each curve. The chosen Δt may have trials of its own."""
    drawn = {(c.point.dt, c.point.outcomes.shape): c for c in (*model.family, model.plateau) if c}
    for (dt, (instances, starts)), curve in sorted(drawn.items()):
        own = {"instances": instances, "starts": starts, "dt": dt, "max_steps": curve.point.budget}
        own |= {"trials": curve.trials, "all_trials_ended": curve.is_whole}
        yield from columns_to_rows(
            curve.setup.columns(model.settings.file_name) | own,
            step=curve.steps.astype(int),
            unsolved=curve.unsolved,
            unsolved_share_sd=curve.spread,
        )


def ratio_rows(model: ExploreModel) -> Rows:
    """Yield the model's curve, and then the measured points at the p that the fit gives them."""
    shared = _fit_columns(model)
    yield from columns_to_rows(shared | {"series": "model"}, **model_columns(model))
    if fitted := model.fitted:
        for point in fitted.sweep.fitted_points:
            delta = float(fitted.fit.delta(point.dt))
            place = {"series": "measured", "p": (math.e + delta) / model.dimension, "delta": delta}
            yield shared | place | _point_row(fitted.sweep.setup, point, model.settings.file_name)
