"""How wrong is the path? It is lost early, and yet the solution is found."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from bokeh.models import LayoutDOM

from dmmviz.experiments.recordings.accuracy import OrderRequest, Orders, PathRequest, Paths
from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.machine.outcome import Outcome
from dmmviz.runtime.jobs import Job
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.widgets.card_spec import OUR_CHANGES, TRIAL, CardSpec, without
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.framework.widgets.tables import Rows, columns_to_rows
from dmmviz.ui.screens.screen import Screen
from dmmviz.ui.screens.why.accuracy_plots import OrderPlot, PathPlot

_STORY = (
    "The paper says that the errors of the steps destroy the path, and that the machine still "
    "finds the solution. To see that, we compare each integrator with a <b>reference</b>: a run "
    "from the same start, with a tiny step."
)
_PATH_TITLE, _ORDER_TITLE = "Must the path be right?", "Do better integrators help?"
_MOST_VARIABLES = 1000
_SETTINGS = without(TRIAL, "integrator", *OUR_CHANGES)
_LOST = 0.4  # the distance from which a path has little to do with the reference
_FIRST_ORDER = (0.7, 1.3)


def describe_paths(paths: Paths) -> tuple[str, str]:
    """Return a finding and a note, which claim no more than these ended runs show."""
    solved = {name: run for name, run in paths.runs.items() if run.outcome == Outcome.SOLVED}
    why = "since its own error then grows" if paths.reference_failed else "where we stop it"
    note = f"The reference ends at t = {paths.holds_until:.2g}, {why}. Voltages run from −1 to 1."
    count = f"{len(solved)} of {len(paths.runs)} runs solve"
    if not solved:
        return "No run solves at this Δt", note
    gaps = {name: max(run.distances, default=0) for name, run in solved.items()}
    worst = max(gaps, key=gaps.__getitem__)
    if gaps[worst] < _LOST:
        return f"{count}, and none of those is seen to lose the path", note
    label, time = INTEGRATORS[worst].label, solved[worst].end_time
    return (
        f"No: {count}",
        f"{label} is {gaps[worst]:.1f} off early on, yet solves at t = {time:,.3g}. {note}",
    )


def describe_orders(orders: Orders) -> tuple[str, str]:
    """Return a finding and a note on the slopes."""
    slopes = [own.order for own in orders.integrators.values()]
    note = "On a smooth flow, the slopes would be 1, 2 and 4."
    note_end = "Each point is the median of eight starts."
    if all(slope and _FIRST_ORDER[0] <= slope.value <= _FIRST_ORDER[1] for slope in slopes):
        why = "This flow has kinks, so extra work gains only a fixed factor."
        why += " That helps to make Euler the cheapest."
        return "Little: all are first order", f"{note} {why} {note_end}"
    return "", f"{note} {note_end}"


class Accuracy(Screen):
    def __init__(self, widgets: WidgetFactory) -> None:
        super().__init__(widgets)
        self._paths: Paths | None = None
        self._orders: Orders | None = None
        self._path_plot, self._order_plot = PathPlot(), OrderPlot()
        spec = partial(CardSpec, in_use=lambda: {"n": self._setup().problem.n})
        self.declare(
            spec(
                "path",
                self._path_rows,
                ("path_dt", *_SETTINGS),
                controls=("path_dt", "n", "alpha_r"),
                requests=lambda: {"path": PathRequest(self._setup(), self.settings.path_dt)},
            ),
            spec(
                "order",
                self._order_rows,
                _SETTINGS,
                controls=("n", "alpha_r"),
                requests=lambda: {"order": OrderRequest(self._setup())},
            ),
        )
        self.build_card("path", _PATH_TITLE, self._path_plot.figure, classes="one-of-2")
        self.build_card("order", _ORDER_TITLE, self._order_plot.figure, classes="one-of-2")
        self.view = widgets.box("charts", *(card.view for card in self.cards.values()))
        self.controls = widgets.box(
            "stack",
            widgets.html("lead", _STORY),
            *map(self.control, ("path_dt", "n", "alpha_r")),
            widgets.html("aside", "The claim is the paper's. These measurements are ours."),
        )

    def _setup(self) -> Setup:
        n = min(self.settings.n, _MOST_VARIABLES)
        return self.settings.single_trial_setup(formula=None, n=n).without_changes()

    def control(self, name: str) -> LayoutDOM:
        if name == "n":
            return self.widgets.slider(name, hint=f"These plots stop at {_MOST_VARIABLES:,}.")
        return self.widgets.slider(name) if name == "path_dt" else super().control(name)

    def receive(self, key: Hashable, job: Job) -> None:
        with job.lock:
            latest, done = job.latest, job.done
        self._show(key, latest, done=done)

    def forget(self, key: Hashable) -> None:
        self._show(key, None, done=False)

    def _show(self, key: Hashable, result: Any, *, done: bool) -> None:
        if key == "path":
            self._paths, title = result, _PATH_TITLE
            finding, note = describe_paths(result) if done else ("", "")
            self._path_plot.show(result, self.settings.path_dt)
        else:
            self._orders, title = result, _ORDER_TITLE
            finding, note = describe_orders(result) if done else ("", "")
            self._order_plot.show(result)
        self.cards[str(key)].set_title(title, finding)
        self.cards[str(key)].set_note(note)

    def _path_rows(self) -> Rows:
        if paths := self._paths:
            for name, run in paths.runs.items():
                ending = {
                    "integrator": name,
                    "outcome": run.outcome.label,
                    "end_time": run.end_time,
                }
                count = len(run.distances)
                yield from columns_to_rows(
                    ending | {"reference_dt": paths.reference_step},
                    time=paths.times[:count] or [None],
                    distance=run.distances or [None],
                    reference_error=paths.reference_errors[:count] or [None],
                )

    def _order_rows(self) -> Rows:
        if orders := self._orders:
            for name, own in orders.integrators.items():
                order, error = own.order or (None, None)
                shared = {"integrator": name, "order": order, "order_error": error}
                shared |= {"reference_error": orders.reference_error}
                yield from columns_to_rows(shared, dt=own.dts, distance=own.errors)
