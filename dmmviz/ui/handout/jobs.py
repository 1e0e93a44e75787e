"""The jobs of a recording: the host's own, but for those whose result is known or never seen."""

from collections.abc import Sequence
from typing import Any

from dmmviz.experiments.sweeps.axis import OVER_DT
from dmmviz.experiments.sweeps.job import SweepJob, SweepRequest, SweepSoFar
from dmmviz.experiments.sweeps.plans import Plan
from dmmviz.experiments.sweeps.plateau import PlateauRequest
from dmmviz.experiments.sweeps.preview import PreviewRequest
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.runtime.jobs import Job
from dmmviz.trials.limits import LimitError
from dmmviz.ui.framework.state.host import Host


def _no_rounds() -> Plan:
    yield []


class _FinishedSweep(SweepJob):
    def __init__(self, sweep: Sweep) -> None:
        super().__init__(sweep.setup, _no_rounds(), 0.0, None)
        self._result = SweepSoFar(sweep, ())
        self.ended.set()

    def snapshot(self) -> SweepSoFar:
        return self._result


class RecordingJobs:
    """A `JobCache` for a recording, which skips known work and can forecast the rest."""

    def __init__(self, host: Host) -> None:
        self._jobs, self._limits, self.pool = host.jobs, host.limits, host.jobs.pool
        self.shipped: Sequence[Sweep] = ()  # these answer requests with exactly their setups
        # While this is not None, nothing starts: each request leaves its seconds of one core here.
        self.forecasts: dict[Any, float] | None = None
        self.refusal = ""  # of the last request that the host's limits did not allow
        self._followed: list[Any] = []

    def _known(self, request: Any) -> Sweep | None:
        if isinstance(request, PreviewRequest):
            return Sweep(request.setup, ())
        if isinstance(request, PlateauRequest):
            request = request.sweep
        if isinstance(request, SweepRequest) and request.axis == OVER_DT:
            for sweep in self.shipped:
                if sweep.setup != request.setup:
                    continue
                points = tuple(point for point in sweep.points if point.dt in request.swept)
                if len(points) == len(request.swept):
                    return Sweep(sweep.setup, points) if points else sweep
        return None

    def follow(self, request: Any) -> Job:
        if (sweep := self._known(request)) is not None:
            return _FinishedSweep(sweep)
        if self.forecasts is None:
            job = self._jobs.follow(request)
            self._followed.append(request)
            return job
        if request not in self.forecasts:
            try:
                self.forecasts[request] = request.job(self._limits).seconds
            except LimitError as error:
                self.refusal = str(error)
        raise LimitError("Only a forecast was asked for.")

    def leave(self, request: Any) -> None:
        if request in self._followed:
            self._followed.remove(request)
            self._jobs.leave(request)
