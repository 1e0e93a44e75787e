"""The sweep as one blocking call, for scripts and the command line."""

from collections.abc import Callable, Iterable
from typing import Any

from dmmviz.runtime.pool import shared_pool
from dmmviz.settings import SettingError
from dmmviz.sweeps.job import SweepJob, SweepRequest
from dmmviz.sweeps.sweep import Sweep
from dmmviz.trials.limits import WORKERS
from dmmviz.trials.problem import Planted
from dmmviz.trials.setup import DT, Machine, Sampling, Setup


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

    `constants` are the model's alpha, beta, gamma, delta, epsilon and zeta. `progress` is called
    with the fraction done. The result has `points`, `fit` and `to_dict()`. A bad value raises
    ValueError.
    """
    sampling = {"instances": instances, "starts": starts, "max_steps": max_steps, "seed": seed}
    problem = {"n": n, "alpha_r": alpha_r, "p0": p0}
    setup = Setup.of(
        None, integrator=integrator, early_stop=early_stop, **problem | sampling | constants
    )
    dts: list[Any] = list(dt) if isinstance(dt, Iterable) and not isinstance(dt, str) else [dt]
    if not dts:
        raise SettingError("dt", "must hold at least one value")
    if dt is None:
        dts = []
    for value in dts:
        DT.check(value)
    WORKERS.check(workers)
    request = SweepRequest(setup, tuple(map(float, dts)))
    return run_sweep(request, workers, progress).snapshot().sweep
