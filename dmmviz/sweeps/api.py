"""The sweep as one blocking call, for scripts and the command line."""

from collections.abc import Callable, Iterable
from typing import Any

from dmmviz.runtime.pool import shared_pool
from dmmviz.settings import SettingError
from dmmviz.sweeps.axis import choose_axis
from dmmviz.sweeps.job import SweepJob, SweepRequest
from dmmviz.sweeps.sweep import Sweep
from dmmviz.trials.limits import WORKERS
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import Machine, Sampling, Setup


def run_sweep(
    request: SweepRequest,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> SweepJob:
    job = request.job()
    job.start(shared_pool(), workers)
    try:
        while not job.ended.wait(0.1):
            if progress:
                progress(job.fraction_done)
    finally:
        job.stop()
    if job.error:
        raise job.error
    if progress:
        progress(1.0)
    return job


def sweep(
    n: int = Planted.n,
    alpha_r: float = Planted.alpha_r,
    integrator: str = Machine.integrator,
    *,
    dt: float | Iterable[float] | None = None,
    over: str = "dt",
    values: Iterable[float] | None = None,
    instances: int = Sampling.instances,
    starts: int = Sampling.starts,
    max_steps: int | None = None,
    seed: int = Sampling.seed,
    workers: int | None = None,
    early_stop: bool = True,
    p0: float = Planted.p0,
    progress: Callable[[float], None] | None = None,
    **constants: float,
) -> Sweep:
    """Measure the share of trials solved at each `dt`, or around the transition if none is given.

    With `over` and `values` another setting varies, and `dt` is one value.
    `constants` are the model's, such as zeta. `progress` is called
    with the fraction done. The result has `points`, `fit` and `to_dict()`. A bad value raises
    ValueError.
    """
    sampling = {"instances": instances, "starts": starts, "max_steps": max_steps, "seed": seed}
    problem = {"n": n, "alpha_r": alpha_r, "p0": p0}
    setup = Setup.of(
        None, integrator=integrator, early_stop=early_stop, **problem | sampling | constants
    )
    WORKERS.check(workers)
    axis, swept = choose_axis(setup, over, _listed("dt", dt), _listed("values", values))
    return run_sweep(SweepRequest(setup, swept, axis), workers, progress).snapshot().sweep


def _listed(name: str, given: object) -> list[Any]:
    if not isinstance(given, Iterable) or isinstance(given, str):
        return [] if given is None else [given]
    if not (listed := list(given)):
        raise SettingError(name, "must hold at least one value")
    return listed
