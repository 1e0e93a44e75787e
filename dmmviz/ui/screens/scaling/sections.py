"""The figures of the Scaling screen, and which of them each section shows or keeps in its fold."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from dmmviz.machine.integrators import INTEGRATORS
from dmmviz.plots.chart import Chart
from dmmviz.plots.phase import PhaseChart
from dmmviz.plots.scaling import Charts
from dmmviz.ui.screens.scaling.exponents import Table, exponent_table

Content = Chart | PhaseChart | Table


class Figure(NamedTuple):
    make: Callable[[Charts], Content]  # which may take long, to fit the data
    integrator: str | None = None  # if it shows only one
    is_phase_diagram: bool = False  # which has every α_r, and no live sizes


class Layout(NamedTuple):
    shown: Sequence[str]
    folded: Sequence[str] = ()


FIGURES = {
    "critical-dt": Figure(Charts.critical),
    **{
        what + suffix: Figure(partial(Charts.cost, evaluations=what != "steps", percent=percent))
        for percent, suffix in ((50, ""), (90, "-90"))
        for what in ("steps", "evaluations")
    },
    **{f"fitted-{x}": Figure(partial(Charts.percolation_parameter, parameter=x)) for x in "bD"},
    "exponents": Figure(partial(exponent_table, beside_the_paper=True)),
    "other-exponents": Figure(partial(exponent_table, beside_the_paper=False)),
}
for _name in INTEGRATORS:
    FIGURES |= {
        f"sigmoids-{_name}": Figure(partial(Charts.sigmoids, integrator=_name), _name),
        f"percolation-fit-{_name}": Figure(
            partial(Charts.percolation_fits, integrator=_name), _name
        ),
        f"phase-{_name}": Figure(partial(Charts.phase, integrator=_name), _name, True),
    }

FOLD_LABELS = {
    "transition": "Other integrators",
    "cost": "The cost until 90% are solved",
    "fit": "Other integrators",
    "exponents": "Our other exponents",
}


def layout_of(section: str, integrators: Sequence[str], *, is_papers: bool = True) -> Layout:
    """Lay out a section. `is_papers` says whether the paper states exponents for its results."""
    names = first, *others = [name for name in INTEGRATORS if name in integrators] or ["euler"]
    return {
        "transition": Layout(
            [f"sigmoids-{first}", "critical-dt"], [f"sigmoids-{name}" for name in others]
        ),
        "collapse": Layout(["collapse"]),
        "cost": Layout(["steps", "evaluations"], ["steps-90", "evaluations-90"]),
        "race": Layout(["race"]),
        "fit": Layout(
            [f"percolation-fit-{first}", "fitted-b", "fitted-D"],
            [f"percolation-fit-{name}" for name in others],
        ),
        "phase": Layout([f"phase-{name}" for name in names]),
        "exponents": Layout(["exponents"], ["other-exponents"] if is_papers else []),
    }[section]


def content_of(name: str, charts: Charts) -> Content:
    """Make a figure, or an empty one that says why its integrator is missing."""
    figure = FIGURES[name]
    if figure.integrator and figure.integrator not in charts.integrators:
        label = INTEGRATORS[figure.integrator].label
        return Chart(label, f"{label} is not among the chosen integrators.", "", "", [])
    return figure.make(charts)
