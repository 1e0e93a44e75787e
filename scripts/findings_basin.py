"""Print the tables of docs/findings.md on the head start and the edge of the basin."""

import contextlib

import numpy as np
from findings import median, overlaps_at, row, run_traces

import dmmviz
from dmmviz.experiments.recordings.watching import STARTS
from dmmviz.fits.errors import Estimate, central_spread, resample_weights
from dmmviz.machine.outcome import Outcome

START_OVERLAPS = np.linspace(0.2, 0.9, 29).round(3)


def print_head_start(instances: int = 40) -> None:
    times = 2, 4, 8, 16
    row("N", "Δt", "Start overlap", "Share solved", *(f"Median m at t = {t}" for t in times))
    for n, dt in ((1000, 0.38), (5000, 0.33)):
        for start in (-0.2, 0, 0.2, 0.3, 0.4):
            traces = run_traces(dt, instances, n=n, start_overlap=start)
            solved = np.reshape([c.outcome == Outcome.SOLVED for c in traces], (-1, STARTS))
            share = Estimate(solved.mean(), solved.mean(axis=1).std(ddof=1) / np.sqrt(instances))
            row(f"{n:,}", dt, start, share, *(median(overlaps_at(t, traces)) for t in times))


def print_gains(instances: int = 100, dt: float = 0.33) -> None:
    """Compare small head starts on the same formulas, which are not those of the first table."""
    row("Start overlap", "Share solved", "Gain", "Solve times: 10, 50, 90%")
    starts = 0, 0.05, 0.1, 0.2
    points = dmmviz.sweep(
        5000, dt=dt, over="start_overlap", values=starts, instances=instances, starts=8, seed=1
    ).points
    for point in points:
        gains = (point.solved_by_instance - points[0].solved_by_instance) / 8
        gain = Estimate(gains.mean(), gains.std(ddof=1) / np.sqrt(instances))
        times = dt * np.quantile(point.steps[point.outcomes == Outcome.SOLVED], (0.1, 0.5, 0.9))
        row(point.value, f"{point.fraction:.3f}", gain, times.round())


def crossing(shares: np.ndarray, level: float) -> float:
    """Return the start overlap at which the share solved reaches a level, or NaN."""
    return float(np.interp(level, np.sort(shares), START_OVERLAPS, left=np.nan, right=np.nan))


def print_edges() -> None:
    row("Δt", "N", "Half solve at", "From 10% to 90%", "Median solve time 0.1 past the edge")
    for dt in (0.33, 0.45, 0.6, 0.8, 1.0):
        for n, instances in ((300, 64), (1000, 32), (3000, 16), (10_000, 8)):
            points = dmmviz.sweep(
                n, dt=dt, over="start_overlap", values=START_OVERLAPS, instances=instances, starts=4
            ).points
            shares = np.array([p.solved_by_instance / p.trials_by_instance for p in points])
            low, edge, high = (crossing(shares.mean(axis=1), level) for level in (0.1, 0.5, 0.9))
            if np.isnan(edge):
                row(dt, f"{n:,}", "no edge")
                continue
            resampled = resample_weights(instances) @ shares.T / instances
            error = central_spread(np.array([crossing(own, 0.5) for own in resampled]))
            past = points[np.abs(START_OVERLAPS - edge - 0.1).argmin()]
            time = dt * (past.median_solved_steps or np.nan)
            row(dt, f"{n:,}", Estimate(edge, error), f"{high - low:.2f}", f"{time:.0f}")


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        print_head_start()
        print_gains()
        print_edges()
