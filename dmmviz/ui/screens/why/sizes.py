"""Why do large problems need small steps? Solve times against the deadline, for several N."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, Range1d

from dmmviz.dynamics.outcome import Outcome
from dmmviz.figures import theme
from dmmviz.recordings.deadline import Climb, ClimbRequest, climbs_of, deadline_of
from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.trials import rules
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.widgets.cards import Card, Rows
from dmmviz.ui.widgets.factory import WidgetFactory

_TITLE = "Why do large problems need small steps?"
_STORY = (
    "Each Δt sets a <b>deadline</b>: the time at which unsolved trials are absorbed. "
    "Here it meets the time that a solution takes, for five sizes."
)
INSTANCES_BY_SIZE = {100: 6, 300: 6, 1000: 4, 3000: 3, 10_000: 2}
_STILL = 1.15  # the ratio within which deadlines count as one
BySize = Mapping[int, Sequence[Climb]]


def _solve_times(climbs: Sequence[Climb]) -> list[float]:
    return [c.times[-1] if c.outcome == Outcome.SOLVED else np.inf for c in climbs]


def _medians(timed: BySize) -> dict[int, float]:
    medians = {n: float(np.median(_solve_times(climbs))) for n, climbs in sorted(timed.items())}
    return {n: median for n, median in medians.items() if 0 < median < np.inf}


def _deadlines(tried: BySize) -> dict[int, float]:
    limits = {n: deadline_of(climbs) for n, climbs in sorted(tried.items())}
    return {n: limit.mean for n, limit in limits.items() if limit and limit.is_sharp}


def _slows_the_search(timed: BySize, tried: BySize) -> bool:
    gaps = [
        np.mean(np.array(_solve_times(timed[n])) < deadline)
        - np.isfinite(_solve_times(tried[n])).mean()
        for n, deadline in _deadlines(tried).items()
    ]
    return bool(gaps and np.mean(gaps) > 0.1)


def describe(timed: BySize, tried: BySize) -> str:
    """No more than these trials show."""
    medians, deadlines = [*_medians(timed).values()], [*_deadlines(tried).values()]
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


class Sizes(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._climbs: dict[str, dict[int, list[Climb]]] = {"timed": {}, "tried": {}}
        scales = {"x_axis_type": "log", "y_axis_type": "log"}
        ranges = {"x_range": Range1d(62, 16_000), "y_range": DataRange1d(range_padding=0.12)}
        plot = theme.new_figure("Variables N", "Time t", name="deadline", **scales, **ranges)
        theme.anchor(plot, [100, 100], [10, 100])
        self._dots, self._lines = ColumnDataSource(name="deadline_dots"), ColumnDataSource()
        self._shares = ColumnDataSource()
        self._card = Card(widgets, "deadline", _TITLE, self._rows)
        self._draw()
        plot.multi_line("xs", "ys", source=self._lines, color="colour", line_width=3)
        look = {"color": "colour", "marker": "marker", "size": 7, "alpha": 0.6}
        dots = plot.scatter("x", "t", source=self._dots, legend_field="label", **look)
        theme.add_text(plot, self._shares, text_align="center")
        theme.add_hover(plot, [dots], {"trial": "@label", "time": "@t{0.0}"})
        plot.xaxis.ticker = list(INSTANCES_BY_SIZE)
        plot.yaxis.ticker = [m * 10**power for power in range(-1, 5) for m in (1, 2, 5)]
        plot.legend.location = "bottom_right"
        self._card.show(theme.style(plot))
        self.view = widgets.box("charts one", self._card.view)
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _STORY),
            widgets.slider("alpha_r", step=0.1),
            widgets.labelled_choice("integrator"),
            widgets.slider("dt", hint="It moves the deadline."),
            widgets.more_settings(),
            widgets.html("aside", "The paper measures that Δt must shrink. This reason is ours."),
        )

    @property
    def _dts(self) -> dict[str, float]:
        small_step = rules.small_step(self.settings.single_trial_setup())
        return {"timed": small_step, "tried": self.settings.dt}

    def requests(self) -> dict[Hashable, Request]:
        return {
            (kind, n): ClimbRequest(
                self.settings.setup(formula=None, n=n, instances=1, starts=1), dt, count
            )
            for n, count in INSTANCES_BY_SIZE.items()
            for kind, dt in self._dts.items()
        }

    def caption(self) -> str:
        return f"αᵣ = {self.settings.alpha_r:g}, {self.settings.integrator}."

    def receive(self, key: Any, job: Job) -> None:
        if job.done:
            self._climbs[key[0]][key[1]] = climbs_of(job)
            self._draw()

    def forget(self, key: Any) -> None:
        if self._climbs[key[0]].pop(key[1], None):
            self._draw()

    def _draw(self) -> None:
        timed, tried, dts = self._climbs["timed"], self._climbs["tried"], self._dts
        solved = f"solved, with a small step of {dts['timed']:g}", theme.SOLVED, "circle"
        absorbed = f"absorbed, at your Δt = {dts['tried']:g}", theme.ABSORBED, "square"
        groups = [(n, _solve_times(climbs), solved) for n, climbs in timed.items()]
        groups += [(n, [c.onset for c in climbs], absorbed) for n, climbs in tried.items()]
        rows = [
            (n * 1.25 ** (2 * index / len(times) - 1), time, *look)  # spread out, to be seen
            for n, times, look in groups
            for index, time in enumerate(times)
            if 0 < time < np.inf
        ]
        keys = ("x", "t", "label", "colour", "marker")
        self._dots.data = {key: [row[i] for row in rows] for i, key in enumerate(keys)}
        lines = _medians(timed), _deadlines(tried)
        self._lines.data = {
            "xs": [list(line) for line in lines],
            "ys": [list(line.values()) for line in lines],
            "colour": [theme.SOLVED, theme.ABSORBED],
        }
        self._shares.data = {
            "x": list(tried),
            "y": [1.15 * max([100, *self._dots.data["t"]])] * len(tried),
            "text": [f"{np.isfinite(_solve_times(c)).mean():.0%}" for c in tried.values()],
            "colour": [theme.GREY] * len(tried),
        }
        is_whole = len(timed) == len(tried) == len(INSTANCES_BY_SIZE)
        finding = describe(timed, tried) if is_whole else ""
        note = "A dot is one trial. Top: the share that solves at your Δt."
        if is_whole and _slows_the_search(timed, tried):
            note += (
                " Fewer solve than lie below the deadline, since a large Δt also slows the search."
            )
        self._card.set_note(note, finding=finding)

    def _rows(self) -> Rows:
        for kind, by_size in self._climbs.items():
            for n, climbs in sorted(by_size.items()):
                shared = self.settings.setup(formula=None, n=n, instances=1, starts=1).columns()
                for c in climbs:
                    own = {"dt": self._dts[kind], "instance": c.instance, "start": c.start}
                    yield (
                        shared
                        | own
                        | {"outcome": c.outcome.label, "time": c.times[-1], "onset": c.onset}
                    )
