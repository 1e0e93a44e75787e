"""What the cards on cures share: the share solved above its cost, for a few sweeps."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

import param
from bokeh.models import DataRange1d, Plot, Range1d

from dmmviz.experiments.sweeps.job import SweepRequest
from dmmviz.experiments.sweeps.point import Point
from dmmviz.experiments.sweeps.sweep import Sweep
from dmmviz.plots import theme
from dmmviz.trials.setup import Setup
from dmmviz.ui.framework.cards.card import OUR_CHANGES, SWEEP, Card, Words, without
from dmmviz.ui.framework.cards.series import Series, SeriesLayer, share_dot
from dmmviz.ui.framework.cards.tables import Rows, point_rows
from dmmviz.ui.framework.state.needs import Follows, NeedsEach

_MOST_VARIABLES = 3000


def median_evaluations(sweep: Sweep, point: Point) -> float:
    """Return the evaluations until half of all trials are solved, or NaN if they never are."""
    steps = point.steps_percentile(50).value
    return steps * sweep.setup.machine.method.stages if 0 < steps < math.inf else math.nan


def about_hollow_dots(sweeps: Iterable[Sweep]) -> str:
    if any(point.is_censored for sweep in sweeps for point in sweep.points):
        return " Hollow: a tenth or more were still searching when we stopped."
    return ""


class ShareAndCost(Card):
    """A subclass says which `sweeps` it needs, and gives each its `look`."""

    x_label = "Time step Δt"
    depends_on = without(SWEEP, *OUR_CHANGES)
    controls: ClassVar[Sequence[str]] = ("n", "alpha_r", "integrator")
    hints: ClassVar[Mapping[str, str]] = {"n": f"This plot stops at {_MOST_VARIABLES:,}."}
    css_classes = "stacked"

    @NeedsEach
    def sweeps(self) -> dict[str, SweepRequest]:
        settings = self.settings
        setup = settings.setup(formula=None, n=min(settings.n, _MOST_VARIABLES))
        fewer = setup.sampling.instances // (1 if settings.has_counts else 4)
        return self.sweeps_of(setup.changed(instances=fewer).without_changes())

    @Follows
    def looks(self) -> dict[str, Series]:
        return {name: self.look(name, sweep.request) for name, sweep in self.sweeps.items()}

    def sweeps_of(self, plain: Setup) -> dict[str, SweepRequest]:
        """Return its sweeps by name. `plain` has none of our changes to the machine."""
        raise NotImplementedError

    def look(self, name: str, request: SweepRequest) -> Series:
        """Return an empty series with a sweep's label, colour and marker."""
        raise NotImplementedError

    def cost_range(self) -> DataRange1d:
        """Return the range of the cost axis, which neighbours share."""
        return self.place.shared(DataRange1d)

    def build(self) -> list[Plot]:
        across, tips = DataRange1d(range_padding=0.05), self.x_label
        share = theme.new_figure(
            None, "Share solved", x_range=across, y_range=Range1d(-0.05, 1.06), name=self.key
        )
        cost = theme.new_figure(
            self.x_label,
            "Evaluations",
            x_range=across,
            y_range=self.cost_range(),
            y_axis_type="log",
        )
        theme.anchor(share, [0.2, 0.5], [0, 0])
        theme.anchor(cost, [0.5, 0.5], [60, 400])
        self._shares = SeriesLayer(share, self.key, tips=(tips, "share"), legend="above")
        self._costs = SeriesLayer(cost, f"{self.key}_cost", tips=(tips, "cost"), legend=None)
        cost.yaxis.ticker = [m * 10**power for power in range(8) for m in (1, 2, 5)]
        for plot in (share, cost):
            theme.style(plot, "width").update(toolbar_location=None, min_border_left=70)
            plot.toolbar.active_drag = None
        return [share, cost]

    @param.depends("sweeps", "looks", watch=True)
    def draw(self) -> None:
        shares, costs = [], []
        for name, snapshot in self.sweeps.items():
            sweep, look = snapshot.result.sweep, self.looks[name]
            dots = [share_dot(point) for point in sweep.points]
            shares.append(look._replace(dots=dots).joined())
            dots = [
                dot._replace(y=median_evaluations(sweep, point), low=math.nan, high=math.nan)
                for dot, point in zip(dots, sweep.points, strict=True)
            ]
            costs.append(look._replace(dots=dots).joined())
        self._shares.show(shares)
        self._costs.show(costs)

    @property
    def results(self) -> dict[str, Sweep]:
        return {name: snapshot.result.sweep for name, snapshot in self.sweeps.items()}

    def words(self) -> Words:
        note = "The lower plot is the cost of solving half of the trials, where that many solve."
        return Words(note=note + about_hollow_dots(self.results.values()))

    def rows(self) -> Rows:
        for sweep in self.results.values():
            for point, row in point_rows(sweep):
                cost = median_evaluations(sweep, point)
                yield row | {"instances": len(point.outcomes), "median_evaluations": cost}
