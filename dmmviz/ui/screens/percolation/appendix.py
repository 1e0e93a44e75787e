"""The folded cards of the Percolation screen, which check the steps of the paper's derivation."""

from bokeh.models import LayoutDOM

from dmmviz.theory.lattice import count_paths, draw_cones, expected_paths
from dmmviz.ui.screens.percolation.approximations import ChainPlot, PoissonPlot
from dmmviz.ui.screens.percolation.cone import CountsPlot
from dmmviz.ui.state.settings import Settings
from dmmviz.ui.widgets.cards import Card, Rows, columns_to_rows
from dmmviz.ui.widgets.factory import WidgetFactory

CONE_SETTINGS = "p", "levels", "cone"
_CONES = 2000
_REAL_CONE = (
    "The paper's r(p, D) counts sites to leading order and leaves out the cone's boundary, where "
    "a site has fewer bonds. Counted exactly, a real cone's share of paths that get through rises "
    "smoothly with p, and for large D tends to exp(−(1 − p)/p) with no sharp step."
)


def cone_settings(settings: Settings) -> dict[str, float]:
    return {name: getattr(settings, name) for name in CONE_SETTINGS}


def _counts_card(widgets: WidgetFactory) -> Card:
    settings, plot = widgets.settings, CountsPlot(_CONES)
    card = Card(
        widgets,
        "counts",
        "Do the counts converge?",
        lambda: columns_to_rows(cone_settings(settings), **plot.source.data),
        plot.figure,
        classes="derivation",
        driven_by=CONE_SETTINGS,
    )

    def draw() -> None:
        permeable, absorbing = exact = expected_paths(settings.levels, settings.p)
        bonds = draw_cones(settings.levels, settings.p, _CONES, settings.cone)
        plot.show(count_paths(bonds), exact)
        card.set_note(
            f"Dashed: the exact means, (2p)ᵀ = {permeable:,.4g} and {absorbing:,.4g}. "
            f"So a share of {permeable / (permeable + absorbing):.3f} gets through."
        )

    widgets.tab.watch(CONE_SETTINGS, draw)
    return card


def _card_with_slider(
    widgets: WidgetFactory,
    name: str,
    title: str,
    plot: ChainPlot | PoissonPlot,
    setting: str,
    column: str,
) -> Card:
    """Return a card that holds the slider of its one setting. `column` names that in the CSV."""

    def rows() -> Rows:
        return columns_to_rows({column: getattr(widgets.settings, setting)}, **plot.source.data)

    slider = widgets.slider(setting, hint="")
    return Card(widgets, name, title, rows, plot.figure, classes="derivation fixed", above=[slider])


def _chain_card(widgets: WidgetFactory) -> Card:
    plot = ChainPlot()
    card = _card_with_slider(widgets, "chain", "Four approximations", plot, "chain_dimension", "D")

    def draw() -> None:
        gap = plot.show(D := widgets.settings.chain_dimension)
        card.set_note(f"At D = {D}, the closed form and the sum differ by up to {gap:.2g}.")

    widgets.tab.watch(["chain_dimension"], draw)
    return card


def _poisson_card(widgets: WidgetFactory) -> Card:
    plot = PoissonPlot()
    card = _card_with_slider(widgets, "poisson", "The Gaussian step", plot, "poisson_mean", "x")
    card.set_note("The closed form swaps xᵏe⁻ˣ/k! for a Gaussian, which fits better as x grows.")
    widgets.tab.watch(["poisson_mean"], lambda: plot.show(widgets.settings.poisson_mean))
    return card


def appendix_fold(widgets: WidgetFactory) -> LayoutDOM:
    """Return the fold. It starts open for a link that sets one of the controls inside."""

    def build() -> list[LayoutDOM]:
        cards = (make(widgets).view for make in (_counts_card, _chain_card, _poisson_card))
        return [widgets.html("aside", _REAL_CONE), widgets.box("appendix", *cards)]

    return widgets.fold(
        "How r(p, D) is derived",
        build,
        plots=("counts", "chain", "poisson"),
        opened=any(map(widgets.settings.is_changed, ("chain_dimension", "poisson_mean"))),
    )
