"""What the trials so far say about the transition: the points to draw, a curve, and the words."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.preview import Edge, absorption_edge
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.plots.words import counted

_TRUSTED_INSTANCES = 4  # with fewer, resampling them understates a fit's error


class Summary(NamedTuple):
    points: Sequence[Point]
    note: str
    finding: str = ""
    warning: str | None = None
    curve: Callable[[Any], Any] | None = None
    is_rough: bool = False


def _shares(points: Sequence[Point]) -> str:
    """A sentence on the point at which the most trials ran out of steps."""
    point = max(points, key=lambda point: point.out_of_steps / point.trials)
    solved, absorbed, undecided = (
        f"{count / point.trials:.0%}"
        for count in (point.solved, point.absorbed, point.out_of_steps)
    )
    return (
        f"At Δt = {point.dt:g}, {solved} solved, {absorbed} were absorbed, and {undecided} "
        "ran out of steps and might yet solve."
    )


@lru_cache(maxsize=16)  # tabs with the same settings share their sweep
def summarize(sweep: Sweep, early: tuple[Point, ...], *, done: bool) -> Summary:
    """Sum up a sweep. Points of its preview or search, `early`, stand in until it has a fit."""
    instances = max((len(point.outcomes) for point in sweep.points), default=0)
    is_trusted = done or instances >= _TRUSTED_INSTANCES
    points = sweep.points or sorted(early, key=lambda point: point.dt)
    warning = _shares(points) if any(point.is_doubtful for point in points) else None
    if is_trusted and sweep.misses_points and (crossing := sweep.half_crossing):
        misfit = "The fitted curve misses its points, so the heading comes from the points alone."
        finding = f"Half solve near Δt = {crossing:.3g}"
        return Summary(points, "", finding, f"{misfit} {warning or ''}".strip(), sweep.fit)
    if is_trusted and (fit := sweep.fit):
        note = "Half of the trials solve at Δt_c. Bars: one standard error."
        note = "The fit leaves out hollow points." if warning else note
        return Summary(points, note, f"Δt_c = {fit.critical}", warning, fit)
    if done:
        return _without_fit(sweep, warning)
    evidence = [*sweep.points, *early]
    if not (edge := absorption_edge(evidence)):
        return Summary(points, "The trials so far show no transition.", "", warning, is_rough=True)
    if not edge.is_critical:
        return Summary(points, "", _absorbed_past(edge), warning, is_rough=not sweep.points)
    note = f"A rough fit to the first {counted(sum(point.trials for point in evidence), 'trial')}."
    return Summary(points, note, f"Δt_c ≈ {edge.fit.critical}", warning, edge.fit, is_rough=True)


def _absorbed_past(edge: Edge) -> str:
    return f"Absorbed past Δt ≈ {edge.fit.critical.value:.2g}"


def _without_fit(sweep: Sweep, warning: str | None) -> Summary:
    """Sum up a finished sweep whose fit was refused. No rougher fit takes its place."""
    points, finding = sweep.points, ""
    edge = absorption_edge(points)
    if edge and not edge.is_critical:
        finding = _absorbed_past(edge)
    elif crossing := sweep.half_crossing:
        finding = f"Half solve near Δt = {crossing:.2g}"
    elif points and not any(point.absorbed for point in points):
        finding = f"None absorbed, up to Δt = {points[-1].dt:g}"
    return Summary(points, str(sweep.why_no_fit), finding, warning)


@lru_cache(maxsize=16)
def summarize_preview(preview: Sweep) -> Summary:
    """Sum up a preview. Its trials are too few for a true fit, so they count only as early ones."""
    return summarize(Sweep(preview.setup, ()), preview.points, done=False)
