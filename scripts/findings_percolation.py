"""Print the figures of docs/findings.md on percolation, the collapse and the path's error."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import get_args

import numpy as np
from findings import row, run_traces

from dmmviz.experiments.recordings.accuracy import OrderRequest, PathRequest
from dmmviz.experiments.recordings.deadline import onset_of
from dmmviz.experiments.recordings.ramp import RampRequest, unplanted_instance
from dmmviz.experiments.studies.results import SHIPPED, read_results
from dmmviz.experiments.sweeps.comparisons import family_of_sweeps, rivals_of, size_curve
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.fits.collapse import CurveFamily
from dmmviz.fits.hysteresis import Ramp, classify
from dmmviz.fits.power_law import fit_power_law
from dmmviz.fits.rivals import Method
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.percolation import known
from dmmviz.percolation.ring import LatticeRampRequest, least_surviving_p
from dmmviz.percolation.survival import SurvivalRequest
from dmmviz.percolation.threshold import Trend, measure_critical, trend_at
from dmmviz.runtime.pool import run_to_end
from dmmviz.trials.setup import Setup

LARGEST_FITTED = 10_000
TENTHS = 0.1, 0.5, 0.9


def shipped_sweeps(integrator: str, alpha_r: float) -> dict[int, Sweep]:
    return {
        cell.setup.problem.n: sweep
        for cell, sweep, _ in read_results(SHIPPED)
        if (cell.kind, cell.setup.machine.integrator) == ("sweep", integrator)
        and cell.setup.problem.alpha_r == alpha_r
    }


def span(values: Iterable[float | None], style: str = ".3f") -> str:
    found = [value for value in values if value is not None]
    return f"{min(found):{style}} to {max(found):{style}}" if found else "none"


def print_lattice() -> None:
    row("Clusters", "p_c", "δ", "Straight for p", "Levels by which 10, 50, 90% of deaths occur")
    for clusters in (10_000, 200_000):
        survival = run_to_end(SurvivalRequest(clusters))
        straight = [
            p for p in np.arange(1200, 1400) / 2000 if trend_at(survival, p) == Trend.STRAIGHT
        ]
        deaths = [survival.death_level(known.THRESHOLD, share) for share in TENTHS]
        row(f"{clusters:,}", *measure_critical(survival), span(straight, ".4f"), deaths)


def print_failure_times() -> None:
    row("Integrator", "N", "Δt_c", "Absorbed", "Times by which 10, 50, 90% of them are")
    for name, n in [*((name, 1000) for name in INTEGRATORS), ("euler", 10_000)]:
        fit = shipped_sweeps(name, 8)[n].fit
        assert fit
        traces = run_traces(dt := round(fit.critical.value, 3), 24, n=n, integrator=name)
        onsets = [trace.onset for trace in traces if np.isfinite(trace.onset)]
        row(name, n, dt, f"{len(onsets)} of {len(traces)}", np.quantile(onsets, TENTHS).round(1))
    row("Δt", "Deadline without a solution, N = 1,000")
    formula = unplanted_instance(Setup.of(n=1000), 0)
    for dt in (0.362, 0.25, 0.2, 0.15, 0.1):
        row(dt, onset_of(run_traces(dt, 1, formula=formula)))


def ramp_row(name: str, detail: str, ramps: Sequence[Ramp]) -> None:
    verdicts = list(map(classify, ramps))
    shapes = dict(Counter(verdict.shape.value for verdict in verdicts))
    _, *numbers = zip(*verdicts, strict=True)
    row(name, detail, shapes, *map(span, numbers))


def grid(first: float, last: float) -> tuple[float, ...]:
    return tuple(np.linspace(first, last, 26).tolist())


def print_ramps() -> None:
    row("System", "Ramp", "Shapes", "Half-way out", "Back", "Most in two steps", "Largest gap")
    lattices = {
        "5 lattices": [LatticeRampRequest(number=number) for number in range(5)],
        "a tenth of the source, and steps of 0.0012": [
            LatticeRampRequest(grid(0.66, 0.63), levels=20_000, source=1e-5)
        ],
    }
    for detail, requests in lattices.items():
        ramp_row("lattice", detail, list(map(run_to_end, requests)))
    finer = {"euler": [(0.42, 0.47)], "trapezoid": [(0.48, 0.555), (0.5, 0.5125)], "rk4": []}
    for name, windows in finer.items():
        cases = {
            f"N = {n:,}": [
                RampRequest(Setup.of(n=n, integrator=name, seed=s)) for s in range(seeds)
            ]
            for n, seeds in {20: 10, 50: 10, 100: 5, 300: 5, 1000: 3, 3000: 1}.items()
        }
        cases["N = 300, ten times slower"] = [RampRequest(Setup.of(n=300, integrator=name), 3000)]
        for window in windows:
            request = RampRequest(Setup.of(n=1000, integrator=name), dts=grid(*window))
            cases[f"N = 1,000, 25 steps over {window}"] = [request]
        for detail, machines in cases.items():
            ramp_row(name, detail, list(map(run_to_end, machines)))


def print_rivals() -> None:
    row("α_r", "Sizes", "Method", "Points", "RMS miss", "Deviance", "The plain curve wins both")
    for alpha_r, is_large in ((8, False), (6, False), (8, True)):
        sweeps = [
            sweep
            for name in INTEGRATORS
            for n, sweep in shipped_sweeps(name, alpha_r).items()
            if (n > LARGEST_FITTED) == is_large
        ]
        for method in get_args(Method):
            fits = [fit for sweep in sweeps if (fit := rivals_of(sweep, method))]
            points = np.array([fit.points for fit in fits])
            misses = np.array([(fit.percolation.rms_miss, fit.plain.rms_miss) for fit in fits])
            deviances = np.array([(fit.percolation.deviance, fit.plain.deviance) for fit in fits])
            wins = (np.diff(misses) < 0) & (np.diff(deviances) < 0)
            pooled = np.sqrt(points @ misses**2 / points.sum()).round(4), deviances.sum(0).round()
            sizes = "large" if is_large else "small"
            row(alpha_r, sizes, method, points.sum(), *pooled, f"{wins.sum()} of {len(sweeps)}")


def print_collapses() -> None:
    row(
        "α_r",
        "Integrator",
        "Threshold",
        "Exponent",
        "Misfit",
        "Verdict",
        "Larger N: predicted, measured",
    )
    for alpha_r in (8, 6):
        for name in INTEGRATORS:
            sweeps = shipped_sweeps(name, alpha_r)
            fit = family_of_sweeps(s for n, s in sweeps.items() if n <= LARGEST_FITTED).fit()
            tests = [
                f"{n:,}: {fit.half_way(n)}, {sweep.fit.critical}"
                for n, sweep in sweeps.items()
                if sweep.fit and n > LARGEST_FITTED
            ]
            row(
                alpha_r,
                name,
                fit.threshold,
                fit.exponent,
                f"{fit.master.misfit:.1f}",
                fit.verdict.answer,
                *tests,
            )

    sweeps = shipped_sweeps("euler", 8)
    fit = family_of_sweeps(s for n, s in sweeps.items() if n >= LARGEST_FITTED).fit()
    row(8, "euler, from N = 10,000 on", fit.threshold, fit.exponent, f"{fit.master.misfit:.1f}")
    fit = family_of_sweeps(s for n, s in sweeps.items() if n <= LARGEST_FITTED).fit(threshold=0)
    row(8, "euler, with no threshold", 0, fit.exponent, f"{fit.master.misfit:.1f}")
    halves = {n: s.fit.critical for n, s in sweeps.items() if s.fit and n <= LARGEST_FITTED}
    power_law = fit_power_law(list(halves), list(halves.values()))
    b, a = np.polyfit([half.value**-2 for half in halves.values()], np.log(list(halves)), 1)
    print(
        f"At N = 10⁶ the power law gives {power_law(1e6):.3f}, and ln N = a + b/Δt_c² gives "
        f"{np.sqrt(b / (np.log(1e6) - a)):.3f}."
    )


def print_ring_collapse(rings: int = 2000) -> None:
    curves = []
    for index, sites in enumerate((16, 32, 64, 128)):
        levels = round(sites**known.DYNAMIC_EXPONENT)
        least = least_surviving_p(sites, levels, range(index * rings, (index + 1) * rings))
        ps = np.linspace(np.quantile(least, 0.02), np.quantile(least, 0.98), 12)
        counts = [(p, ring, int(own <= p), 1) for p in ps for ring, own in enumerate(least)]
        curves.append(size_curve(sites, counts))
    fit = CurveFamily(curves).fit()
    row("Rings", fit.threshold, fit.exponent, f"{fit.master.misfit:.1f}")


def print_accuracy(seeds: int = 8) -> None:
    orders = [run_to_end(OrderRequest(Setup.of(n=300, seed=seed))) for seed in range(seeds)]
    paths = [run_to_end(PathRequest(Setup.of(n=300, seed=seed), 0.1)) for seed in range(seeds)]
    row("Integrator", "Error at Δt = 1/16", "1/256", "Order", "Over seeds", "At t = 2", "Solved at")
    for name in INTEGRATORS:
        fits, runs = [o.integrators[name] for o in orders], [p.runs[name] for p in paths]
        errors = dict(zip(fits[0].dts, fits[0].errors, strict=True))
        at_two = [run.distances[19] for run in runs if len(run.distances) > 19]
        row(
            name,
            *(f"{errors[dt]:.2g}" for dt in (1 / 16, 1 / 256)),
            fits[0].order,
            span((fit.order.value for fit in fits), ".2f"),
            f"{np.median(at_two):.2f} ({len(at_two)} runs)",
            f"{np.median([run.end_time for run in runs]):.0f}",
            dict(Counter(run.outcome.label for run in runs)),
        )
    print(
        f"The reference's own error is {orders[0].reference_error:.1g} at t = 0.5. "
        f"That of the paths holds until t = {span((p.holds_until for p in paths), '.1f')}."
    )


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        print_lattice()
        print_failure_times()
        print_ramps()
        print_rivals()
        print_collapses()
        print_ring_collapse()
        print_accuracy()
