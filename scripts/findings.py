"""Print the tables of docs/findings.md that no single command gives."""

import contextlib

import numpy as np

from dmmviz.dynamics.integrators import INTEGRATORS
from dmmviz.dynamics.outcome import Outcome
from dmmviz.recordings.deadline import Climb, ClimbRequest, climbs_of, deadline_of, level_of
from dmmviz.recordings.stuck import StuckRequest
from dmmviz.runtime.pool import run_to_end, shared_pool
from dmmviz.theory.errors import Estimate, percentile
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup

DTS = {"euler": (0.35, 0.45, 0.8), "trapezoid": (0.8,), "rk4": (1.2,)}
INSTANCES = 8


def climbs(dt: float, instances: int = INSTANCES, **settings: object) -> list[Climb]:
    job = ClimbRequest(Setup.of(None, **settings), dt, instances).job(Limits())
    job.start(shared_pool())
    job.ended.wait()
    return climbs_of(job)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    row("Integrator", "α_r", "Δt", "Level", "Deadline")
    cases = [(name, 8.0, dt) for name, dts in DTS.items() for dt in dts]
    for name, alpha_r, dt in [*cases, ("euler", 6, 0.45), ("euler", 4.3, 0.45)]:
        found = climbs(dt, n=1000, integrator=name, alpha_r=alpha_r)
        row(INTEGRATORS[name].label, f"{alpha_r:g}", dt, level_of(found), deadline_of(found))

    row("N", "Median solve time at Δt = 0.1", "Deadline at Δt = 0.45")
    for n in (100, 1000, 10_000):
        timed = climbs(0.1, 3 * INSTANCES, n=n)
        times = [c.times[-1] if c.outcome == Outcome.SOLVED else np.inf for c in timed]
        median = percentile(np.reshape(times, (3 * INSTANCES, -1)), 50)
        row(f"{n:,}", median, deadline_of(climbs(0.45, n=n)))

    row("Integrator", "Δt", "Share of voltages stuck")
    for name, method in INTEGRATORS.items():
        dt, shares = run_to_end(StuckRequest(Setup.of(n=1000, integrator=name)))
        row(method.label, dt, Estimate(float(np.mean(shares)), float(np.std(shares, ddof=1))))


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        main()
