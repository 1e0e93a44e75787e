"""Why do large problems need small steps? The overlaps of trials at three sizes, at one Δt."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
import param
from bokeh.models import Plot, Range1d

from dmmviz.experiments.recordings.deadline import deadline_of
from dmmviz.experiments.recordings.overlap import NEAR_SOLUTION
from dmmviz.experiments.recordings.traces import Trace, TraceRequest
from dmmviz.experiments.recordings.watching import STARTS
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import TRIAL, Card, Words, without
from dmmviz.ui.framework.cards.drawing import Label, add_labels, empty_source, fill, set_span
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows, NeedsEach
from dmmviz.ui.screens.why.solve_times import solve_times
from dmmviz.ui.screens.why.trace_lines import Line, TraceLines

_KEY = "Each line is one trial. An overlap of 0 is a guess, and 1 is the hidden solution."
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
    tally = f"{_count(traces, Outcome.SOLVED)} of {_TRIALS} solve"
    return f"{tally} so far" if is_running else tally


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


def _sizes(alpha_r: float) -> tuple[int, ...]:
    return _SIZES_IF_HARD if alpha_r < _HARD_BELOW else _SIZES


class Sizes(Card):
    key, title = "sizes", "Why do large problems need small steps?"
    depends_on = ("dt", *without(TRIAL, "n"))
    controls = ("dt", "alpha_r", "integrator")
    hints: ClassVar = {"dt": "Every trial in the plot takes this step."}
    css_classes = "large"

    sizes = Follows(lambda card: _sizes(card.settings.alpha_r))

    @NeedsEach
    def traces(self) -> dict[int, TraceRequest]:
        setups = {n: self.settings.single_trial_setup(formula=None, n=n) for n in self.sizes}
        return {n: TraceRequest(setup, self.settings.dt, _INSTANCES) for n, setup in setups.items()}

    @property
    def _by_size(self) -> dict[int, Sequence[Trace]]:
        return {n: self.traces[n].result if n in self.traces else () for n in self.sizes}

    def build(self) -> Plot:
        self._time = Range1d(0, 100)
        rows = Range1d(_ROW_BOTTOM, _ROW_BOTTOM + len(_ZEROS) * _ROW_HEIGHT)
        y_label = "Overlap with the hidden solution"
        plot = theme.new_figure("Time t", y_label, name="sizes", x_range=self._time, y_range=rows)
        self._lines = TraceLines(plot, "sizes", marker_size=8, tips={})
        self._headings = add_labels(plot, "sizes_headings", text_font_style="bold")
        self._deadlines = empty_source(*Label._fields, "bottom", name="sizes_deadlines")
        dashes = {"color": theme.ABSORBED, "line_width": 2, "line_dash": "dashed"}
        plot.segment("x", "bottom", "x", "y", source=self._deadlines, **dashes)
        theme.add_text(
            plot, self._deadlines, x_offset="shift", text_align="align", text_baseline="top"
        )
        ticks = {zero + overlap: str(overlap) for zero in _ZEROS for overlap in (0, 1)}
        plot.yaxis.update(ticker=list(ticks), major_label_overrides=ticks)
        return theme.style(plot, "width")

    @param.depends("sizes", "traces", watch=True)
    def draw(self) -> None:
        by_size = self._by_size
        lines = [
            Line(trace.outcome, trace.times, trace.overlaps + zero, trace.outcome_time)
            for traces, zero in zip(by_size.values(), _ZEROS, strict=True)
            for trace in traces
        ]
        self._lines.show(lines)
        right = 1.02 * max([10, *(line.times[-1] for line in lines)])
        if not self.is_finished:  # or the axis would shrink and grow again at each change
            right = max(right, float(self._time.reset_end or 100))
        set_span(self._time, 0, right)
        headings = []
        for (n, traces), zero in zip(by_size.items(), _ZEROS, strict=True):
            y = zero + _HEADING
            headings.append(Label(0, y, f"N = {n:,}"))
            headings.append(Label(right, y, _tally(traces), theme.SOLVED, -6, "right"))
        fill(self._headings, headings)
        self._draw_deadlines(by_size, right)

    def _draw_deadlines(self, by_size: Mapping[int, Sequence[Trace]], right: float) -> None:
        times = {
            zero: deadline.mean
            for (n, traces), zero in zip(by_size.items(), _ZEROS, strict=True)
            if traces and self.traces[n].is_finished and (deadline := deadline_of(traces))
        }
        has_room = max(times.values(), default=0) < 0.7 * right
        side = (6, "left") if has_room else (-6, "right")
        rows = [
            (*Label(time, zero + 0.9, "deadline", theme.ABSORBED, *side), zero + _ROW_BOTTOM / 2)
            for zero, time in times.items()
        ]
        fill(self._deadlines, rows)

    def words(self) -> Words:
        is_over = self.traces and self.is_finished
        return Words(note=_KEY, result=describe(self._by_size) if is_over else "")

    def rows(self) -> Rows:
        for snapshot in self.traces.values():
            shared = snapshot.request.setup.columns() | {"dt": snapshot.request.dt}
            for t in snapshot.result:
                yield from columns_to_rows(shared | t.columns, time=t.times, overlap=t.overlaps)
