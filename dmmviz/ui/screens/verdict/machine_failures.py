"""When do trials fail? The share that is not yet absorbed, near the machine's critical step."""

from collections import Counter
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import param
from bokeh.models import Plot

from dmmviz.experiments.recordings.deadline import deadline_of, onset_of
from dmmviz.experiments.recordings.traces import Trace, TraceRequest
from dmmviz.experiments.studies.prediction import guess_transition
from dmmviz.machine.outcome import Outcome
from dmmviz.percolation.cluster import DEPTH
from dmmviz.plots import theme
from dmmviz.plots.words import counted
from dmmviz.settings import round_to_digits
from dmmviz.trials import heuristics
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.drawing import Label, add_labels, fill, set_span
from dmmviz.ui.framework.cards.series import Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.needs import Needs
from dmmviz.ui.screens.percolation.survival import on_log_axis, survival_figure
from dmmviz.ui.screens.verdict.machine_test import INSTANCES, OURS, MachineTest, machine_setup


def _onsets(traces: Sequence[Trace]) -> list[float]:
    return sorted(trace.onset for trace in traces if trace.outcome == Outcome.ABSORBED)


def _tally(traces: Sequence[Trace]) -> str:
    counts = Counter(trace.outcome for trace in traces)
    ends = [
        counted(counts[Outcome.SOLVED], "solves", "solve"),
        f"{counted(counts[Outcome.ABSORBED], 'is', 'are')} absorbed",
    ]
    if counts[Outcome.OUT_OF_STEPS]:
        ends.append(f"{counted(counts[Outcome.OUT_OF_STEPS], 'runs', 'run')} out of steps")
    return f"Of {len(traces)} trials, {', '.join(ends[:-1])} and {ends[-1]}."


def _judge(traces: Sequence[Trace], setup: Setup) -> tuple[str, str]:
    """Return a finding and a verdict that claim no more than these ended trials show."""
    onsets, cap = _onsets(traces), setup.machine.constants.long_cap
    machine = "with this cap the machine" if cap else "the machine"
    if deadline := deadline_of(traces):
        verdict = f"Unlike percolation, {machine} has a typical time of failure"
        if not (cap or setup.machine.is_users):
            verdict += ", as long as its memory may grow freely"
        return f"All at one deadline, t = {deadline}", f"{verdict}."
    if not onsets:
        verdict = f"Here {machine} has no deadline, and no failures to compare with percolation's."
        return "None is absorbed", verdict
    if not (onset := onset_of(traces)):
        return "Hardly any", "Too few trials are absorbed to compare with percolation."
    if onset.is_sharp:
        verdict = "No deadline here: some trials run on past the usual time of failure."
    elif cap:
        verdict = "With this cap the failures scatter. Whether that is percolation stays open."
    else:
        verdict = "The failures scatter, so this test does not rule out percolation."
    return f"Between t = {onsets[0]:,.0f} and {onsets[-1]:,.0f}", verdict


class MachineFailures(MachineTest):
    key, title = "failures-machine", "When do the machine's trials fail?"
    depends_on = (*MachineTest.depends_on, "long_cap")
    controls = (*MachineTest.controls, "long_cap")
    hints: ClassVar = {**MachineTest.hints, "long_cap": "Lower it slowly: does the deadline last?"}

    @Needs
    def traces(self) -> TraceRequest | None:
        """A cap leaves Δt as it is, so that the plot shows what the cap alone changes."""
        uncapped, dt_c = machine_setup(self.settings), self.own_critical_dt
        if heuristics.is_papers_model(uncapped):
            dt_c = guess_transition(self.place.host.shipped.results, uncapped).dt_c
        if not dt_c:
            return None
        setup = machine_setup(self.settings, long_cap=self.settings.long_cap)
        return TraceRequest(setup, round_to_digits(dt_c, 3 if dt_c >= 1 else 2), INSTANCES)

    def build(self) -> Plot:
        plot = survival_figure("Time t", self.key)
        self._time = plot.x_range
        self._series = SeriesLayer(plot, self.key, legend=None)
        self._tail = add_labels(plot, y_offset=-6)
        theme.add_hover(plot, [self._series.curves], {"t": "$snap_x{0.0}", "share": "$snap_y"})
        return theme.style(plot)

    @property
    def _ended(self) -> Sequence[Trace]:
        """A curve of the trials that have ended so far would leave out the slow ones."""
        return self.traces.result if self.traces and self.traces.is_finished else ()

    @param.depends("traces", watch=True)
    def draw(self) -> None:
        traces, curves, labels, end = self._ended, [], [], float(DEPTH)
        if traces:
            onsets = _onsets(traces)
            end = max([end, *onsets])
            # Nothing is known past the time at which a trial ran out of steps.
            stops = [t.outcome_time for t in traces if t.outcome == Outcome.OUT_OF_STEPS]
            last = max([min([end, *stops]), *onsets])
            shares = on_log_axis(1 - np.arange(len(onsets) + 1) / len(traces))
            curves.append(([1, *np.repeat(onsets, 2), last], np.repeat(shares, 2)))
            if onsets and not stops and len(onsets) < len(traces):
                labels.append(Label(last, shares[-1], "these\nsolved", theme.SOLVED, 0, "right"))
        fill(self._tail, labels)
        set_span(self._time, 1, 1.15 * end)
        self._series.show([Series(colour=theme.BLUE, curves=curves, width=4)])

    def words(self) -> Words:
        if not (self.traces and self._ended):
            return self.words_before_the_test()
        setup = self.traces.request.setup
        finding, verdict = _judge(self._ended, setup)
        step = "Δt is near the critical step"
        if self.own_sweep:
            step = "Δt is where half were absorbed in this machine's sweep"
        swept = self.own_sweep.request.setup if self.own_sweep else setup.without_changes()
        if setup != swept:
            step += " without the cap"
        note = f"{step}. {_tally(self._ended)}"
        return Words(finding, note, result=verdict, origin=OURS)

    def rows(self) -> Rows:
        if not self.traces:
            return
        request = self.traces.request
        for trace in self._ended:
            own = {"dt": request.dt, **trace.columns, "time": trace.outcome_time}
            yield request.setup.columns() | own
