"""The Race section's controls, and its live race."""

from bokeh.models import LayoutDOM

from dmmviz.races.heats import MACHINE
from dmmviz.races.live import RaceRequest, standings_of
from dmmviz.races.standings import Standing, shipped_standings
from dmmviz.runtime.jobs import Job
from dmmviz.settings import round_to_digits
from dmmviz.ui.widgets.factory import WidgetFactory

_STORY = (
    "The machine, with its adaptive step, races <b>WalkSAT</b>, which flips one variable of a "
    "false clause at a time. Both pay for each clause that they visit."
)


def _score(standing: Standing) -> str:
    name = "Machine" if standing.solver == MACHINE else "WalkSAT"
    millions = round_to_digits(standing.cost / 1e6, 2)
    return f"<b>{name}</b>: {'over ' * standing.is_bound}{millions:,g} million"


class Race:
    def __init__(self, widgets: WidgetFactory) -> None:
        self._settings = settings = widgets.settings
        self.standings: tuple[Standing, ...] = ()  # of the live race, once it is over
        self._scores = widgets.html("scores")
        button = widgets.button("", lambda: settings.param.update(race=settings.n), "strong")
        widgets.tab.watch(["n"], lambda: button.update(label=f"Race at N = {settings.n:,}"))
        ratios = ", ".join(f"{r:g}" for r in sorted({s.alpha_r for s in shipped_standings()}))
        self.controls: LayoutDOM = widgets.box(
            "stack",
            widgets.html("lead", _STORY),
            widgets.slider("alpha_r", step=0.1, hint=f"Precomputed at {ratios}."),
            widgets.slider("n", hint="For a live race."),
            widgets.control_of("race", button, self._scores),
        )

    def request(self) -> RaceRequest | None:
        settings = self._settings
        return (
            RaceRequest(settings.race, settings.alpha_r, settings.seed) if settings.race else None
        )

    def draw(self, job: Job) -> None:
        done, standings = job.done, standings_of(job)
        self.standings = tuple(standings) if done else ()
        if standings:
            count = f"{len(standings[0].visits)} of {len(job.works) // 2} formulas"
            self._scores.text = "<br>".join([f"Median visits, {count}:", *map(_score, standings)])

    def forget(self) -> None:
        self.standings, self._scores.text = (), ""
