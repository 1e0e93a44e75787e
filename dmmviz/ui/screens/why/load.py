"""What breaks? The load of a handful of trials against time, with its level and the deadline."""

import math
from collections.abc import Sequence

import numpy as np
import param
from bokeh.models import Plot, Range1d

from dmmviz.experiments.recordings.deadline import (
    Threshold,
    UnsolvableRequest,
    deadline_of,
    level_of,
)
from dmmviz.experiments.recordings.traces import Trace, TraceRequest
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.plots.words import counted
from dmmviz.trials.heuristics import is_papers_model
from dmmviz.trials.machine import Machine
from dmmviz.ui.framework.cards.card import TRIAL, Card, Words
from dmmviz.ui.framework.cards.drawing import Label, empty_source, fill, set_span
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.framework.state.needs import Follows, Needs
from dmmviz.ui.screens.why.trace_lines import Line, TraceLines

_KEY = "Each line is one trial."
_THROWN = "each step throws the voltages from one end to the other"
_HELD = "the steps overshoot: some voltages jump, and many stand still"
# The breaking load does not depend on N, and a smaller step would take long to reach it.
_UNSOLVABLE_N, _UNSOLVABLE_FROM_DT = 200, 0.05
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


def describe(traces: Sequence[Trace], machine: Machine) -> Words:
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
    note = "Each line is one trial, and ± is their spread."
    if not machine.is_users:
        is_euler = machine.integrator == "euler"
        note += f" At that load, {_THROWN if is_euler else _HELD}."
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

    @Needs
    def unsolvable(self) -> UnsolvableRequest | None:
        """Where all trials solve, these show the breaking load that they stayed under."""
        if not (self.traces and self.traces.is_finished):
            return None
        setup, dt = self.traces.request.setup, self.traces.request.dt
        is_usual = setup.is_planted and setup.problem.alpha_r >= 6 and is_papers_model(setup)
        all_solve = all(trace.outcome == Outcome.SOLVED for trace in self.traces.result)
        if is_usual and all_solve and dt >= _UNSOLVABLE_FROM_DT:
            return UnsolvableRequest(setup.changed(n=_UNSOLVABLE_N, max_steps=None), dt)
        return None

    @Follows
    def level(self) -> Threshold | None:
        """The breaking load, if it is sharp."""
        ended = self.unsolvable or self.traces
        level = level_of(ended.result) if ended and ended.is_finished else None
        return level if level and level.is_sharp else None

    def build(self) -> Plot:
        self._time, self._load = Range1d(0, _USUAL_TIME), Range1d(0, _USUAL_LOAD)
        plot = theme.new_figure(
            "Time t", "Load = Δt × mean memory", name="load", x_range=self._time, y_range=self._load
        )
        self._lines = TraceLines(plot, "load", marker_size=11, tips={"load": "@value{0.0}"})
        self._limits = empty_source("x0", "y0", "x1", "y1", *Label._fields, name="load_limits")
        dashes = {"color": "colour", "line_width": 2, "line_dash": "dashed"}
        plot.segment("x0", "y0", "x1", "y1", source=self._limits, **dashes)
        theme.add_text(plot, self._limits, x_offset="shift", y_offset=-4, text_align="align")
        return theme.style(plot)

    @param.depends("traces", "level", watch=True)
    def draw(self) -> None:
        traces = self.traces.result if self.traces else ()
        have_ended = self.traces and self.traces.is_finished
        lines = [*map(_line, traces)]
        self._lines.show(lines)
        right = top = 0.0
        if lines:
            longest = 1.02 * max(line.times[-1] for line in lines)
            # While trials run, the axis only grows.
            right = _time_span(longest if have_ended else max(longest, _USUAL_TIME))
            top = max(_USUAL_LOAD, *(1.04 * line.values.max() for line in lines))
            top = max(top, 1.15 * self.level.mean) if self.level else top
            set_span(self._time, 0, right)
            set_span(self._load, 0, top)
        self._draw_limits(traces, right, top)

    def _draw_limits(self, traces: Sequence[Trace], right: float, top: float) -> None:
        rows: list[tuple[float | str, ...]] = []
        if traces and self.level:
            deadline, y = deadline_of(traces), self.level.mean
            # Each label goes to the side that the lines leave free.
            is_early = max(line.times[-1] for line in map(_line, traces)) < 0.6 * right
            on_left, on_right = (6, "left"), (-6, "right")
            x, side = (right, on_right) if is_early else (0, on_left)
            rows.append((0, y, right, y, *Label(x, y, "breaking load", theme.ABSORBED, *side)))
            if deadline:
                x = deadline.mean
                side = on_left if x < 0.75 * right else on_right
                rows.append((x, 0, x, top, *Label(x, 0, "deadline", theme.ABSORBED, *side)))
        fill(self._limits, rows)

    def words(self) -> Words:
        if not (self.traces and self.traces.is_finished):
            return Words(note=_KEY)
        words = describe(self.traces.result, self.traces.request.setup.machine)
        if self.unsolvable and self.level:
            source = f"The breaking load, {self.level}, is that of a formula with no solution."
            return words._replace(note=f"{words.note} {source}")
        return words

    def rows(self) -> Rows:
        if not self.traces:
            return
        request = self.traces.request
        shared = request.setup.columns(self.settings.file_name) | {"dt": request.dt}
        shared["breaking_load"] = self.level and self.level.mean
        for trace in self.traces.result:
            own = shared | trace.columns | {"onset": trace.onset}
            yield from columns_to_rows(own, time=trace.times, load=trace.loads)
