"""How wrong is the path? It is lost early, and yet the solution is found."""

from collections.abc import Iterator
from typing import ClassVar

import param
from bokeh.models import BoxAnnotation, Plot, Range1d

from dmmviz.experiments.recordings.accuracy import PathRequest, Paths
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import OUR_CHANGES, TRIAL, Card, Words, without
from dmmviz.ui.framework.cards.drawing import Label, add_labels, fill, set_span
from dmmviz.ui.framework.cards.series import Dot, Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Needs
from dmmviz.ui.screens.why.integrators import looks_of, plain_setup

_MOST_VARIABLES = 1000
_LOST = 0.4  # the distance from which a path has little to do with the reference
_TOP = 1.3  # of the axis, at least: two unrelated sets of voltages are about 1.2 apart
_FARTHEST = 2  # opposite corners
_ENDINGS = {
    Outcome.SOLVED: "solves",
    Outcome.ABSORBED: "is absorbed",
    Outcome.OUT_OF_STEPS: "is out of steps",
}


def describe(paths: Paths, looks: dict[str, Series]) -> Words:
    """Claim no more than these ended runs show."""
    solved = {name: run for name, run in paths.runs.items() if run.outcome == Outcome.SOLVED}
    why = "since its own error then grows" if paths.reference_failed else "where we stop it"
    note = (
        f"The reference ends at t = {paths.holds_until:.2g}, {why}. "
        "Voltages run from −1 to 1. Dotted lines: where the runs end."
    )
    count = f"{len(solved)} of {len(paths.runs)} runs solve"
    if not solved:
        return Words("No run solves at this Δt", note)
    gaps = {name: max(run.distances, default=0) for name, run in solved.items()}
    worst = max(gaps, key=gaps.__getitem__)
    if gaps[worst] < _LOST:
        return Words(f"{count}, and none of those is seen to lose the path", note)
    label, time = looks[worst].label, solved[worst].end_time
    return Words(
        f"No: {count}",
        f"{label} is {gaps[worst]:.1f} off early on, yet solves at t = {time:,.3g}. {note}",
    )


def _series(paths: Paths, looks: dict[str, Series]) -> Iterator[Series]:
    for name, run in paths.runs.items():
        look, times = looks[name], paths.times[: len(run.distances)]
        ending = f" {_ENDINGS[run.outcome]} at t = {run.end_time:,.3g}" if run.outcome else ""
        yield look._replace(label=look.label + ending, curves=[(times, run.distances)], width=3)
        if len(times) == 1:  # which makes no line
            yield look._replace(label="", dots=[Dot(times[0], run.distances[0])])
        if run.outcome:
            end = ([run.end_time] * 2, [0, _FARTHEST])
            yield look._replace(label="", curves=[end], dash="dotted")
    errors = (paths.times, paths.reference_errors)
    yield Series("the reference's own error", theme.GREY, curves=[errors], width=3)


class PathError(Card):
    """The distances end where the reference does. The moments of solving lie far beyond."""

    key, title = "path", "Must the path be right?"
    depends_on = ("path_dt", *without(TRIAL, "integrator", *OUR_CHANGES))
    controls = ("path_dt", "n", "alpha_r")
    hints: ClassVar = {"n": f"These plots stop at {_MOST_VARIABLES:,}."}

    @Needs
    def paths(self) -> PathRequest:
        return PathRequest(plain_setup(self.settings, _MOST_VARIABLES), self.settings.path_dt)

    def build(self) -> Plot:
        self._time, self._distance = Range1d(0.1, 100), Range1d(0, _TOP)
        plot = theme.new_figure(
            "Time t (logarithmic)",
            "Distance from the true path",
            name="path",
            x_axis_type="log",
            x_range=self._time,
            y_range=self._distance,
        )
        self._unknown = BoxAnnotation(fill_color=theme.GREY, fill_alpha=0.12, line_alpha=0)
        plot.add_layout(self._unknown)
        self._series = SeriesLayer(plot, "path", tips=("time", "distance"))
        self._label = add_labels(plot, text_baseline="bottom")
        plot.xaxis.ticker = [10.0**power for power in range(-1, 5)]
        return theme.style(plot)

    @param.depends("paths", watch=True)
    def draw(self) -> None:
        series, labels = [], []
        if self.paths:
            paths = self.paths.result
            series = [*_series(paths, looks_of(self.paths.request.methods))]
            ends = [run.end_time for run in paths.runs.values() if run.outcome]
            set_span(self._time, 0.8 * self.paths.request.dt, 1.4 * max([40, *ends]))
            farthest = max(max(run.distances, default=0) for run in paths.runs.values())
            set_span(self._distance, 0, max(_TOP, 1.05 * farthest))
            if self.is_finished and paths.times:
                labels = [Label(paths.holds_until, 0.1, "no reference\nfrom here on")]
        self._series.show(series)
        self._unknown.update(left=labels[0].x if labels else 1, visible=bool(labels))
        fill(self._label, labels)

    def words(self) -> Words:
        if self.paths and self.is_finished:
            return describe(self.paths.result, looks_of(self.paths.request.methods))
        return Words()

    def rows(self) -> Rows:
        if not self.paths:
            return
        paths = self.paths.result
        for name, run in paths.runs.items():
            ending = {"integrator": name, "outcome": run.outcome.label, "end_time": run.end_time}
            count = len(run.distances)
            yield from columns_to_rows(
                ending | {"reference_dt": paths.reference_step},
                time=paths.times[:count] or [None],
                distance=run.distances or [None],
                reference_error=paths.reference_errors[:count] or [None],
            )
