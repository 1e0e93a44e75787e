"""Why do large problems need small steps? The overlaps of trials at three sizes, at one Δt."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, LayoutDOM, LegendItem, Range1d

from dmmviz.experiments.recordings.deadline import deadline_of
from dmmviz.experiments.recordings.overlap import NEAR_SOLUTION
from dmmviz.experiments.recordings.traces import Trace, TraceRequest, traces_of
from dmmviz.experiments.recordings.watching import STARTS
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.runtime.jobs import Job
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.widgets.card_spec import TRIAL, CardSpec, Requests, without
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.ranges import set_span
from dmmviz.ui.framework.widgets.tables import Rows, columns_to_rows
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.why.solve_times import SolveTimesCard, solve_time_requests, solve_times
from dmmviz.ui.screens.why.trace_lines import Line, TraceLines

_TITLE = "Why do large problems need small steps?"
_STORY = (
    "Chance gives each trial a small overlap with the hidden solution: its <b>head start</b>. The "
    "machine amplifies that until lift-off. A larger problem starts smaller and needs longer, and "
    "a large step ends the search first."
)
_CONTROLS = ("dt", "alpha_r", "integrator")
_INSTANCES = 2
_TRIALS = _INSTANCES * STARTS
_SIZES, _SIZES_IF_HARD = (100, 1000, 10_000), (100, 300, 1000)
_HARD_BELOW = 6  # the α_r under which the largest size would take minutes
# The sizes share one plot, each in a row: overlaps from -0.5 to 1, and a heading above them.
_ROW_HEIGHT, _ROW_BOTTOM, _HEADING = 1.85, -0.45, 1.08
_ZEROS = tuple(_ROW_HEIGHT * row for row in reversed(range(len(_SIZES))))


def _count(traces: Sequence[Trace], outcome: Outcome) -> int:
    return sum(trace.outcome == outcome for trace in traces)


def _tally(traces: Sequence[Trace]) -> str:
    if not traces:
        return ""
    is_running = len(traces) < _TRIALS or _count(traces, Outcome.PENDING)
    return f"{_count(traces, Outcome.SOLVED)} of {_TRIALS} solve{' so far' * bool(is_running)}"


def describe(by_size: Mapping[int, Sequence[Trace]]) -> str:
    """Compare the smallest size with the largest, claiming no more than these trials show."""
    (small_n, small), *_, (large_n, large) = sorted(by_size.items())
    every = [trace for traces in by_size.values() for trace in traces]
    solved = [trace for trace in every if trace.outcome == Outcome.SOLVED]
    if not solved:
        return "At this Δt no trial solves, whatever the size."
    if len(solved) == len(every):
        first, last = (f"{np.median(solve_times(traces)):,.0f}" for traces in (small, large))
        text = (
            f"All trials solve. Their median time goes from {first} at N = {small_n:,} "
            f"to {last} at N = {large_n:,}."
        )
    else:
        first, last = (f"{_count(traces, Outcome.SOLVED)}" for traces in (small, large))
        text = (
            f"With the same Δt, {first} of {len(small)} trials solve at N = {small_n:,}, "
            f"and {last} at N = {large_n:,}."
        )
    if _count(every, Outcome.OUT_OF_STEPS) > _count(every, Outcome.ABSORBED):
        text += " Most of the others are not absorbed, but out of steps."
    if np.median([trace.overlaps[-1] for trace in solved]) < NEAR_SOLUTION:
        text += " Here most solutions found are far from the hidden one."
    return text


class Sizes(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._traces: dict[int, list[Trace]] = {}
        self._done: set[int] = set()
        self._solve_times: SolveTimesCard | None = None
        self._time, self._headings = Range1d(0, 100), ColumnDataSource(name="sizes_headings")
        self._bands = ColumnDataSource({"low": [], "high": [], "right": []})
        self._deadlines = ColumnDataSource(name="sizes_deadlines")
        spec = partial(CardSpec, settings=("dt", *without(TRIAL, "n")), controls=_CONTROLS)
        self.declare(
            spec("sizes", self._rows, requests=self._requests),
            spec(
                "deadline",
                lambda: self._solve_times.rows() if self._solve_times else (),
                requests=partial(solve_time_requests, self.settings),
                is_on_page=lambda: False,
            ),
        )
        self._card = self.build_card("sizes", _TITLE, self._plot(), classes="large")
        self._draw()
        self.view = widgets.box("charts one", self._card.view)
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _STORY),
            *map(self.control, _CONTROLS),
            widgets.more_settings(),
            widgets.html("aside", "The paper measures that Δt must shrink. This reason is ours."),
        )

    def control(self, name: str) -> LayoutDOM:
        if name == "dt":
            return self.widgets.slider(name, hint="Every trial in the plot takes this step.")
        return super().control(name)

    def _plot(self) -> Any:
        rows = Range1d(_ROW_BOTTOM, _ROW_BOTTOM + len(_ZEROS) * _ROW_HEIGHT)
        y_label = "Overlap with the hidden solution"
        plot = theme.new_figure("Time t", y_label, name="sizes", x_range=self._time, y_range=rows)
        grey = {"color": theme.GREY, "fill_alpha": 0.35, "line_alpha": 0}
        band = plot.quad(0, "right", "high", "low", source=self._bands, **grey)
        self._lines = TraceLines(plot, "sizes", marker_size=8, tips={})
        plot.legend[0].items.append(LegendItem(label="head start", renderers=[band]))
        theme.add_text(
            plot, self._headings, x_offset="shift", text_align="align", text_font_style="bold"
        )
        dashes = {"color": theme.ABSORBED, "line_width": 2, "line_dash": "dashed"}
        plot.segment("x", "bottom", "x", "y", source=self._deadlines, **dashes)
        theme.add_text(
            plot, self._deadlines, x_offset="shift", text_align="align", text_baseline="top"
        )
        ticks = {zero + overlap: str(overlap) for zero in _ZEROS for overlap in (0, 1)}
        plot.yaxis.update(ticker=list(ticks), major_label_overrides=ticks)
        return theme.style(plot, "width")

    @property
    def _sizes(self) -> tuple[int, ...]:
        return _SIZES_IF_HARD if self.settings.alpha_r < _HARD_BELOW else _SIZES

    def _setup(self, n: int) -> Setup:
        return self.settings.single_trial_setup(formula=None, n=n)

    def _requests(self) -> Requests:
        return {n: TraceRequest(self._setup(n), self.settings.dt, _INSTANCES) for n in self._sizes}

    def refresh(self) -> None:
        is_named = self.shows("deadline")
        if is_named and not self._solve_times:
            self._solve_times = SolveTimesCard(self)
            self.view.children = [self._card.view, self._solve_times.view]
        if self._solve_times:
            self._solve_times.view.visible = is_named

    def receive(self, key: Any, job: Job) -> None:
        done, traces = job.done, traces_of(job)
        if isinstance(key, int):
            self._traces[key] = traces
            self._done |= {key} if done else set()
            self._draw()
        elif done and self._solve_times:
            self._solve_times.show(key[0], key[1], traces)

    def forget(self, key: Any) -> None:
        if isinstance(key, int):
            self._traces.pop(key, None)
            self._done.discard(key)
            self._draw()
        elif self._solve_times:
            self._solve_times.show(key[0], key[1], [])

    def _draw(self) -> None:
        sizes = self._sizes
        by_size = {n: self._traces.get(n, []) for n in sizes}
        lines = [
            Line(trace.outcome, trace.times, trace.overlaps + zero, trace.outcome_time)
            for traces, zero in zip(by_size.values(), _ZEROS, strict=True)
            for trace in traces
        ]
        self._lines.show(lines)
        right = 1.02 * max([10, *(line.times[-1] for line in lines)])
        is_whole = self._done >= set(sizes)
        if not is_whole:  # or the axis would shrink and grow again at each change
            right = max(right, float(self._time.reset_end or 100))
        set_span(self._time, 0, right)
        head_starts = 1 / np.sqrt(sizes)
        self._bands.data = {
            "low": _ZEROS - head_starts,
            "high": _ZEROS + head_starts,
            "right": [right] * len(sizes),
        }
        self._headings.data = {
            "x": [0, right] * len(sizes),
            "y": [zero + _HEADING for zero in _ZEROS for _ in range(2)],
            "shift": [6, -6] * len(sizes),
            "align": ["left", "right"] * len(sizes),
            "text": [text for n in sizes for text in (f"N = {n:,}", _tally(by_size[n]))],
            "colour": [theme.GREY, theme.SOLVED] * len(sizes),
        }
        self._draw_deadlines(by_size, right)
        first, second, third = (f"{head_start:.1g}" for head_start in head_starts)
        self._card.set_note(
            "Each line is one trial. Chance gives it a head start of about ±1/√N, the grey band: "
            f"{first}, {second} and {third} from top to bottom.",
            finding=describe(by_size) if is_whole else "",
        )

    def _draw_deadlines(self, by_size: Mapping[int, Sequence[Trace]], right: float) -> None:
        times = {
            zero: deadline.mean
            for (n, traces), zero in zip(by_size.items(), _ZEROS, strict=True)
            if n in self._done and (deadline := deadline_of(traces))
        }
        has_room = max(times.values(), default=0) < 0.7 * right
        self._deadlines.data = {
            "shift": [6 if has_room else -6] * len(times),
            "align": ["left" if has_room else "right"] * len(times),
            "x": list(times.values()),
            "bottom": [zero + _ROW_BOTTOM / 2 for zero in times],
            "y": [zero + 0.9 for zero in times],
            "text": ["deadline"] * len(times),
            "colour": [theme.ABSORBED] * len(times),
        }

    def _rows(self) -> Rows:
        for n, traces in sorted(self._traces.items()):
            shared = self._setup(n).columns() | {"dt": self.settings.dt}
            for t in traces:
                own = {"instance": t.instance, "start": t.start, "outcome": t.outcome.label}
                yield from columns_to_rows(shared | own, time=t.times, overlap=t.overlaps)
