"""Which figures each section of the Scaling screen shows, and which it keeps in its fold."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from dmmviz.dynamics.integrators import INTEGRATORS
from dmmviz.figures.chart import Chart
from dmmviz.figures.phase import PhaseChart
from dmmviz.figures.scaling import Charts
from dmmviz.trials.setup import Setup


class Figure(NamedTuple):
    name: str  # of its card, as in `show=`
    make: Callable[[], Chart | PhaseChart]  # which may take long, to fit the data
    driven_by: Sequence[str] = ("alpha_r", "integrators")


class Fold(NamedTuple):
    label: str
    plots: Sequence[str]  # every card that can be inside


_LATER = list(INTEGRATORS)[1:]
FOLDS = {
    "transition": Fold(
        "Other integrators, and one curve",
        [*(f"sigmoids-{name}" for name in _LATER), "collapse"],
    ),
    "cost": Fold("The cost until 90% are solved", ["steps-90", "evaluations-90"]),
    "fit": Fold("Other integrators", [f"percolation-fit-{name}" for name in _LATER]),
    "exponents": Fold("Our other exponents", ["other-exponents"]),
}


def figures_of(
    section: str, charts: Charts, open_cell: Callable[[Setup, float], None]
) -> tuple[list[Figure], list[Figure]]:
    """Return a section's figures that are in sight, and those in its fold."""
    names = first, *others = [name for name in INTEGRATORS if name in charts.integrators]

    def sigmoids(name: str) -> Figure:
        return Figure(f"sigmoids-{name}", partial(charts.sigmoids, name), ["alpha_r"])

    def fits(name: str) -> Figure:
        return Figure(
            f"percolation-fit-{name}", partial(charts.percolation_fits, name), ["alpha_r"]
        )

    def costs(percent: int, suffix: str) -> list[Figure]:
        cost = partial(charts.cost, percent=percent)
        return [
            Figure(f"steps{suffix}", partial(cost, evaluations=False)),
            Figure(f"evaluations{suffix}", partial(cost, evaluations=True)),
        ]

    if section == "transition":
        critical = Figure("critical-dt", charts.critical)
        folded = [*map(sigmoids, others), Figure("collapse", charts.collapse)]
        return [sigmoids(first), critical], folded
    if section == "cost":
        return costs(50, ""), costs(90, "-90")
    if section == "fit":
        fitted = [Figure(f"fitted-{x}", partial(charts.percolation_parameter, x)) for x in "bD"]
        return [fits(first), *fitted], list(map(fits, others))
    phases = [Figure(f"phase-{name}", partial(charts.phase, name, open_cell), ()) for name in names]
    return phases, []
