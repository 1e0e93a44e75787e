"""The rows that the Trajectory screen's cards offer as CSV."""

from collections.abc import Sequence

import numpy as np

from dmmviz.experiments.recordings.pair import TrajectoryPair
from dmmviz.experiments.recordings.plane import Patch, plane_axis
from dmmviz.machine.outcome import Outcome
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.settings import Settings


def _shared_columns(settings: Settings) -> dict[str, object]:
    columns = settings.single_trial_setup().columns(settings.file_name)
    del columns["instances"], columns["starts"]
    return columns | {"instance": settings.instance, "start": settings.start}


def _run_rows(settings: Settings, pair: TrajectoryPair, side: int, **columns: np.ndarray) -> Rows:
    run = pair.runs[side]
    own = {"x": settings.x, "y": settings.y, "dt": run.dt, "outcome": run.outcome.label}
    shared = _shared_columns(settings) | own | {"reference_dt": pair.reference_dt}
    return columns_to_rows(shared, step=run.column("step").astype(int), time=run.times, **columns)


def quantity_rows(settings: Settings, pair: TrajectoryPair | None, key: str) -> Rows:
    """Yield one quantity of both runs, a row for each kept step."""
    if pair:
        for side, run in enumerate(pair.runs):
            values = run.column("voltages")[:, 0] if key == "v1" else run.column(key)
            yield from _run_rows(settings, pair, side, **{key: values})


def voltage_rows(settings: Settings, pair: TrajectoryPair | None, side: int) -> Rows:
    """Yield the false clauses and the first voltages of one run, a row for each kept step."""
    if pair:
        run = pair.runs[side]
        voltages = {f"v{i}": v for i, v in enumerate(run.column("voltages").round(6).T, 1)}
        unsatisfied = run.column("unsatisfied").astype(int)
        yield from _run_rows(settings, pair, side, unsatisfied=unsatisfied, **voltages)


def plane_rows(settings: Settings, patches: Sequence[Patch], side: int) -> Rows:
    """Yield a row for each finished cell of a plane with `side` cells along an edge."""
    axis, shared = plane_axis(side), _shared_columns(settings) | {"dt": settings.dt}
    for cells, outcomes, steps in patches:
        labels = [Outcome(outcome).label for outcome in outcomes]
        x, y = axis[cells % side], axis[cells // side]
        yield from columns_to_rows(shared, x=x, y=y, outcome=labels, steps=steps)
