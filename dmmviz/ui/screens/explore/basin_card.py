"""The lower card: the present sweep, before earlier ones and the shipped sigmoids."""

from dataclasses import asdict
from typing import NamedTuple

from dmmviz.figures import theme
from dmmviz.settings import round_to_digits
from dmmviz.studies.prediction import fitted_sweeps
from dmmviz.sweeps.sweep import Sweep
from dmmviz.trials.setup import DT, Setup
from dmmviz.ui.screens.explore.basin import BasinPlot, BasinSeries
from dmmviz.ui.screens.explore.remedies import Remedies
from dmmviz.ui.screens.explore.summary import Summary
from dmmviz.ui.state.settings import CONTROLS
from dmmviz.ui.widgets.cards import Card, Rows
from dmmviz.ui.widgets.factory import WidgetFactory

_TITLE = "Where does it stop solving?"
_MORE = 4


class _Entry(NamedTuple):
    sweep: Sweep
    series: BasinSeries
    file_name: str | None


def _problem(setup: Setup) -> Setup:
    """Setups that differ only in how well they sample give one series, the newest."""
    return setup.changed(instances=1, starts=1, max_steps=None, seed=0, early_stop=True)


class BasinCard:
    def __init__(self, widgets: WidgetFactory) -> None:
        self._settings, self._host = widgets.settings, widgets.tab.host
        self._present: _Entry | None = None
        self._summary = Summary((), "")
        self._earlier: dict[Setup, _Entry] = {}
        self._marked: tuple[float, Setup] | None = None
        self.plot, self._remedies = (
            BasinPlot(widgets.tab.handler(self._choose_dt)),
            Remedies(widgets),
        )
        self._more = widgets.button("More trials", self._add_trials, "quiet strong")
        self._clear = widgets.button("Clear", self.clear, "quiet")
        self._card = Card(
            widgets,
            "basin",
            _TITLE,
            self._rows,
            self.plot.figure,
            actions=[self._clear],
            below=[*self._remedies.buttons, self._more],
        )
        self.view = self._card.view
        self.set_aside()

    def mark(self, setup: Setup, dt_c: float) -> None:
        """`dt_c` is a guess, which only frames the plot."""
        if (marked := (self._settings.dt, setup)) != self._marked:
            self._marked = marked
            shipped = fitted_sweeps(self._host.results, setup).get(setup.problem.alpha_r, [])
            others = [sweep for sweep in shipped if sweep.setup.problem.n != setup.problem.n]
            self.plot.mark(marked[0], dt_c, others)

    def show(self, sweep: Sweep, summary: Summary, *, done: bool) -> None:
        if summary is self._summary:
            return
        if same := self._earlier.get(_problem(sweep.setup)):
            slot = same.series.slot
        else:
            taken = {entry.series.slot for entry in self._earlier.values()}
            slot = min(set(range(len(theme.CATEGORIES))) - taken)
        label = self._label(sweep.setup)
        series = BasinSeries(summary.points, summary.curve, label, slot, summary.is_rough)
        self._present, self._summary = _Entry(sweep, series, self._settings.file_name), summary
        has_room = _MORE * sweep.setup.sampling.trials <= self._host.limits.max_trials
        self._more.visible = done and has_room and not summary.warning
        self._draw()

    def set_aside(self) -> None:
        """Keep a fitted sweep for comparison. One colour stays free for the next."""
        if (entry := self._present) and entry.series.curve and not entry.series.is_rough:
            self._earlier.pop(key := _problem(entry.sweep.setup), None)
            self._earlier[key] = entry
            if len(self._earlier) >= len(theme.CATEGORIES):
                del self._earlier[next(iter(self._earlier))]
        self._present, self._summary, self._more.visible = None, Summary((), ""), False
        self._draw()

    def clear(self) -> None:
        self._earlier.clear()
        self._draw()

    def _choose_dt(self, dt: float | None) -> None:
        if dt is not None and dt > 0:
            self._settings.dt = DT.clamp(round_to_digits(dt, 3 if dt >= 1 else 2))

    def _add_trials(self) -> None:
        self._more.visible = False
        sampling = self._settings.setup().sampling
        self._settings.param.update(instances=_MORE * sampling.instances, starts=sampling.starts)

    def _label(self, setup: Setup) -> str:
        settings = self._settings
        parts = [
            setup.machine.method.label,
            (settings.file_name or f"N = {setup.problem.n:,}")[:40],
        ]
        if not setup.formula and setup.problem.alpha_r != CONTROLS["alpha_r"].default:
            parts.append(f"αᵣ = {setup.problem.alpha_r:g}")
        changed = filter(settings.is_changed, setup.curve_settings)
        parts += [f"{CONTROLS[c].label.split()[-1]} = {settings.text_of(c)}" for c in changed]
        return ", ".join(parts)

    def _others(self) -> list[_Entry]:
        problem = _problem(self._settings.single_trial_setup())
        return [entry for of, entry in self._earlier.items() if of != problem]

    def _draw(self) -> None:
        present, summary, others = self._present, self._summary, self._others()
        self.plot.show(present.series if present else None, [entry.series for entry in others])
        self._card.set_title(_TITLE, summary.finding)
        self._card.set_note(summary.note, summary.warning)
        self._remedies.offer_for(present.sweep.points or summary.points if present else ())
        self._clear.visible = bool(others)

    def _rows(self) -> Rows:
        for sweep, _, file_name in self._others() + ([self._present] if self._present else []):
            fit = asdict(sweep.fit) if sweep.fit else {}
            yield from (sweep.setup.columns(file_name) | row | fit for row in sweep.rows())
