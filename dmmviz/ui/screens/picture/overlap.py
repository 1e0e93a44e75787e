"""The overlap of the picture's trial with the hidden solution, against time."""

import numpy as np
import param
from bokeh.models import Plot, Range1d

from dmmviz.experiments.recordings.overlap import NEAR_SOLUTION
from dmmviz.experiments.recordings.picture import Picture
from dmmviz.machine.outcome import Outcome
from dmmviz.plots import theme
from dmmviz.plots.words import counted
from dmmviz.ui.framework.cards.card import Words
from dmmviz.ui.framework.cards.drawing import Label, add_labels, fill, set_span
from dmmviz.ui.framework.cards.series import Dot, Series, SeriesLayer
from dmmviz.ui.framework.cards.tables import Rows, columns_to_rows
from dmmviz.ui.screens.picture.trial import DRAWING_IS_OURS, NO_SOLUTION, TrialCard

_NOTE = "The overlap is 0 when half of the pixels are right, as for a guess, and 1 when all are."
_BOTTOM, _TOP = -0.25, 1.18
_WORTH_NAMING = 0.05  # a share of the voltages


def _stuck_from(picture: Picture) -> float | None:
    """Return the time of the first frame from which half of the voltages stay thrown."""
    is_calm = picture.thrown_shares < 0.5
    if picture.outcome != Outcome.ABSORBED or is_calm[-1]:
        return None
    return float(picture.times[np.flatnonzero(is_calm).max(initial=-1) + 1])


def _describe_stuck(picture: Picture) -> str:
    """How stuck voltages move differs between integrators, so this names what was measured."""
    time = _stuck_from(picture)
    text = "It gets stuck." if time is None else f"By t = {time:,.3g} it is stuck."
    shares = {"jump from end to end": picture.jumping, "are held still": picture.standing}
    motions = [f"{share:.0%} {words}" for words, share in shares.items() if share >= _WORTH_NAMING]
    if not motions:
        return text
    return f"{text} Of all voltages, {' and '.join(motions)} in the last step."


def describe(picture: Picture) -> str:
    """Say how a trial ended, claiming no more than it shows."""
    steps, times, overlaps = picture.course
    if picture.outcome == Outcome.PENDING:
        return ""
    if picture.outcome == Outcome.ABSORBED:
        return _describe_stuck(picture)
    if picture.outcome == Outcome.OUT_OF_STEPS:
        return f"It has not solved the formula after {counted(steps[-1], 'step')}."
    if not steps[-1]:
        return "The start already solves the formula, so the machine takes no step."
    solves = f"It solves the formula at t = {times[-1]:,.1f}"
    if overlaps[-1] < NEAR_SOLUTION:
        return f"{solves}, but with a solution far from the hidden one."
    if overlaps[-1] < 1:
        return f"{solves}. The stray pixels break no clause."
    return f"{solves}."


def _series(picture: Picture) -> list[Series]:
    _, times, overlaps = picture.course
    curve = Series(curves=[(times, overlaps)], width=3)
    end = Series(dots=[Dot(times[-1], overlaps[-1])])
    if picture.outcome == Outcome.OUT_OF_STEPS:
        return [curve, end._replace(colour=theme.OUT_OF_STEPS, marker="triangle")]
    if picture.outcome != Outcome.ABSORBED:
        return [curve, end]
    is_stuck = times >= (_stuck_from(picture) or times[-1])
    stuck = [(times[is_stuck], overlaps[is_stuck])]
    return [curve, end._replace(colour=theme.ABSORBED, marker="square", curves=stuck, width=3)]


class PictureOverlap(TrialCard):
    key, title = "picture_overlap", "How close is it to the solution?"
    css_classes = "picture-overlap played"

    def build(self) -> Plot:
        self._overlaps = Range1d(_BOTTOM, _TOP)
        plot = self.playback.player.figure(
            "Time t", "Overlap", y_range=self._overlaps, name="picture_overlap"
        )
        plot.hspan([0, 1], color=theme.GREY, line_dash="dashed", level="overlay")
        self._series = SeriesLayer(plot, self.key, tips=("time", "overlap"), legend=None, size=12)
        fill(add_labels(plot, y_offset=-4, level="overlay"), [Label(0, 1, "the hidden solution")])
        plot.yaxis.ticker = [-1, -0.5, 0, 0.5, 1]
        return theme.style(plot, "width")

    @param.depends("picture", watch=True)
    def draw(self) -> None:
        picture = self.picture
        self.show_plots_if(picture)
        self._series.show(_series(picture) if picture else [])
        if picture:
            set_span(self._overlaps, min(_BOTTOM, picture.course.overlaps.min() - 0.05), _TOP)

    def words(self) -> Words:
        if not self.picture:
            return NO_SOLUTION
        note = f"{_NOTE} {DRAWING_IS_OURS}" if self.has_partner else _NOTE
        return Words(note=note, result=describe(self.picture))

    def rows(self) -> Rows:
        if not self.picture:
            return ()
        steps, times, overlaps = self.picture.course
        return columns_to_rows(self.trial_columns(), step=steps, time=times, overlap=overlaps)
