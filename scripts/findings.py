"""Print the tables of docs/findings.md on lift-off, the stability limit and ghosts."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dmmviz.experiments.recordings.deadline import level_of, onset_of
from dmmviz.experiments.recordings.stuck import StuckRequest
from dmmviz.experiments.recordings.traces import Trace, TraceRequest, traces_of
from dmmviz.experiments.recordings.watching import STARTS
from dmmviz.experiments.sweeps.blocking import run_job
from dmmviz.fits.errors import Estimate, percentile
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.limits import Limits
from dmmviz.trials.setup import Setup

DTS = {"euler": (0.35, 0.8), "trapezoid": (0.8,), "rk4": (1.2,)}


def run_traces(dt: float, instances: int, **settings: Any) -> list[Trace]:
    request = TraceRequest(Setup.of(**settings), dt, instances)
    return traces_of(run_job(request.job(Limits())))


def median(values: ArrayLike) -> Estimate:
    """Return the median of one value for each trace, with instances resampled for its error."""
    return percentile(np.reshape(values, (-1, STARTS)), 50)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_amplification() -> None:
    row("Δt", "N", "√N·|m| at t = 0", "t = 10", "t = 30", "Solved", "Median solve time")
    every_trace = []
    for dt in (0.1, 0.3):
        for n in (300, 3000, 30_000):
            traces = run_traces(dt, 24, n=n)
            every_trace += traces
            gains = [
                median([np.sqrt(n) * np.interp(t, c.times, np.abs(c.overlaps)) for c in traces])
                for t in (0, 10, 30)
            ]
            ends = [c.times[-1] if c.outcome == Outcome.SOLVED else np.inf for c in traces]
            row(dt, f"{n:,}", *gains, f"{np.isfinite(ends).sum()} of {len(ends)}", median(ends))

    lifted = [c for c in every_trace if c.overlaps.max() > 0.5]
    solved = [c for c in lifted if c.outcome == Outcome.SOLVED]
    rises = [c.times[-1] - c.times[np.argmax(c.overlaps > 0.5)] for c in solved]
    pinned = [abs(c.overlaps[-1]) for c in every_trace if c.outcome == Outcome.ABSORBED]
    print(
        f"Of {len(every_trace):,} trials, {len(lifted)} passed m = 0.5, and {len(solved)} of those "
        f"solved, a median of {np.median(rises):.1f} later, at a median m of "
        f"{np.median([c.overlaps[-1] for c in solved]):.3f}. "
        f"The {len(pinned)} absorbed ones ended at a median |m| of {np.median(pinned):.3f}."
    )


def print_levels() -> None:
    row("Integrator", "α_r", "Δt", "N", "Level", "Onset")
    cases = [(name, 8.0, dt, 1000) for name, dts in DTS.items() for dt in dts]
    cases += [("euler", 4.3, 0.45, 1000)]
    cases += [("euler", 8, 0.45, n) for n in (100, 10_000)]
    for name, alpha_r, dt, n in cases:
        traces = run_traces(dt, 8, n=n, integrator=name, alpha_r=alpha_r)
        settings = INTEGRATORS[name].label, f"{alpha_r:g}", dt, f"{n:,}"
        row(*settings, level_of(traces), onset_of(traces))


def print_stuck_shares() -> None:
    row("Integrator", "Δt", "Share of voltages stuck")
    for name, method in INTEGRATORS.items():
        dt, shares = run_to_end(StuckRequest(Setup.of(n=1000, integrator=name)))
        row(method.label, dt, Estimate(float(np.mean(shares)), float(np.std(shares, ddof=1))))


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        print_amplification()
        print_levels()
        print_stuck_shares()
