"""When do failures happen? The share that has not failed yet, on the lattice and in the machine."""

from collections.abc import Hashable, Sequence

import numpy as np
from bokeh.models import ColumnDataSource, LayoutDOM, Plot, Range1d

from dmmviz.experiments.recordings.deadline import deadline_of
from dmmviz.experiments.recordings.traces import Trace, TraceRequest, traces_of
from dmmviz.experiments.recordings.watching import STARTS
from dmmviz.experiments.studies.prediction import guess_transition
from dmmviz.machine.outcome import Outcome
from dmmviz.percolation import known
from dmmviz.percolation.cluster import DEPTH
from dmmviz.percolation.survival import LEVELS, Survival, SurvivalRequest
from dmmviz.plots import theme
from dmmviz.runtime.jobs import Job
from dmmviz.settings import round_to_digits
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.verdict.question import Question, machine_setup

_LATTICE, _MACHINE = "failures-lattice", "failures-machine"
_TITLES = {_LATTICE: "When do clusters die?", _MACHINE: "When do trials fail?"}
_INSTANCES = 8
_WIDE = 10  # the ratio of late to early failures from which they have no typical time


def _onsets(traces: Sequence[Trace]) -> list[float]:
    return sorted(trace.onset for trace in traces if trace.outcome == Outcome.ABSORBED)


def describe_lattice(survival: Survival) -> tuple[str, str, bool]:
    """Return a finding, a note, and whether the deaths are spread widely."""
    early, half, late = (survival.death_level(known.THRESHOLD, s) or 1 for s in (0.1, 0.5, 0.9))
    note = (
        f"{survival.clusters:,} clusters at the threshold. Of those that die here, half are dead "
        f"by level {half}, but a tenth last past level {late}."
    )
    is_spread = late > _WIDE * early
    return "At every depth" if is_spread else f"Between levels {early} and {late}", note, is_spread


def describe_machine(traces: Sequence[Trace]) -> tuple[str, str, bool]:
    """Return a finding, a note, and whether the trials fail at one deadline."""
    onsets, deadline = _onsets(traces), deadline_of(traces)
    solved = sum(trace.outcome == Outcome.SOLVED for trace in traces)
    note = f"{len(traces)} trials near the critical step: {solved} solve, and "
    if not onsets:
        return "None fails", f"{note}none is absorbed.", False
    span = f"between t = {onsets[0]:.0f} and {onsets[-1]:.0f}"
    finding = f"All at one deadline, t = {deadline}" if deadline else span[0].upper() + span[1:]
    return finding, f"{note}{len(onsets)} are absorbed, {span}.", bool(deadline)


def _plot(x_label: str, source: ColumnDataSource, colour: str) -> Plot:
    plot = theme.new_figure(
        f"{x_label} (logarithmic)",
        "Share that has not failed",
        x_axis_type="log",
        x_range=Range1d(1, 1.15 * DEPTH),
        y_range=Range1d(0, 1.05),
    )
    line = plot.line("x", "share", source=source, color=colour, line_width=4)
    theme.add_hover(plot, [line], {x_label: "@x{0.[0]}", "share": "@share{0.00}"})
    plot.xaxis.ticker = [1, 10, 100, 1000]
    return theme.style(plot)


class Timing(Question):
    def __init__(self, screen: Screen, check: str) -> None:
        super().__init__(screen, check)
        self._survival: Survival | None = None
        self._traces: list[Trace] = []
        self._sources = {name: ColumnDataSource(name=f"{name}_curve") for name in _TITLES}
        self.declare(
            _LATTICE,
            self._lattice_rows,
            requests=lambda: {_LATTICE: SurvivalRequest()},
            in_use=lambda: {"p": known.THRESHOLD},
        )
        self.declare_machine(
            _MACHINE,
            self._machine_rows,
            requests=lambda: {_MACHINE: self._request()},
            also=lambda: {"dt": self._request().dt},
        )

    def _request(self) -> TraceRequest:
        setup = machine_setup(self.settings)
        dt_c = guess_transition(self.screen.widgets.tab.host.shipped.results, setup).dt_c
        return TraceRequest(setup, round_to_digits(dt_c, 3 if dt_c >= 1 else 2), _INSTANCES)

    def build(self) -> list[LayoutDOM]:
        for name, x_label, colour in (
            (_LATTICE, "Level", theme.GREEN),
            (_MACHINE, "Time t", theme.BLUE),
        ):
            self._sources[name].data = {"x": [], "share": []}
            plot = _plot(x_label, self._sources[name], colour)
            self.screen.build_card(name, _TITLES[name], plot, classes="one-of-2")
        return [self.screen.frames[name].view for name in self.names]

    def show(self, key: Hashable, job: Job | None) -> None:
        # A curve of the trials that have ended so far would leave out the slow ones.
        job = job if job and job.done else None
        if key == _LATTICE:
            self._survival = job.latest if job else None
        else:
            self._traces = traces_of(job) if job else []
        survival, traces = self._survival, self._traces
        alive = survival.share_alive(known.THRESHOLD) if survival else np.zeros(0)
        self._sources[_LATTICE].data = {"x": LEVELS[: len(alive)], "share": alive}
        self._sources[_MACHINE].data = self._machine_curve()
        found = {
            _LATTICE: describe_lattice(survival) if survival else ("", "", False),
            _MACHINE: describe_machine(traces) if traces else ("", "", False),
        }
        for name, (finding, note, _) in found.items():
            self.screen.frames[name].set_title(_TITLES[name], finding)
            self.screen.frames[name].set_note(note)
        self.verdict = ""
        if all(differs for *_, differs in found.values()):
            self.verdict = (
                "They differ: the lattice has no typical time of failure, and the machine has."
            )
        elif survival and traces:
            self.verdict = "These trials show no sharp deadline, so they do not tell the two apart."

    def _machine_curve(self) -> dict[str, Sequence[float]]:
        if not self._traces:
            return {"x": [], "share": []}
        onsets = _onsets(self._traces)
        shares = 1 - np.arange(len(onsets) + 1) / len(self._traces)
        return {"x": [1, *np.repeat(onsets, 2), DEPTH], "share": [*np.repeat(shares, 2)]}

    def _lattice_rows(self) -> Rows:
        data = self._sources[_LATTICE].data
        shared = {"clusters": self._survival.clusters if self._survival else 0}
        return columns_to_rows(shared, level=data["x"], share_alive=data["share"])

    def _machine_rows(self) -> Rows:
        request = self._request()
        shared = request.setup.columns() | {"instances": request.instances, "starts": STARTS}
        for trace in self._traces:
            own = {"instance": trace.instance, "start": trace.start, "outcome": trace.outcome.label}
            yield shared | {"dt": request.dt} | own | {"time": trace.outcome_time}
