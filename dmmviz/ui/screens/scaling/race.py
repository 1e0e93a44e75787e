"""Who wins? What a solution costs the machine and two classic methods, against N."""

import math
from collections.abc import Sequence
from typing import ClassVar

import param
from bokeh.models import LayoutDOM, Plot

from dmmviz.experiments.races.live import RaceRequest
from dmmviz.experiments.races.propagation import VISITS_PER_UPDATE
from dmmviz.experiments.races.results import RaceResult, crossover, series, shipped_results, winners
from dmmviz.experiments.races.runs import MACHINE, PROPAGATION, WALKSAT
from dmmviz.plots import theme
from dmmviz.plots.words import counted
from dmmviz.settings import round_to_digits
from dmmviz.ui.framework.cards.card import Card, Words
from dmmviz.ui.framework.cards.series import Dot, Series
from dmmviz.ui.framework.cards.tables import Rows
from dmmviz.ui.framework.state.needs import Follows, Needs
from dmmviz.ui.framework.state.parameters import watch
from dmmviz.ui.framework.state.stored import SHIPPED_ORIGIN
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.scaling.log_plot import LogPlot
from dmmviz.ui.screens.scaling.selection import is_typed
from dmmviz.ui.screens.scaling.sidebar import ratio_slider
from dmmviz.ui.screens.scaling.winner import name_the_winner

_LOOKS = {
    MACHINE: Series("The machine", theme.CATEGORIES[0], "circle"),
    WALKSAT: Series("WalkSAT", theme.CATEGORIES[1], "square"),
    PROPAGATION: Series("Belief propagation", theme.CATEGORIES[2], "diamond"),
}
_NOTE = (
    "The catch: belief propagation must know roughly how these formulas were made, and the machine "
    "needs no such knowledge. A visit to a clause takes belief propagation longer, so it "
    f"counts as {VISITS_PER_UPDATE}. Points are medians"
)
_NOT_YOURS = "The race runs the paper's machine, and not your own."


def _error(result: RaceResult) -> float:
    return 0 if result.is_bound else result.median.error


def _dot(result: RaceResult, source: str) -> Dot:
    cost, error = result.cost, _error(result)
    high = cost + error if math.isfinite(error) else result.budget
    tip = f"{counted(result.runs, 'run')}, {source}"
    return Dot(result.n, cost, max(cost - error, cost / 3), high, source == "live", tip)


def _score(result: RaceResult) -> str:
    visits = f"{round_to_digits(result.cost, 2):,.0f}"
    bound = "over " if result.is_bound else ""
    return f"<b>{_LOOKS[result.solver].label}</b>: {bound}{visits}"


def race_finding(shipped: Sequence[RaceResult], live: Sequence[RaceResult], alpha_r: float) -> str:
    wins = winners(shipped, alpha_r) + winners(live, alpha_r)
    return name_the_winner([(n, _LOOKS[solver].label) for n, solver in wins])


class WhoWins(Card):
    key, title = "race", "Who wins?"
    depends_on = ("alpha_r", "race", "seed")
    controls = ("alpha_r", "n", "race")
    hints: ClassVar = {"n": "The size that the button below races."}
    activity = "Racing"

    alpha_r: Follows[float] = Follows()

    @Needs
    def race(self) -> RaceRequest | None:
        settings = self.settings
        return RaceRequest(settings.race, self.alpha_r, settings.seed) if settings.race else None

    @Follows
    def live(self) -> tuple[RaceResult, ...]:
        """The results of the live race, once it is over."""
        return self.race.result if self.race and self.race.is_finished else ()

    def idle(self) -> Sequence[str]:
        return () if self.settings.race else ("seed",)

    def control(self, widgets: WidgetFactory, name: str) -> LayoutDOM:
        if name == "alpha_r":
            return ratio_slider(widgets, [result.alpha_r for result in shipped_results()])
        return self._race_button(widgets) if name == "race" else super().control(widgets, name)

    def _race_button(self, widgets: WidgetFactory) -> LayoutDOM:
        settings, scores = self.settings, widgets.html("scores")
        button = widgets.button("", lambda: settings.param.update(race=settings.n), "strong")
        widgets.tab.watch(["n"], lambda: button.update(label=f"Race at N = {settings.n:,}"))
        watch(self, ["race"], lambda: scores.update(text=self._scores()))
        return widgets.button_control("race", button, scores)

    def _scores(self) -> str:
        if not self.race:
            return ""
        request, results = self.race.request, self.race.result
        count = f"{len(results[0].visits)} of {request.instances} formulas"
        heading = f"Median clause visits in the race at <b>N = {request.n:,}</b>, {count}:"
        return "<br>".join([heading, *map(_score, results)])

    def _results(self, solver: str) -> list[tuple[RaceResult, str]]:
        sources = {"precomputed": shipped_results(), "live": self.live}
        return [
            (r, name) for name, own in sources.items() for r in series(own, solver, self.alpha_r)
        ]

    def build(self) -> Plot:
        self._plot = LogPlot(self.key, "Variables N", "Clause visits until solved")
        self._crossover = theme.add_marker(self._plot.plot)
        return self._plot.plot

    @param.depends("alpha_r", "live", watch=True)
    def draw(self) -> None:
        drawn = []
        for solver, look in _LOOKS.items():
            stored, results = series(shipped_results(), solver, self.alpha_r), self._results(solver)
            line = [([r.n for r in stored], [r.cost for r in stored])] if stored else []
            medians = [_dot(result, source) for result, source in results if not result.is_bound]
            bounds = [_dot(result, source) for result, source in results if result.is_bound]
            drawn.append(look._replace(dots=medians, curves=line))
            drawn.append(Series(f"{look.label} gave up", look.colour, "triangle", bounds))
        self.show_plots_if(self._plot.show(drawn))
        self._mark_crossover([dot for each in drawn for dot in each.dots])

    def _mark_crossover(self, dots: Sequence[Dot]) -> None:
        n = crossover(shipped_results(), self.alpha_r)
        for part in self._crossover:
            part.visible = n is not None
        if n:
            sizes, floor = [dot.x for dot in dots], min(dot.y for dot in dots)
            is_far_right = n * n > min(sizes) * max(sizes)  # on a log axis
            text = "the machine\npasses WalkSAT"
            theme.move_marker(self._crossover, n, floor, text, on_left=is_far_right)

    def words(self) -> Words:
        sources = {source for solver in _LOOKS for _, source in self._results(solver)}
        if len(sources) > 1:
            note = f"{_NOTE}; filled: precomputed, hollow: live."
        elif sources:
            note = f"{_NOTE}, {sources.pop()}."
        else:
            note = f"No race is precomputed at α_r = {self.alpha_r:g}."
        settings = self.settings
        is_users = settings.study_machine or is_typed(settings)
        return Words(
            race_finding(shipped_results(), self.live, self.alpha_r),
            note,
            _NOT_YOURS if is_users else None,
            origin=SHIPPED_ORIGIN if self.place.host.study else "",
            title=f"Who wins at α_r = {self.alpha_r:g}?",
        )

    def rows(self) -> Rows:
        for solver in _LOOKS:
            for result, source in self._results(solver):
                names = "solver", "alpha_r", "n", "budget", "runs", "solved"
                yield {name: getattr(result, name) for name in names} | {
                    "clause_visits": result.cost,
                    "error": _error(result),
                    "is_lower_bound": result.is_bound,
                    "source": source,
                }
