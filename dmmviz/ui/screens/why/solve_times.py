"""Solve times at a small step beside the deadline of the user's, for five sizes.

The page does not offer this card. It is built for links that ask for it by `show=deadline`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from bokeh.core.properties import field
from bokeh.models import ColumnDataSource, DataRange1d, LegendItem, Range1d

from dmmviz.experiments.recordings.deadline import deadline_of
from dmmviz.experiments.recordings.traces import Trace, TraceRequest
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.trials import heuristics
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.widgets.card_spec import Requests
from dmmviz.ui.framework.widgets.tables import Rows, rows_to_columns
from dmmviz.ui.screens.screen import Screen

_INSTANCES_BY_SIZE = {100: 6, 300: 6, 1000: 4, 3000: 3, 10_000: 2}
_STILL = 1.15  # the ratio within which deadlines count as one
_NOTE = (
    "A dot is one trial. The two colours have different time steps, so a blue dot below the "
    "deadline does not mean that its trial solves at your Δt: a large step also slows the search."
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


def _dts(settings: Settings) -> dict[str, float]:
    return {"small": heuristics.small_step(settings.single_trial_setup()), "users": settings.dt}


def solve_time_requests(settings: Settings) -> Requests:
    """Return the card's work, by which Δt it has and by N."""
    return {
        (kind, n): TraceRequest(settings.single_trial_setup(formula=None, n=n), dt, count)
        for n, count in _INSTANCES_BY_SIZE.items()
        for kind, dt in _dts(settings).items()
    }


class SolveTimesCard:
    def __init__(self, screen: Screen) -> None:
        self._settings = screen.settings
        self._traces: dict[str, dict[int, list[Trace]]] = {"small": {}, "users": {}}
        scales = {"x_axis_type": "log", "y_axis_type": "log"}
        ranges = {"x_range": Range1d(62, 16_000), "y_range": DataRange1d(range_padding=0.12)}
        plot = theme.new_figure("Variables N", "Time t", name="deadline", **scales, **ranges)
        theme.anchor(plot, [100, 100], [10, 100])
        self._dots, self._lines = ColumnDataSource(name="deadline_dots"), ColumnDataSource()
        self._card = screen.build_card("deadline", "Solve times and the deadline")
        self._draw()
        plot.multi_line("xs", "ys", source=self._lines, color="colour", line_width=3)
        look = {"color": "colour", "marker": "marker", "size": 7, "alpha": 0.6}
        dots = plot.scatter("x", "t", source=self._dots, **look)
        theme.add_hover(plot, [dots], {"trial": "@label", "time": "@t{0.0}"})
        theme.add_legend_below(plot, items=[LegendItem(label=field("label"), renderers=[dots])])
        plot.xaxis.ticker = list(_INSTANCES_BY_SIZE)
        plot.yaxis.ticker = [m * 10**power for power in range(-1, 5) for m in (1, 2, 5)]
        self._card.show(theme.style(plot))
        self.view = self._card.view

    def show(self, kind: str, n: int, traces: list[Trace]) -> None:
        """Draw the ended trials of one request, or with none remove them."""
        self._traces[kind].pop(n, None)
        if traces:
            self._traces[kind][n] = traces
        self._draw()

    def _draw(self) -> None:
        small, users, dts = self._traces["small"], self._traces["users"], _dts(self._settings)
        solved = f"solved, with a small step of {dts['small']:g}", theme.SOLVED, "circle"
        absorbed = f"absorbed, at your Δt = {dts['users']:g}", theme.ABSORBED, "square"
        groups = [(n, solve_times(traces), solved) for n, traces in sorted(small.items())]
        groups += [(n, [t.onset for t in traces], absorbed) for n, traces in sorted(users.items())]
        rows = [
            (n * 1.25 ** (2 * index / len(times) - 1), time, *look)  # spread out, to be seen
            for n, times, look in groups
            for index, time in enumerate(times)
            if 0 < time < np.inf
        ]
        self._dots.data = rows_to_columns(rows, "x", "t", "label", "colour", "marker")
        lines = _medians(small), _deadlines(users)
        self._lines.data = {
            "xs": [list(line) for line in lines],
            "ys": [list(line.values()) for line in lines],
            "colour": [theme.SOLVED, theme.ABSORBED],
        }
        is_whole = len(small) == len(users) == len(_INSTANCES_BY_SIZE)
        self._card.set_note(_NOTE, finding=describe(small, users) if is_whole else "")

    def rows(self) -> Rows:
        dts = _dts(self._settings)
        for kind, by_size in self._traces.items():
            for n, traces in sorted(by_size.items()):
                shared = self._settings.single_trial_setup(formula=None, n=n).columns()
                for t in traces:
                    own = {"dt": dts[kind], "instance": t.instance, "start": t.start}
                    ending = {"outcome": t.outcome.label, "time": t.times[-1], "onset": t.onset}
                    yield shared | own | ending
