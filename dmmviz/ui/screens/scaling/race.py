"""The controls of the Race section, and its live race."""

from functools import partial

from bokeh.models import Div, LayoutDOM

from dmmviz.experiments.races.live import RaceRequest, results_of
from dmmviz.experiments.races.results import RaceResult, shipped_results
from dmmviz.experiments.races.runs import SOLVERS
from dmmviz.plots.race import LABELS, race_chart
from dmmviz.runtime.jobs import Job
from dmmviz.settings import round_to_digits
from dmmviz.ui.framework.widgets.card_spec import Requests
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.scaling.figure_grid import Order

CONTROLS = ("alpha_r", "n", "race")
STORY = (
    "The machine races two classic methods on the same formulas: <b>WalkSAT</b>, and <b>belief "
    "propagation</b> after Krzakala, Mézard and Zdeborová (arXiv:1203.5521)."
)


def _score(result: RaceResult) -> str:
    visits = round_to_digits(result.cost, 2)
    return f"<b>{LABELS[result.solver]}</b>: {'over ' * result.is_bound}{visits:,.0f}"


class Race:
    def __init__(self, widgets: WidgetFactory) -> None:
        self._widgets, self._settings = widgets, widgets.settings
        self._results: tuple[RaceResult, ...] = ()  # of the live race, once it is over
        self._scores = ""
        self._boards: list[Div] = []  # one in the sidebar, and one beside the enlarged plot

    def control(self, name: str) -> LayoutDOM:
        widgets, settings = self._widgets, self._settings
        if name == "alpha_r":
            ratios = ", ".join(f"{r:g}" for r in sorted({s.alpha_r for s in shipped_results()}))
            return widgets.slider(name, step=0.1, hint=f"Precomputed at {ratios}.")
        if name == "n":
            return widgets.slider(name, hint="The size that the button below races.")
        button = widgets.button("", lambda: settings.param.update(race=settings.n), "strong")
        widgets.tab.watch(["n"], lambda: button.update(label=f"Race at N = {settings.n:,}"))
        self._boards.append(widgets.html("scores", self._scores))
        return widgets.button_control(name, button, self._boards[-1])

    def requests(self) -> Requests:
        settings = self._settings
        request = RaceRequest(settings.race, settings.alpha_r, settings.seed)
        return {"race": request} if settings.race else {}

    @property
    def order(self) -> Order:
        key = self._results, self._settings.alpha_r
        return Order(key, partial(race_chart, shipped_results(), *key))

    def draw(self, job: Job) -> None:
        done, results = job.done, results_of(job)
        self._results = tuple(results) if done else ()
        if results:
            count = f"{len(results[0].visits)} of {len(job.works) // len(SOLVERS)} formulas"
            heading = f"Median clause visits in the race at <b>N = {results[0].n:,}</b>, {count}:"
            self._show("<br>".join([heading, *map(_score, results)]))

    def forget(self) -> None:
        self._results = ()
        self._show("")

    def _show(self, scores: str) -> None:
        self._scores = scores
        for board in self._boards:
            board.text = scores
