"""Solve times at a small step beside the deadline of the user's, for five sizes.

The page does not offer this card. It is built for links that ask for it by `show=deadline`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import param
from bokeh.models import DataRange1d, Plot, Range1d

from dmmviz.experiments.recordings.deadline import deadline_of
from dmmviz.experiments.recordings.traces import Trace, TraceRequest
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.trials import heuristics
from dmmviz.ui.framework.cards.card import TRIAL, Card, Words, without
from dmmviz.ui.framework.cards.series import Dot, Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.needs import NeedsEach

_INSTANCES_BY_SIZE = {100: 6, 300: 6, 1000: 4, 3000: 3, 10_000: 2}
_STILL = 1.15  # the ratio within which deadlines count as one
_NOTE = (
    "A dot is one trial. The two colours have different time steps, so a blue dot below the "
    "deadline does not mean that its trial solves at your Δt."
)
BySize = Mapping[int, Sequence[Trace]]


def solve_times(traces: Sequence[Trace]) -> list[float]:
    """Return the time at which each trial solved, or infinity."""
    return [trace.times[-1] if trace.outcome == Outcome.SOLVED else np.inf for trace in traces]


def _medians(by_size: BySize) -> dict[int, float]:
    medians = {n: float(np.median(solve_times(traces))) for n, traces in sorted(by_size.items())}
    return {n: median for n, median in medians.items() if 0 < median < np.inf}


def _deadlines(by_size: BySize) -> dict[int, float]:
    found = {n: deadline_of(traces) for n, traces in sorted(by_size.items())}
    return {n: deadline.mean for n, deadline in found.items() if deadline}


def describe(at_small_dt: BySize, at_users_dt: BySize) -> str:
    """Return a finding that claims no more than these trials show."""
    medians, deadlines = [*_medians(at_small_dt).values()], [*_deadlines(at_users_dt).values()]
    if len(medians) < 2:
        solving = "At most sizes, under half of the trials solved even with the small step."
    else:
        solving = f"The median solve time goes from {medians[0]:.0f} to {medians[-1]:.0f}."
    if len(deadlines) < 2:
        return f"{solving} Too few sizes show a sharp deadline at this Δt to compare."
    low, high = min(deadlines), max(deadlines)
    if high > _STILL * low:
        return f"{solving} Here the deadline varies too, from {low:.3g} to {high:.3g}."
    return f"{solving} The deadline stays between {low:.3g} and {high:.3g}."


def _series(look: Series, times: Mapping[int, Sequence[float]], line: dict[int, float]) -> Series:
    dots = [
        Dot(n * 1.25 ** (2 * index / len(own) - 1), time)  # spread out, to be seen
        for n, own in times.items()
        for index, time in enumerate(own)
        if 0 < time < np.inf
    ]
    return look._replace(dots=dots, curves=[([*line], [*line.values()])], width=3, alpha=0.7)


class SolveTimes(Card):
    key, title = "deadline", "Solve times and the deadline"
    depends_on = ("dt", *without(TRIAL, "n"))
    controls = ("dt", "alpha_r", "integrator")

    @NeedsEach
    def traces(self) -> dict[tuple[bool, int], TraceRequest]:
        """By whether the step is the small one, and by N."""
        settings = self.settings
        small = heuristics.small_step(settings.single_trial_setup())
        return {
            (is_small, n): TraceRequest(
                settings.single_trial_setup(formula=None, n=n),
                small if is_small else settings.dt,
                instances,
            )
            for is_small in (True, False)
            for n, instances in _INSTANCES_BY_SIZE.items()
        }

    def _ended(self, *, small: bool) -> BySize:
        ended = {key: s.result for key, s in self.traces.items() if s.is_finished}
        return {n: traces for (is_small, n), traces in ended.items() if is_small == small}

    def build(self) -> Plot:
        scales = {"x_axis_type": "log", "y_axis_type": "log"}
        ranges = {"x_range": Range1d(62, 16_000), "y_range": DataRange1d(range_padding=0.12)}
        plot = theme.new_figure("Variables N", "Time t", name="deadline", **scales, **ranges)
        theme.anchor(plot, [100, 100], [10, 100])
        self._series = SeriesLayer(plot, "deadline", tips=("about N", "time"), size=7)
        plot.xaxis.ticker = list(_INSTANCES_BY_SIZE)
        plot.yaxis.ticker = [m * 10**power for power in range(-1, 5) for m in (1, 2, 5)]
        return theme.style(plot)

    @param.depends("traces", watch=True)
    def draw(self) -> None:
        small, users = self._ended(small=True), self._ended(small=False)
        dts = {is_small: s.request.dt for (is_small, _), s in self.traces.items()}
        series = []
        if small:
            look = Series(f"solved, with a small step of {dts[True]:g}", theme.SOLVED)
            times = {n: solve_times(traces) for n, traces in small.items()}
            series.append(_series(look, times, _medians(small)))
        if users:
            look = Series(f"absorbed, at your Δt = {dts[False]:g}", theme.ABSORBED, "square")
            onsets = {n: [trace.onset for trace in traces] for n, traces in users.items()}
            series.append(_series(look, onsets, _deadlines(users)))
        self._series.show(series)

    def words(self) -> Words:
        if not (self.traces and self.is_finished):
            return Words(note=_NOTE)
        return Words(note=_NOTE, result=describe(self._ended(small=True), self._ended(small=False)))

    def rows(self) -> Rows:
        for snapshot in (snapshot for snapshot in self.traces.values() if snapshot.is_finished):
            shared = snapshot.request.setup.columns() | {"dt": snapshot.request.dt}
            for trace in snapshot.result:
                yield shared | trace.columns | {"time": trace.times[-1], "onset": trace.onset}
