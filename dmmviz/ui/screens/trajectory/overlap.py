"""The overlap of two runs with the hidden solution, or with the solution that was found."""

import numpy as np
import param
from bokeh.core.properties import value
from bokeh.models import Button, LegendItem, Plot, Range1d

from dmmviz.experiments.recordings.overlap import LIFT_OFF, NEAR_SOLUTION
from dmmviz.experiments.recordings.pair import ThinnedTrajectory, TrajectoryPair
from dmmviz.formulas.dimacs import write_solution
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.drawing import Label, add_labels, empty_source, fill, set_span
from dmmviz.ui.framework.state.needs import Follows
from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.screens.trajectory.runs import RUN_COLOURS, RUN_NAMES, RunsCard

_PLANTED_NOTE = (
    "An overlap of 0 is no better than a guess, and 1 is the solution that we hid in the formula. "
    "The machine never sees that solution: only this plot does."
)
_FOUND_NOTE = (
    "Your formula has no known solution, so both runs are compared with the one that was found. "
    "An overlap of 0 is no better than a guess."
)
_WAITING_NOTE = "Your formula has no known solution. The plot appears once a run has found one."
_UNSOLVED_NOTE = "Neither run solved your formula, so there is no solution to compare them with."
# The tour shows this plot before it has taught the word "absorbed".
_ENDINGS = {Outcome.SOLVED: "solved", Outcome.ABSORBED: "stuck", Outcome.OUT_OF_STEPS: "unfinished"}
_NOT_FOUND = {
    Outcome.SOLVED: "None of the time steps that we tried solves from this start.",
    Outcome.ABSORBED: "None of the time steps that we tried gets stuck from this start.",
}
_NEAR_ZERO, _BOTTOM, _TOP = 0.15, -0.3, 1.2


def _lifts_off(run: ThinnedTrajectory) -> bool:
    first, last = run.frames[0].overlap, run.frames[-1].overlap
    return run.outcome == Outcome.SOLVED and first < LIFT_OFF and last >= NEAR_SOLUTION


def _describe_run(run: ThinnedTrajectory, is_planted: bool) -> str:
    last = run.frames[-1]
    if run.outcome == Outcome.OUT_OF_STEPS:
        return "runs out of steps"
    if run.outcome == Outcome.ABSORBED:
        return "gets stuck near 0" if abs(last.overlap) < _NEAR_ZERO else "gets stuck"
    if is_planted and last.overlap < NEAR_SOLUTION:
        return "finds a solution far from the hidden one"
    solves = f"solves at t = {last.time:,.1f}"
    return f"lifts off and {solves}" if is_planted and _lifts_off(run) else solves


def describe(pair: TrajectoryPair, *, is_planted: bool) -> str:
    """Say how two ended runs went, claiming no more than they show."""
    if all(run.outcome == Outcome.SOLVED and not run.frames[-1].step for run in pair.runs):
        return "The start already solves this formula, so the machine takes no step."
    first, second = (_describe_run(run, is_planted) for run in pair.runs)
    if first == second:
        return f"Each run {first}."
    if is_planted and all(map(_lifts_off, pair.runs)):
        first, second = (f"{run.frames[-1].time:,.1f}" for run in pair.runs)
        return f"Both runs lift off. They solve at t = {first} and t = {second}."
    return f"The first run {first}. The second {second}."


class Overlap(RunsCard):
    key, title = "overlap", "How close is the machine to the solution?"
    css_classes = "overlap"

    def build(self) -> Plot:
        self._overlaps = Range1d(_BOTTOM, _TOP)
        plot = self.playback.player.figure(
            "Time t", "Overlap", y_range=self._overlaps, name="overlap"
        )
        self._ends = empty_source("t", "overlap", "colour", "marker", name="overlap_ends")
        plot.hspan([0, 1], color=theme.GREY, line_dash="dashed")
        self.add_lines(plot, "overlap", "overlap", width=2.5)
        plot.scatter("t", "overlap", source=self._ends, color="colour", marker="marker", size=11)
        self._labels = add_labels(plot, "overlap_labels", y_offset=-4)
        # The runs' own lines refer to the player, whose every frame would blank the legend.
        keys = [plot.line([np.nan], [np.nan], color=colour, width=2.5) for colour in RUN_COLOURS]
        self._legend = [LegendItem(label=value(""), renderers=[key]) for key in keys]
        theme.add_legend(plot, items=self._legend, orientation="horizontal")
        plot.yaxis.ticker = [-1, -0.5, 0, 0.5, 1]
        return theme.style(plot, "width")

    @Follows
    def is_planted(self) -> bool:
        return self.settings.upload is None

    @property
    def _is_over(self) -> bool:
        return bool(self.runs) and all(run.outcome for run in self.runs)

    @property
    def _has_overlaps(self) -> bool:
        return self.is_planted or bool(self.runs and np.isfinite(self.runs[0].frames[0].overlap))

    @property
    def _solution(self) -> np.ndarray | None:
        return self.pair.result.solution if self.pair else None

    @property
    def _has_nothing_to_compare(self) -> bool:
        return self._is_over and not self.is_planted and self._solution is None

    @param.depends("pair", "is_planted", watch=True)
    def draw(self) -> None:
        self.show_plots_if(not self._has_nothing_to_compare)
        for side, item in enumerate(self._legend):
            item.label = value(self._legend_label(side))
        self._mark(self.runs if self._has_overlaps else ())

    def words(self) -> Words:
        if not self._has_overlaps:
            return Words(note=_UNSOLVED_NOTE if self._has_nothing_to_compare else _WAITING_NOTE)
        note = _PLANTED_NOTE if self.is_planted else _FOUND_NOTE
        if not (self.pair and self._is_over):
            return Words(note=note)
        pair = self.pair.result
        warning = " ".join(_NOT_FOUND[outcome] for outcome in pair.not_found)
        return Words(note=note, warning=warning, result=describe(pair, is_planted=self.is_planted))

    def solution_button(self) -> Button:
        widgets = self.place.widgets

        def download() -> None:
            if (solution := self._solution) is not None:
                upload = self.settings.upload
                assignment = upload.cnf.assignment_from(solution) if upload else solution
                widgets.tab.download("solution.txt", write_solution(assignment))

        button = widgets.button("Download the solution", download)
        watch(self, ["pair"], lambda: button.update(disabled=self._solution is None))
        return button

    def _legend_label(self, side: int) -> str:
        if not self.runs:
            return RUN_NAMES[side]
        run = self.runs[side]
        ending = f": {_ENDINGS[run.outcome]}" if run.outcome else ""
        return f"{RUN_NAMES[side]}, {self.step_label(run)}{ending}"

    def _mark(self, runs: tuple[ThinnedTrajectory, ...]) -> None:
        ended = [
            (run, colour) for run, colour in zip(runs, RUN_COLOURS, strict=False) if run.outcome
        ]
        ends = [
            (run.frames[-1].time, run.frames[-1].overlap, colour, theme.MARKERS[run.outcome - 1])
            for run, colour in ended
        ]
        fill(self._ends, ends)
        solution = "the hidden solution" if self.is_planted else "the solution found"
        labels = [Label(0, 1, solution)]
        risen = [(run, colour) for run, colour in ended if self.is_planted and _lifts_off(run)]
        if risen:  # the last to rise has room on its right, or else the first on its left
            end = max(run.frames[-1].time for run in runs)
            crossings = [
                (run.times[np.flatnonzero(run.column("overlap") < LIFT_OFF)[-1]], colour)
                for run, colour in risen
            ]
            has_room = max(crossings)[0] < 0.7 * end
            time, colour = max(crossings) if has_room else min(crossings)
            side = (16, "left") if has_room else (-10, "right")
            labels.append(Label(time, LIFT_OFF, "lift-off", colour, *side))
        fill(self._labels, labels)
        lowest = min([_BOTTOM, *(run.column("overlap").min() - 0.05 for run in runs)])
        set_span(self._overlaps, lowest, _TOP)
