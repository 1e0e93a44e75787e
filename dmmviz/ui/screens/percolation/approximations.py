"""The paper's formula for several D, and the approximations on the way to it."""

import math

import numpy as np
from bokeh.models import ColumnDataSource, DataRange1d, Plot, Range1d

from dmmviz.percolation import permeability
from dmmviz.plots import theme
from dmmviz.ui.screens.explore.ratio import sample_deltas

_DIMENSIONS = (10, 30, 100, 300, 1000)
# By column: the legend's words, the function, and how its line is drawn.
_FORMS = {
    "finite_sum": ("finite sum", permeability.finite_sum_ratio, theme.SKY, 7, "solid"),
    "incomplete_gamma": (
        "incomplete gamma",
        permeability.incomplete_gamma_ratio,
        theme.PINK,
        3,
        "solid",
    ),
    "closed_form": ("closed form", permeability.permeable_ratio, theme.GREEN, 2.5, "dashed"),
    "near_transition": (
        "near transition",
        permeability.near_transition_ratio,
        theme.ORANGE,
        2.5,
        "dotted",
    ),
}


def _ratio_figure(x_label: str, y_label: str = "Share through, r", **options: object) -> Plot:
    return theme.new_figure(x_label, y_label, y_range=Range1d(-0.04, 1.05), **options)


class FamilyPlot:
    """A plot of r against p for several D, and a close-up of the same curves against δ."""

    def __init__(self) -> None:
        self.curves = {}
        main = _ratio_figure(
            "Chance p that a bond is open", x_axis_type="log", x_range=Range1d(1e-3, 1)
        )
        inset = _ratio_figure("Close-up: δ = D·p − e", "r", x_range=Range1d(-0.6, 0.6))
        theme.add_legend(main, ncols=3)
        for index, D in enumerate(_DIMENSIONS):
            deltas = sample_deltas(D)
            p = (math.e + deltas) / D
            self.curves[D] = {"p": p, "delta": deltas, "r": permeability.permeable_ratio(p, D)}
            colour = theme.ramp(index / (len(_DIMENSIONS) - 1))
            look = {"source": ColumnDataSource(self.curves[D]), "color": colour, "line_width": 2.5}
            main.line("p", "r", legend_label=f"D = {D}", name=str(D), **look)
            inset.line("delta", "r", name=str(D), **look)
        for plot in (main, inset):
            tips = {"D": "$name", "p": "@p{0.00000}", "δ": "@delta{0.000}", "r": "@r{0.000}"}
            theme.add_hover(plot, list(plot.renderers), tips)
            theme.style(plot)
        inset.update(toolbar_location=None, css_classes=["inset"])
        inset.toolbar.active_drag = None
        inset.xaxis.ticker.desired_num_ticks = 3
        self.figures = main, inset


class ChainPlot:
    """The four forms of r that the derivation passes through, for one D."""

    def __init__(self) -> None:
        plot = _ratio_figure("δ = D·p − e", x_range=DataRange1d(range_padding=0), name="chain")
        self.source = ColumnDataSource({key: [] for key in ("delta", *_FORMS)}, name="chain_forms")
        theme.add_legend(plot, ncols=2)
        lines = [
            plot.line(
                "delta",
                key,
                source=self.source,
                legend_label=label,
                color=colour,
                line_width=width,
                line_dash=dash,
            )
            for key, (label, _, colour, width, dash) in _FORMS.items()
        ]
        tips = {"δ": "@delta{0.000}"} | {
            form[0]: f"@{key}{{0.0000}}" for key, form in _FORMS.items()
        }
        theme.add_hover(plot, lines[:1], tips, mode="vline")
        self.figure = theme.style(plot)

    def show(self, D: int) -> float:
        """Draw the forms, and return the largest gap between the closed form and the finite sum."""
        deltas = np.linspace(max(-1.6, -30 / D), 14 / D, 100)
        forms = {key: form[1]((math.e + deltas) / D, D) for key, form in _FORMS.items()}
        self.source.data = {"delta": deltas} | forms
        return float(np.nanmax(np.abs(forms["closed_form"] - forms["finite_sum"])))


class PoissonPlot:
    """The terms of a Poisson sum, and the Gaussian that stands in for them."""

    def __init__(self) -> None:
        plot = theme.new_figure(
            "Term k", "Size of the term", y_range=DataRange1d(start=0), name="poisson"
        )
        self.source = ColumnDataSource(
            {"k": [], "poisson": [], "gaussian": []}, name="poisson_terms"
        )
        theme.add_legend(plot, orientation="horizontal")
        plot.line(
            "k",
            "gaussian",
            source=self.source,
            color=theme.ORANGE,
            line_width=2.5,
            legend_label="Gaussian",
        )
        dots = plot.scatter(
            "k", "poisson", source=self.source, color=theme.BLUE, size=6, legend_label="Poisson"
        )
        theme.add_hover(
            plot,
            [dots],
            {"k": "@k", "Poisson": "@poisson{0.0000}", "Gaussian": "@gaussian{0.0000}"},
        )
        self.figure = theme.style(plot)

    def show(self, x: float) -> None:
        k = np.arange(max(0, np.floor(x - 4.5 * np.sqrt(x))), x + 4.5 * np.sqrt(x) + 1)
        self.source.data = {
            "k": k,
            "poisson": permeability.poisson_terms(k, x),
            "gaussian": permeability.gaussian_terms(k, x),
        }
