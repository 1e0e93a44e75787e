"""Drives one dashboard through each page's grid of settings, and stores what it shows."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from bokeh.document import Document

from dmmviz.settings import as_text
from dmmviz.ui.framework.shell.dashboard import Dashboard
from dmmviz.ui.framework.shell.offline import run_callbacks
from dmmviz.ui.framework.state.controls import CONTROLS, WORK
from dmmviz.ui.framework.state.host import Host
from dmmviz.ui.framework.state.tab import Tab
from dmmviz.ui.framework.text.links import Link
from dmmviz.ui.handout.grid import in_order
from dmmviz.ui.handout.jobs import RecordingJobs
from dmmviz.ui.handout.layout import HandoutLayout
from dmmviz.ui.handout.pages import Chosen, HandoutError, Page, ShippedExplore
from dmmviz.ui.handout.snapshots import Snapshots
from dmmviz.ui.handout.value_table import ValueTable
from dmmviz.ui.handout.widgets import RecordedWidgets

MOST_STATES = 1000  # of one page
MOST_COMPUTED_STATES = 200
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.002, 0.15

# A tree has a level for each control, and the number of a state at each leaf.
Tree = int | dict[str, Any]


class Forecast(NamedTuple):
    states: int
    seconds: float  # of one core, for the solves that are known to be needed


class _RecordingTab(Tab):
    """A tab that keeps every notice, since nobody is there to see one."""

    def __init__(self, host: Host) -> None:
        super().__init__(host, Document())
        self.problems: list[str] = []

    def notify(self, *messages: str) -> None:
        self.problems += messages


class Recorder:
    def __init__(self, host: Host, first: Page, pulse: Callable[[], None]) -> None:
        """Make a recorder. It calls `pulse` many times a second, which may raise to stop it."""
        self.table, self.states_taken = ValueTable(), 0
        self._pulse, self._jobs = pulse, RecordingJobs(host)
        self._jobs.forecasts = {}
        self._tab = _RecordingTab(host.apart(self._jobs))
        self._widgets = RecordedWidgets(self._tab)
        self._dashboard = Dashboard(self._widgets, Link.to_page({}))
        self._layout = HandoutLayout(self._dashboard, self._widgets)
        self._snapshots = Snapshots(self._tab.document, self.table)
        self._dashboard.open_link(first.link)  # so that no other screen is built for nothing
        self._dashboard.start()

    @property
    def root_ids(self) -> dict[str, str]:
        return {root.name: root.id for root in self._layout.roots}

    def close(self) -> None:
        """Stop whatever is still being computed for this recording."""
        self._tab.close()

    def _settle(self) -> None:
        """Return once the work has ended and is drawn."""
        tracker, pause = self._tab.tracker, _FIRST_PAUSE_SECONDS
        if tracker.state == "running":
            tracker.run()  # no slider has to come to rest first
        self._pulse()
        while run_callbacks(self._tab.document) and self._tab.document.session_callbacks:
            time.sleep(pause)
            pause = min(1.5 * pause, _LONGEST_PAUSE_SECONDS)
            self._pulse()
        is_forecast = self._jobs.forecasts is not None and self._dashboard.screen
        if self._tab.problems:
            raise HandoutError(self._tab.problems[0])
        if tracker.state == "problem" and not is_forecast:
            raise HandoutError(tracker.status)

    def _open(self, page: Page, chosen: Chosen) -> None:
        self._jobs.shipped = page.sweeps if isinstance(page, ShippedExplore) else ()
        link = page.link._replace(settings=page.settings(chosen), controls=list(page.controls))
        self._dashboard.open_link(link)

    def _combinations(self, page: Page, chosen: Chosen) -> Iterator[Chosen]:
        """Yield each combination of values of the controls that decide what is computed."""
        name = next((name for name in page.work_controls if name not in chosen), None)
        if name is None:
            yield chosen
            return
        for value in page.values_of(name, chosen, page.own_value(name, chosen)):
            yield from self._combinations(page, {**chosen, name: value})

    def prepare(self, page: Page) -> list[str]:
        """Check that the page has its plots, and add the controls inside them.

        Return the further controls that the live page shows beside these plots when enlarged.
        """
        self._jobs.forecasts = {}
        self._open(page, next(self._combinations(page, {})))
        self._settle()
        screen = self._dashboard.screen
        assert screen
        for name in page.link.plots:
            if name not in screen.cards:
                names = ", ".join(screen.cards)
                raise HandoutError(f"This screen has no plot named {name!r}. It has {names}.")
        cards = screen.in_sight
        inside = [name for card in cards for name in card.own_controls]
        page.controls = list(dict.fromkeys([*page.controls, *filter(page.can_record, inside)]))
        acting = {name for card in cards for name in card.acting}
        drivers = dict.fromkeys(name for card in cards for name in card.controls if name in acting)
        return [name for name in drivers if page.can_record(name) and name not in page.controls]

    def count_states(self, page: Page) -> int:
        """Raise a HandoutError if the grid is too large, or has a control that it cannot have."""
        for name in page.controls:
            if not page.can_record(name):
                raise HandoutError(f"A handout cannot record the control {name!r}.")

        def count(names: Sequence[str]) -> list[int]:
            return [len(page.values_of(name, {}, page.own_value(name, {}))) for name in names]

        looks = [name for name in page.controls if name not in WORK]
        if isinstance(page, ShippedExplore):
            drawn = math.prod(len(page.values_of(name, {}, None)) for name in looks)
            return drawn * sum(len(sweep.points) for sweep in page.sweeps)
        for names, most in (page.work_controls, MOST_COMPUTED_STATES), (page.controls, MOST_STATES):
            if (states := math.prod(count(names))) > most:
                factors = " × ".join(map("{} values of {}".format, count(names), names))
                raise HandoutError(
                    f"The grid is too large: {factors} make {states:,} states, and {most:,} is "
                    "the most. Leave out a control, or give it fewer values."
                )
        return states

    def forecast(self, page: Page) -> Forecast:
        """Count a prepared page's states and forecast its solving time, without solving."""
        states, tracker = self.count_states(page), self._tab.tracker
        if isinstance(page, ShippedExplore):
            return Forecast(states, 0.0)
        forecasts = self._jobs.forecasts = {}
        self._jobs.refusal = ""
        for chosen in self._combinations(page, {}):
            self._pulse()
            self._open(page, chosen)
            if not self._dashboard.screen:
                self._settle()
            tracker.run()
            tracker.tick()  # past a preview
            if self._jobs.refusal:
                raise HandoutError(self._jobs.refusal)
        return Forecast(states, sum(forecasts.values()))

    def record(self, page: Page) -> Tree:
        self._jobs.forecasts = None
        self._snapshots.begin_page()
        return self._branch(page, {}, page.work_controls)

    def _branch(self, page: Page, chosen: Chosen, names: Sequence[str]) -> Tree:
        """Solve and record each combination of the controls in `names`, which need solving."""
        if names:
            name, own = names[0], page.own_value(names[0], chosen)

            def solve(value: Any) -> Tree:
                return self._branch(page, {**chosen, name: value}, names[1:])

            return self._level(name, page.values_of(name, chosen, own), own, solve)
        self._open(page, chosen)
        self._tab.tracker.run()
        self._settle()
        return self._redraw(page, chosen, [name for name in page.controls if name not in WORK])

    def _redraw(self, page: Page, chosen: Chosen, names: Sequence[str]) -> Tree:
        """Record each combination of the controls in `names`, which change only what is drawn."""
        if not names:
            self.states_taken += 1
            overrides = self._layout.overrides(page, page.origin(chosen))
            return self._snapshots.take(self._layout.roots, overrides)
        name, own = names[0], page.own_value(names[0], chosen)

        def show(value: Any) -> Tree:
            setattr(self._tab.settings, name, value)
            self._settle()
            return self._redraw(page, chosen, names[1:])

        return self._level(name, page.values_of(name, chosen, own), own, show)

    def _level(self, name: str, values: list[Any], own: Any, record: Callable[[Any], Tree]) -> Tree:
        """Record one control's values as a level of the tree, first the one that is shown first."""
        trees: dict[str, Tree] = {}
        shown = []
        for value in (own, *(value for value in values if value != own)):
            tree = record(value)
            shown.append(self._widgets.value_while_unset(name) if value is None else value)
            trees.setdefault(as_text(shown[-1]), tree)
        texts = [as_text(value) for value in in_order(name, shown)]
        return {
            "setting": name,
            "values": [text or ("off" if CONTROLS[name].ours else "auto") for text in texts],
            "home": texts.index(as_text(shown[0])),
            "next": [trees[text] for text in texts],
        }
