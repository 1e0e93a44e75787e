"""What breaks? The load of a handful of trials against time, with its level and the deadline."""

from collections.abc import Hashable, Sequence

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d

from dmmviz.dynamics.outcome import Outcome
from dmmviz.figures import theme
from dmmviz.recordings.deadline import Climb, ClimbRequest, climbs_of, deadline_of, level_of
from dmmviz.runtime.job_cache import Request
from dmmviz.runtime.jobs import Job
from dmmviz.trials.setup import Setup
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.widgets.cards import Card, Rows, columns_to_rows
from dmmviz.ui.widgets.factory import WidgetFactory
from dmmviz.ui.widgets.uploads import problem_controls

_TITLE = "What breaks?"
_STORY = (
    "While a formula is unsolved, the <b>long memory</b> ℓ grows, and it multiplies every force. "
    "So each step pushes harder than the last: its <b>load</b> is Δt times the mean of ℓ."
)
_COLOURS = {Outcome.SOLVED: theme.SOLVED, Outcome.ABSORBED: theme.ABSORBED}
_EARLIER_DEADLINES = 2
_SAMPLES = 100


def describe(climbs: Sequence[Climb]) -> tuple[str, str]:
    """A finding and a note, which claim no more than these trials show."""
    level, deadline = level_of(climbs), deadline_of(climbs)
    absorbed = sum(climb.outcome == Outcome.ABSORBED for climb in climbs)
    count = f"{absorbed} of {len(climbs)} trials absorbed"
    if not (level and deadline):
        return count, "Too few to show a limit. With a plain, larger step, more reach it."
    if not level.is_sharp:
        return count, f"Here they share no level: their loads scatter over {level}."
    note = "At that load a step throws the voltages from rail to rail."
    if late := sum(c.outcome == Outcome.SOLVED and c.loads.max() > level.mean for c in climbs):
        note += f" Yet {late} passed it and solved."
    elif deadline.is_sharp:
        note += f" A trial must solve before t = {deadline}. Move Δt, and that deadline moves."
    return f"Trials are absorbed at a load of {level}", f"{note} {count}; ± is their s.d."


def _trimmed(climb: Climb) -> Climb:
    """Nothing more happens to an absorbed trial."""
    kept = ~(climb.times > 1.25 * climb.onset) | (np.arange(len(climb.times)) < 5)
    return climb._replace(times=climb.times[kept], loads=climb.loads[kept])


class Breaking(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._climbs: list[Climb] = []
        self._of: Setup | None = None
        self._deadlines: dict[float, float] = {}  # by Δt, for that setup
        ranges = {"x_range": DataRange1d(start=0), "y_range": DataRange1d(start=0)}
        plot = theme.new_figure("Time t", "Load Δt·⟨ℓ⟩", name="load", **ranges)
        self._anchor = theme.anchor(plot, [1], [1])
        self._lines = ColumnDataSource(name="load_lines")
        self._ends = ColumnDataSource(name="load_ends")
        self._limits = ColumnDataSource(name="load_limits")
        self._card = Card(widgets, "load", _TITLE, self._rows)
        self._draw()
        plot.multi_line("xs", "ys", source=self._lines, color="colour", line_width=1.5, alpha=0.6)
        plot.segment(
            "x0",
            "y0",
            "x1",
            "y1",
            source=self._limits,
            color="colour",
            line_width=2,
            line_dash="dashed",
        )
        theme.add_text(plot, self._limits, x_offset=6, y_offset=-3)
        ends = plot.scatter(
            "t",
            "load",
            source=self._ends,
            color="colour",
            marker="marker",
            size=11,
            alpha=0.8,
            legend_field="label",
        )
        theme.add_hover(plot, [ends], {"trial": "@label", "time": "@t{0.0}", "load": "@load{0.0}"})
        plot.legend.location = "bottom_right"
        self._card.show(theme.style(plot))
        self.view = widgets.box("charts one", self._card.view)
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _STORY),
            problem_controls(widgets),
            widgets.labelled_choice("integrator"),
            widgets.slider("dt"),
            widgets.more_settings(),
            widgets.html("aside", "This cause is our finding. The paper does not name one."),
        )

    def requests(self) -> dict[Hashable, Request]:
        setup = self.settings.single_trial_setup()
        return {"load": ClimbRequest(setup, self.settings.dt, 3 if setup.problem.n < 5000 else 2)}

    def caption(self) -> str:
        return f"Δt = {self.settings.dt:g}. {self.settings.describe_machine()}"

    def receive(self, key: Hashable, job: Job) -> None:
        done, self._climbs = job.done, climbs_of(job)
        if (setup := self.settings.single_trial_setup()) != self._of:
            self._of = setup
            self.clear()
        if done and (deadline := deadline_of(self._climbs)) and deadline.is_sharp:
            kept = [pair for pair in self._deadlines.items() if pair[0] != self.settings.dt]
            self._deadlines = dict([*kept[-_EARLIER_DEADLINES:], (self.settings.dt, deadline.mean)])
        self._draw(done=done)

    def forget(self, key: Hashable) -> None:
        self._climbs = []
        self._draw()

    def clear(self) -> None:
        self._deadlines.clear()

    def _draw(self, *, done: bool = False) -> None:
        climbs = [*map(_trimmed, self._climbs)]
        picks = [np.unique(np.linspace(0, len(c.times) - 1, _SAMPLES).astype(int)) for c in climbs]
        self._lines.data = {
            "xs": [c.times[at].astype(np.float32) for c, at in zip(climbs, picks, strict=True)],
            "ys": [c.loads[at].astype(np.float32) for c, at in zip(climbs, picks, strict=True)],
            "colour": [_COLOURS.get(climb.outcome, theme.GREY) for climb in climbs],
        }
        ended = sorted((c for c in climbs if c.outcome), key=lambda climb: climb.outcome)
        self._ends.data = {
            "t": [c.onset if c.outcome == Outcome.ABSORBED else c.times[-1] for c in ended],
            "load": [c.level if c.outcome == Outcome.ABSORBED else c.loads[-1] for c in ended],
            "colour": [_COLOURS.get(climb.outcome, theme.GREY) for climb in ended],
            "marker": [theme.MARKERS[climb.outcome - 1] for climb in ended],
            "label": [climb.outcome.label for climb in ended],
        }
        self._draw_limits(climbs, done)
        finding, note = describe(self._climbs) if done else ("", "Each line is one trial.")
        self._card.set_title(_TITLE, finding)
        self._card.set_note(note)

    def _draw_limits(self, climbs: list[Climb], done: bool) -> None:
        """Earlier deadlines hold the axes still, so that the present one is seen to move."""
        right = max(
            [1, *(1.3 * t for t in self._deadlines.values()), *(c.times[-1] for c in climbs)]
        )
        top = max([1, *(climb.loads.max() for climb in climbs)])
        rows: list[tuple[float | str, ...]] = []
        if done and (level := level_of(self._climbs)) and level.is_sharp:
            rows.append((0, level.mean, right, level.mean, 0, level.mean, "level", theme.ABSORBED))
            for index, (dt, time) in enumerate(reversed(self._deadlines.items())):
                is_present = dt == self.settings.dt
                text = "deadline" if is_present else f"Δt = {dt:g}"
                colour = theme.ABSORBED if is_present else theme.GREY
                rows.append((time, 0, time, top, time, top * (0.4 - 0.08 * index), text, colour))
        keys = ("x0", "y0", "x1", "y1", "x", "y", "text", "colour")
        self._limits.data = {key: [row[i] for row in rows] for i, key in enumerate(keys)}
        if self._climbs:
            self._anchor.data = {"x": [right], "y": [top]}

    def _rows(self) -> Rows:
        shared = self.settings.single_trial_setup().columns(self.settings.file_name)
        for climb in self._climbs:
            own = {"dt": self.settings.dt, "instance": climb.instance, "start": climb.start}
            ending = {"outcome": climb.outcome.label, "onset": climb.onset}
            yield from columns_to_rows(shared | own | ending, time=climb.times, load=climb.loads)
