"""What breaks? The load of a handful of trials against time, with its level and the deadline."""

import math
from collections.abc import Sequence

import numpy as np
import param
from bokeh.models import ColumnDataSource, Plot, Range1d

from dmmviz.experiments.recordings.deadline import deadline_of, level_of
from dmmviz.experiments.recordings.traces import Trace, TraceRequest
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.plots.words import counted
from dmmviz.ui.framework.cards.card import TRIAL, Card, Words
from dmmviz.ui.framework.cards.ranges import set_span
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows, rows_to_columns
from dmmviz.ui.framework.state.needs import Needs
from dmmviz.ui.screens.why.trace_lines import Line, TraceLines

_KEY = "Each line is one trial."
# The axes span at least this much, so that the lines are seen to move with Δt.
_USUAL_TIME, _USUAL_LOAD = 160, 16


def _without_absorption(traces: Sequence[Trace]) -> str:
    solved = sum(trace.outcome == Outcome.SOLVED for trace in traces)
    if solved == len(traces):
        return f"Nothing: all {solved} trials solve"
    if not solved:
        return f"All {len(traces)} trials run out of steps, and none is absorbed"
    unfinished = counted(len(traces) - solved, "runs", "run")
    return f"{counted(solved, 'solves', 'solve')}, {unfinished} out of steps, and none is absorbed"


def describe(traces: Sequence[Trace]) -> Words:
    """Claim no more than these ended trials show."""
    level = level_of(traces)
    absorbed = sum(trace.outcome == Outcome.ABSORBED for trace in traces)
    count = f"{absorbed} of {len(traces)} trials are absorbed"
    if not absorbed:
        highest = max(trace.loads.max() for trace in traces)
        return Words(_without_absorption(traces), f"{_KEY} The highest load is {highest:,.1f}.")
    if not level:
        finding = f"Absorbed: {absorbed} of {len(traces)} trials"
        return Words(finding, f"{_KEY} Too few to show a limit.")
    if not level.is_sharp:
        return Words(count, f"{_KEY} Here they share no limit: their loads scatter over {level}.")
    note = (
        "Each line is one trial, and ± is their spread. "
        "At that load, each step throws the voltages from one end to the other."
    )
    solved = [trace for trace in traces if trace.outcome == Outcome.SOLVED]
    if past := sum(trace.loads.max() > level.mean for trace in solved):
        note += f" Yet {past} passed it and solved."
    elif deadline := deadline_of(traces):
        note += f" So a trial must solve before t = {deadline}."
    else:
        note += " Here the trials share no deadline."
    return Words(f"{count}, at a load of {level}", note)


def _line(trace: Trace) -> Line:
    """Cut an absorbed trial short, since nothing more happens to it."""
    kept = ~(trace.times > 1.25 * trace.onset) | (np.arange(len(trace.times)) < 5)
    return Line(trace.outcome, trace.times[kept], trace.loads[kept], trace.outcome_time)


def _time_span(longest: float) -> float:
    """Return the end of the time axis, which changes seldom as Δt moves."""
    if longest < _USUAL_TIME / 8:
        return _USUAL_TIME / 8
    return _USUAL_TIME * 1.5 ** max(0, math.ceil(math.log(longest / _USUAL_TIME, 1.5)))


class Load(Card):
    key, title = "load", "What breaks?"
    depends_on = ("dt", "upload", *TRIAL)
    controls = ("dt", "n", "alpha_r", "integrator")
    css_classes = "large"

    @Needs
    def traces(self) -> TraceRequest:
        setup = self.settings.single_trial_setup()
        return TraceRequest(setup, self.settings.dt, 3 if setup.problem.n < 5000 else 2)

    def build(self) -> Plot:
        self._time, self._load = Range1d(0, _USUAL_TIME), Range1d(0, _USUAL_LOAD)
        plot = theme.new_figure(
            "Time t", "Load = Δt × mean memory", name="load", x_range=self._time, y_range=self._load
        )
        self._lines = TraceLines(plot, "load", marker_size=11, tips={"load": "@value{0.0}"})
        self._limits = ColumnDataSource(name="load_limits")
        self._draw_limits([], 0, 0)
        dashes = {"color": "colour", "line_width": 2, "line_dash": "dashed"}
        plot.segment("x0", "y0", "x1", "y1", source=self._limits, **dashes)
        theme.add_text(plot, self._limits, x_offset="shift", y_offset=-4, text_align="align")
        return theme.style(plot)

    @param.depends("traces", watch=True)
    def draw(self) -> None:
        traces = self.traces.result if self.traces else ()
        lines = [*map(_line, traces)]
        self._lines.show(lines)
        right = top = 0.0
        if lines:
            longest = 1.02 * max(line.times[-1] for line in lines)
            # While trials run, the axis only grows.
            right = _time_span(longest if self.is_finished else max(longest, _USUAL_TIME))
            top = max(_USUAL_LOAD, *(1.04 * line.values.max() for line in lines))
            set_span(self._time, 0, right)
            set_span(self._load, 0, top)
        self._draw_limits(traces if self.is_finished else [], right, top)

    def _draw_limits(self, traces: Sequence[Trace], right: float, top: float) -> None:
        rows: list[tuple[float | str, ...]] = []
        if (level := level_of(traces)) and level.is_sharp:
            deadline, y = deadline_of(traces), level.mean
            # Each label goes to the side that the lines leave free.
            is_early = max(line.times[-1] for line in map(_line, traces)) < 0.6 * right
            on_left, on_right = (6, "left"), (-6, "right")
            place = (right, y, *on_right) if is_early else (0, y, *on_left)
            rows.append((0, y, right, y, *place, "breaking load"))
            if deadline:
                x = deadline.mean
                side = on_left if x < 0.75 * right else on_right
                rows.append((x, 0, x, top, x, 0, *side, "deadline"))
        columns = rows_to_columns(rows, "x0", "y0", "x1", "y1", "x", "y", "shift", "align", "text")
        self._limits.data = columns | {"colour": [theme.ABSORBED] * len(rows)}

    def words(self) -> Words:
        if self.traces and self.is_finished:
            return describe(self.traces.result)
        return Words(note=_KEY)

    def rows(self) -> Rows:
        if not self.traces:
            return
        request = self.traces.request
        shared = request.setup.columns(self.settings.file_name) | {"dt": request.dt}
        for trace in self.traces.result:
            own = shared | trace.columns | {"onset": trace.onset}
            yield from columns_to_rows(own, time=trace.times, load=trace.loads)
