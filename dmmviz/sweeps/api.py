"""The sweep as one blocking call, for scripts and the command line."""

from collections.abc import Callable, Iterable
from typing import Any

from dmmviz.runtime.pool import shared_pool
from dmmviz.sweeps.job import SweepJob, SweepRequest
from dmmviz.sweeps.sweep import Sweep
from dmmviz.trials.setup import SettingError, Setup, check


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
    n: int = 1000,
    alpha_r: float = 8.0,
    integrator: str = "euler",
    *,
    dt: float | Iterable[float] | None = None,
    instances: int = 100,
    starts: int = 10,
    max_steps: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    early_stop: bool = True,
    p0: float = Setup.p0,
    progress: Callable[[float], None] | None = None,
    **constants: float,
) -> Sweep:
    """Measure the share of trials solved at each `dt`, or around the transition if none is given.

    `constants` are the model's alpha, beta, gamma, delta, epsilon and zeta. `progress` is called
    with the fraction done. The result has `points`, `fit` and `to_dict()`. A bad value raises
    ValueError.
    """
    setup = Setup(
        n=n,
        alpha_r=alpha_r,
        integrator=integrator,
        instances=instances,
        starts=starts,
        max_steps=max_steps,
        seed=seed,
        early_stop=early_stop,
        p0=p0,
        constants=Setup.constants._replace(**constants),
    )
    dts: list[Any] = list(dt) if isinstance(dt, Iterable) and not isinstance(dt, str) else [dt]
    if not dts:
        raise SettingError("dt", "must hold at least one value")
    if dt is None:
        dts = []
    for value in dts:
        check("dt", value)
    if workers is not None:
        check("workers", workers)
    request = SweepRequest(setup, tuple(map(float, dts)))
    return run_sweep(request, workers, progress).snapshot().sweep
