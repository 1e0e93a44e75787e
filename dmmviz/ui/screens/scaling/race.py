"""The sidebar of the Race section."""

from bokeh.models import LayoutDOM

from dmmviz.figures.race import LABELS
from dmmviz.races.live import RaceRequest, results_of
from dmmviz.races.results import RaceResult, shipped_results
from dmmviz.races.runs import SOLVERS
from dmmviz.runtime.jobs import Job
from dmmviz.settings import round_to_digits
from dmmviz.ui.widgets.factory import WidgetFactory

_STORY = (
    "The machine races two classic methods on the same formulas: <b>WalkSAT</b>, and <b>belief "
    "propagation</b> after Krzakala, Mézard and Zdeborová (arXiv:1203.5521)."
)


def _score(result: RaceResult) -> str:
    visits = round_to_digits(result.cost, 2)
    return f"<b>{LABELS[result.solver]}</b>: {'over ' * result.is_bound}{visits:,.0f}"


class Race:
    """The controls of the Race section, and the results of its live race."""

    def __init__(self, widgets: WidgetFactory) -> None:
        self._settings = settings = widgets.settings
        self.results: tuple[RaceResult, ...] = ()  # of the live race, once it is over
        self._scores = widgets.html("scores")
        button = widgets.button("", lambda: settings.param.update(race=settings.n), "strong")
        widgets.tab.watch(["n"], lambda: button.update(label=f"Race at N = {settings.n:,}"))
        ratios = ", ".join(f"{r:g}" for r in sorted({s.alpha_r for s in shipped_results()}))
        self.controls: LayoutDOM = widgets.box(
            "stack",
            widgets.html("lead", _STORY),
            widgets.slider("alpha_r", step=0.1, hint=f"Precomputed at {ratios}."),
            widgets.slider("n", hint="The size that the button below races."),
            widgets.control_of("race", button, self._scores),
        )

    def request(self) -> RaceRequest | None:
        settings = self._settings
        return (
            RaceRequest(settings.race, settings.alpha_r, settings.seed) if settings.race else None
        )

    def draw(self, job: Job) -> None:
        done, results = job.done, results_of(job)
        self.results = tuple(results) if done else ()
        if results:
            count = f"{len(results[0].visits)} of {len(job.works) // len(SOLVERS)} formulas"
            self._scores.text = "<br>".join(
                [f"Median clause visits, {count}:", *map(_score, results)]
            )

    def forget(self) -> None:
        self.results, self._scores.text = (), ""
