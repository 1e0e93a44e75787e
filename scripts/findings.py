"""Print the tables of docs/findings.md on lift-off, the stability limit and absorbed trials."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import dmmviz
from dmmviz.api.trajectory import Trajectory
from dmmviz.experiments.recordings.deadline import level_of, onset_of
from dmmviz.experiments.recordings.ramp import LONG_CAP, unplanted_instance
from dmmviz.experiments.recordings.stuck import StuckRequest
from dmmviz.experiments.recordings.traces import Trace, TraceRequest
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
    return list(request.read(run_job(request.job(Limits()))) or ())


def median(values: ArrayLike) -> Estimate:
    """Return the median of one value for each trace, with instances resampled for its error."""
    return percentile(np.reshape(values, (-1, STARTS)), 50)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def overlaps_at(time: float, traces: Sequence[Trace]) -> np.ndarray:
    return np.array([np.interp(time, trace.times, trace.overlaps) for trace in traces])


def print_lift_off() -> None:
    heads = "√N·|m| at t = 0", "t = 10", "t = 30", "Correlation of m at 0 and 10, 10 and 20"
    row("Δt", "N", *heads, "Solved", "Median solve time")
    every_trace = []
    for dt in (0.1, 0.3):
        for n in (300, 3000, 30_000):
            traces = run_traces(dt, 24, n=n)
            every_trace += traces
            sizes = [median(np.sqrt(n) * np.abs(overlaps_at(t, traces))) for t in (0, 10, 30)]
            kept = np.corrcoef([overlaps_at(t, traces) for t in (0, 10, 20)]).diagonal(1).round(2)
            ends = [c.times[-1] if c.outcome == Outcome.SOLVED else np.inf for c in traces]
            row(
                dt,
                f"{n:,}",
                *sizes,
                kept,
                f"{np.isfinite(ends).sum()} of {len(ends)}",
                median(ends),
            )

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


def print_capped_deadlines(formulas: int = 4, steps: int = 10_000) -> None:
    row("N", "Δt", "No cap", "Absorbed with the cap", "Times by which 10, 50, 90% of all are")
    for n in (300, 3000):
        unplanted = [unplanted_instance(Setup.of(n=n), index) for index in range(formulas)]
        for dt in (0.6, 0.5, 0.46, 0.45, 0.44, 0.43, 0.41, 0.38):
            onsets = [
                trace.onset if trace.outcome == Outcome.ABSORBED else np.inf
                for formula in unplanted
                for trace in run_traces(dt, 1, formula=formula, long_cap=LONG_CAP, max_steps=steps)
            ]
            free = onset_of(run_traces(dt, 1, formula=unplanted[0]))
            times = np.quantile(onsets, (0.1, 0.5, 0.9), method="inverted_cdf").round()
            row(f"{n:,}", dt, free, f"{np.isfinite(onsets).sum()} of {len(onsets)}", times)


def motion_shares(run: Trajectory, machine: dmmviz.Equations, dt: float) -> np.ndarray:
    before, after = run.voltages[-2:]
    state = np.concatenate([after, run.final_memories.short, run.final_memories.long])
    is_thrown = after * dt * machine.split(machine.flow(state))[0] < -2
    moves = np.abs(after - before)
    return np.mean([is_thrown, moves == 2, moves > 1.5, moves == 0], axis=1)


def print_motion(n: int = 1000, formulas: int = 8) -> None:
    """Look at the last step of absorbed trials: where a sweep stops them, and much later."""
    row("Integrator", "Δt", "Step", "Thrown", "From end to end", "Moved by over 1.5", "Still")
    endings: list[dict[str, Any]] = [{}, {"early_stop": False, "max_steps": 300}]
    for name, method in INTEGRATORS.items():
        dt = StuckRequest(Setup.of(n=n, integrator=name)).dt
        for ending in endings:
            runs = [
                dmmviz.trajectory(n, integrator=name, dt=dt, instance=instance, **ending)
                for instance in range(formulas)
            ]
            shares = [
                motion_shares(run, dmmviz.Equations(dmmviz.planted(n, instance=instance)), dt)
                for instance, run in enumerate(runs)
                if run.outcome == "absorbed"
            ]
            found = map(Estimate, np.mean(shares, axis=0), np.std(shares, axis=0, ddof=1))
            row(method.label, dt, np.median([run.steps[-1] for run in runs]), *found)


def print_stuck_shares() -> None:
    row("Integrator", "Δt", "Share of voltages stuck")
    for name, method in INTEGRATORS.items():
        dt, shares = run_to_end(StuckRequest(Setup.of(n=1000, integrator=name)))
        row(method.label, dt, Estimate(float(np.mean(shares)), float(np.std(shares, ddof=1))))


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        print_lift_off()
        print_levels()
        print_capped_deadlines()
        print_motion()
        print_stuck_shares()
