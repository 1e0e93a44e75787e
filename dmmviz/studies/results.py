"""Finished trials of a study: from its SQLite file, or from its compact text."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dmmviz.resources import ASSETS
from dmmviz.sat.text_input import MEGABYTE, InputError, read_text
from dmmviz.studies import compact
from dmmviz.studies.spec import Cell, StudyError, read_spec
from dmmviz.studies.store import MAGIC, open_to_read
from dmmviz.sweeps.sweep import Sweep
from dmmviz.trials.setup import CONSTANTS

if TYPE_CHECKING:
    import pandas as pd

SHIPPED = ASSETS / "results" / "shipped.jsonl"
_LARGEST_FITTED_SWEEP = 10_000
_MAX_UNPACKED_BYTES = 200 * MEGABYTE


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


def trial_tables(results: list[CellResult]) -> Iterator["pd.DataFrame"]:
    """Yield a table for each point, with a row for each trial."""
    import pandas as pd

    in_use = {key for result in results for key in result.cell.settings}
    constants = [key for key in CONSTANTS if key in in_use]
    for result in results:
        settings = result.cell.settings | result.cell.setup.values
        settings |= {key: np.nan for key in constants if settings[key] is None}
        for point in result.sweep.points:
            yield pd.DataFrame(
                {key: settings[key] for key in ("kind", "n", "alpha_r", "integrator")}
                | {"dt": point.dt}
                | point.trial_columns()
                | {key: settings[key] for key in ("seed", "early_stop", "p0", *constants)}
            )


def load_study(path: str | os.PathLike[str] | None = None) -> "pd.DataFrame":
    """One row for each trial of a study's file, or without a path, of the shipped results.

    >>> dmmviz.load_study().groupby("integrator").size().index.tolist()
    ['euler', 'rk4', 'trapezoid']
    """
    import pandas as pd

    tables = list(trial_tables(read_results(Path(path or SHIPPED))))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
