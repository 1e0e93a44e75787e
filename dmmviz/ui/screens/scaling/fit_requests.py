"""The fits that are too slow for the event loop. The pool makes each once, for all tabs."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeVar

import dmmviz.fits.percolation_fit  # noqa: F401 (or a sweep would import it in the pool)
from dmmviz.experiments.studies.results import CellResult
from dmmviz.experiments.studies.scaling import PERCENTILES
from dmmviz.experiments.sweeps.comparisons import family_of_sweeps
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.collapse import Collapse
from dmmviz.fits.sigmoid import NoFitError
from dmmviz.runtime.jobs import Job
from dmmviz.runtime.requests import Request
from dmmviz.ui.framework.state.stored import Stored

Result = TypeVar("Result")
Fit = Callable[[CellResult], object]


def fit_sigmoid(result: CellResult) -> object:
    return result.cell.kind == "sweep" and result.sweep.fit


def fit_percolation(result: CellResult) -> object:
    return result.cell.kind == "sweep" and result.sweep.percolation_fit


def find_percentiles(result: CellResult) -> object:
    point = result.sweep.points[0]
    return result.cell.kind == "steps" and [*map(point.steps_percentile, PERCENTILES)]


class _FitRequest(Request[Result]):
    """A request that is its own one piece of work."""

    memory = 0  # beside the trials, which are there already

    def slices(self) -> Generator[None, None, Result]:
        raise NotImplementedError

    def job(self, limits: Any) -> Job:
        return Job([self])


@dataclass(frozen=True)
class StoredFitsRequest(_FitRequest[Stored]):
    """Makes these fits of every stored sweep, which keeps them. No control then has to wait."""

    stored: Stored
    fits: tuple[Fit, ...]
    result_bytes = 0

    def slices(self) -> Generator[None, None, Stored]:
        for result in self.stored.results:
            for fit in self.fits:
                fit(result)
            yield
        return self.stored


@dataclass(frozen=True)
class CollapseRequest(_FitRequest[Collapse | str]):
    """The best collapse of the sweeps of several sizes, or the reason why they have none."""

    sweeps: tuple[Sweep, ...]

    @property
    def result_bytes(self) -> int:
        return 50_000 + 20 * sum(sweep.trials for sweep in self.sweeps)

    def slices(self) -> Generator[None, None, Collapse | str]:
        try:
            family = family_of_sweeps(self.sweeps)
            yield
            return family.fit()
        except NoFitError as reason:
            return str(reason)
