"""Finished trials of a study: from its SQLite file, or from its compact text."""

import os
from collections.abc import Iterator
from dataclasses import asdict, fields, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dmmviz.experiments.studies import compact
from dmmviz.experiments.studies.spec import Cell, StudyError, read_spec
from dmmviz.experiments.studies.store import MAGIC, open_to_read
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.sigmoid import SigmoidFit
from dmmviz.formulas.text_input import MEGABYTE, InputError, read_text
from dmmviz.resources import ASSETS
from dmmviz.runtime.shortage import refusing_without_memory
from dmmviz.trials.setup import CONSTANTS

if TYPE_CHECKING:
    import pandas as pd

SHIPPED = ASSETS / "results" / "shipped.jsonl"
_LARGEST_FITTED_SWEEP = 10_000
_MAX_UNPACKED_BYTES = 200 * MEGABYTE
_UNFINISHED = "The study has not finished this cell."


class CellResult(NamedTuple):
    """A cell of a study, with its finished trials."""

    cell: Cell
    sweep: Sweep
    is_live: bool = False


def to_text(results: list[CellResult]) -> Iterator[str]:
    return compact.write_lines([(result.cell, result.sweep.points) for result in results])


def _text_of(path: Path) -> str | None:
    """Read a file of compact text, or return None for an SQLite file."""
    try:
        with path.open("rb") as stream:
            if stream.peek(len(MAGIC)).startswith(MAGIC):
                return None
            return read_text(stream, max(path.stat().st_size, _MAX_UNPACKED_BYTES))
    except FileNotFoundError as error:
        raise StudyError(f"{path}: no such file") from error
    except OSError as error:
        raise StudyError(f"{path}: {error.strerror}") from error
    except InputError as error:
        raise StudyError(f"{path} is not a dmmviz study file: {error}") from error


@cache
def _held_out_cells() -> frozenset[Cell]:
    """The shipped sweeps that only test the fits. They do so in any file that holds them."""
    return frozenset(
        cell
        for cell in read_spec(SHIPPED.with_suffix(".toml"))
        if cell.kind == "sweep" and cell.setup.problem.n > _LARGEST_FITTED_SWEEP
    )


def read_results(path: Path) -> list[CellResult]:
    """Read a study's file, leaving out the cells that have no trials yet."""
    if (text := _text_of(path)) is not None:
        cells = compact.read_lines(text, path)
    else:
        with open_to_read(path) as store:
            cells = [(cell, store.points(number)) for number, cell in enumerate(store.cells())]
    return [
        CellResult(
            replace(cell, is_held_out=cell in _held_out_cells()), Sweep(cell.setup, tuple(points))
        )
        for cell, points in cells
        if points
    ]


def _settings_columns(results: list[CellResult]) -> list[dict[str, Any]]:
    """Return each cell's settings as columns. All get the same, with NaN for what is unset."""
    in_use = {key for result in results for key in result.cell.settings}
    shared = ["n", "alpha_r", "integrator", "seed", "early_stop", "p0"]
    shared += [key for key in (*CONSTANTS, "start_overlap") if key in in_use]
    rows = []
    for cell, _, _ in results:
        machine, ensemble = cell.setup.machine, cell.setup.ensemble
        values = {key: x for key, x in cell.setup.values.items() if not machine.ignores(key)}
        row = {"kind": cell.kind} | {key: values.get(key) for key in shared}
        rows.append(row | machine.columns | ({"cnf": str(ensemble)} if ensemble else {}))
    keys = dict.fromkeys(key for row in rows for key in row)
    return [{key: np.nan if row.get(key) is None else row[key] for key in keys} for row in rows]


def trial_tables(results: list[CellResult]) -> Iterator["pd.DataFrame"]:
    """Yield a table for each point, with a row for each trial. All have the same columns."""
    import pandas as pd

    for result, settings in zip(results, _settings_columns(results), strict=True):
        first = {key: settings[key] for key in ("kind", "n", "alpha_r", "integrator")}
        for point in result.sweep.points:
            trials = result.sweep.trial_columns(point)
            if "cnf" in settings:
                trials.setdefault("file", np.nan)
            yield pd.DataFrame(first | {"dt": point.dt} | trials | settings)


def _fewest_evaluations(sweep: Sweep) -> float:
    """Return the evaluations for each solution at the cheapest Δt, or NaN if none solved."""
    costs = map(sweep.evaluations_per_solution, sweep.points)
    return min((cost for cost in costs if cost is not None), default=np.nan)


def fit_table(results: list[CellResult]) -> "pd.DataFrame":
    """Return a row for each cell: its settings, and its fit or the reason why it has none."""
    import pandas as pd

    no_fit = dict.fromkeys((part.name for part in fields(SigmoidFit)), np.nan)
    rows = []
    for (cell, sweep, _), settings in zip(results, _settings_columns(results), strict=True):
        sampling = cell.setup.sampling
        counts: dict[str, float] = {"instances": sampling.instances, "starts": sampling.starts}
        counts |= {"max_steps": sampling.max_steps or np.nan}
        counts |= {"points": len(sweep.points), "trials": sweep.trials}
        lacks_trials = any(point.trials < sampling.trials for point in sweep.points)
        warning = f"{_UNFINISHED if lacks_trials else ''} {sweep.warning or ''}".strip()
        doubts = {"why_no_fit": sweep.why_no_fit or np.nan, "warning": warning or np.nan}
        fit = asdict(sweep.fit) if sweep.fit else {}
        known = {key: value for key, value in fit.items() if value is not None}
        cost = {"evaluations_per_solution": _fewest_evaluations(sweep)}
        rows.append(settings | counts | no_fit | known | doubts | cost)
    return pd.DataFrame(rows)


@refusing_without_memory
def load_study(path: str | os.PathLike[str] | None = None) -> "pd.DataFrame":
    """Return a table with a row for each trial of a study.

    Args:
        path: The study's file, as SQLite or compact text. Without it, the shipped results.

    >>> dmmviz.load_study().groupby("integrator").size().index.tolist()
    ['euler', 'rk4', 'trapezoid']
    """
    import pandas as pd

    tables = list(trial_tables(read_results(Path(path or SHIPPED))))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


@refusing_without_memory
def load_fits(path: str | os.PathLike[str] | None = None) -> "pd.DataFrame":
    """Return a table with a row for each cell of a study that has trials: its settings and its fit.

    The sigmoid has `dt_c`, `steepness` and `dt_95`, each with its `_error`. Where they are NaN,
    `why_no_fit` says why. The sigmoid's `dt_95` is too low, and `dt_95_measured` is where the
    points themselves cross 95%. `warning` gives any reason to doubt the cell.
    `evaluations_per_solution` is that of the cell's cheapest Δt.

    Args:
        path: The study's file, as SQLite or compact text. Without it, the shipped results.

    >>> fits = dmmviz.load_fits().query("kind == 'sweep' and alpha_r == 8")
    >>> table = fits.pivot(index="n", columns="integrator", values="dt_c")
    >>> print(table.loc[100, "euler"].round(2))
    0.51
    """
    return fit_table(read_results(Path(path or SHIPPED)))
