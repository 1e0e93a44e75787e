"""The folded cards of the paper's cone, which check the steps of its derivation."""

from bokeh.models import LayoutDOM

from dmmviz.percolation.cone import count_paths, draw_cones, expected_paths
from dmmviz.ui.framework.cards.tables import columns_to_rows
from dmmviz.ui.framework.state.settings import Settings
from dmmviz.ui.framework.widgets.card_spec import CardSpec
from dmmviz.ui.framework.widgets.cards import Card
from dmmviz.ui.screens.percolation.approximations import ChainPlot, PoissonPlot
from dmmviz.ui.screens.percolation.cone import CountsPlot
from dmmviz.ui.screens.screen import Screen

CONE_SETTINGS = "p", "levels", "cone"
_CARDS = "counts", "chain", "poisson"
_CONES = 2000
_REAL_CONE = (
    "The paper's r(p, D) counts sites to leading order and leaves out the cone's boundary, where "
    "a site has fewer bonds. Counted exactly, the mean share of paths that get through rises "
    "smoothly with p, and for large D tends to exp(−(1 − p)/p) with no sharp step. Whether any "
    "path gets through a deep cone is another question, and that does have a threshold."
)


def cone_settings(settings: Settings) -> dict[str, float]:
    return {name: getattr(settings, name) for name in CONE_SETTINGS}


class Appendix:
    """A fold with three cards. It opens for a link that sets one of the controls inside."""

    def __init__(self, screen: Screen) -> None:
        self._screen, self._widgets, settings = screen, screen.widgets, screen.settings

        def is_open() -> bool:
            return _CARDS[0] in screen.solo.unfolded

        screen.declare(
            CardSpec(
                "counts",
                lambda: columns_to_rows(cone_settings(settings), **self._counts.source.data),
                CONE_SETTINGS,
                controls=CONE_SETTINGS,
                is_on_page=is_open,
            ),
            CardSpec(
                "chain",
                lambda: columns_to_rows({"D": settings.chain_dimension}, **self._chain.source.data),
                ["chain_dimension"],
                own_controls=["chain_dimension"],
                is_on_page=is_open,
            ),
            CardSpec(
                "poisson",
                lambda: columns_to_rows({"x": settings.poisson_mean}, **self._poisson.source.data),
                ["poisson_mean"],
                own_controls=["poisson_mean"],
                is_on_page=is_open,
            ),
        )
        self.view = self._widgets.fold(
            "How r(p, D) is derived",
            self._build,
            plots=_CARDS,
            settings=("chain_dimension", "poisson_mean"),
        )

    def _build(self) -> list[LayoutDOM]:
        self._counts, self._chain, self._poisson = CountsPlot(_CONES), ChainPlot(), PoissonPlot()
        cards = self._counts_card(), self._chain_card(), self._poisson_card()
        views = self._widgets.box("appendix", *(card.view for card in cards))
        return [self._widgets.html("aside", _REAL_CONE), views]

    def _card(self, name: str, title: str, plot: CountsPlot | ChainPlot | PoissonPlot) -> Card:
        own = self._screen.cards[name].own_controls
        above = [self._widgets.slider(setting, hint="") for setting in own]
        return self._screen.build_card(name, title, plot.figure, classes="derivation", above=above)

    def _counts_card(self) -> Card:
        settings = self._screen.settings
        card = self._card("counts", "Do the counts converge?", self._counts)

        def draw() -> None:
            permeable, absorbing = exact = expected_paths(settings.levels, settings.p)
            bonds = draw_cones(settings.levels, settings.p, _CONES, settings.cone)
            self._counts.show(count_paths(bonds), exact)
            card.set_note(
                f"Dashed: the exact means, (2p)ᵀ = {permeable:,.4g} and {absorbing:,.4g}. "
                f"So a share of {permeable / (permeable + absorbing):.3f} gets through."
            )

        self._widgets.tab.watch(CONE_SETTINGS, draw)
        return card

    def _chain_card(self) -> Card:
        card = self._card("chain", "Four approximations", self._chain)

        def draw() -> None:
            gap = self._chain.show(D := self._screen.settings.chain_dimension)
            card.set_note(f"At D = {D}, the closed form and the sum differ by up to {gap:.2g}.")

        self._widgets.tab.watch(["chain_dimension"], draw)
        return card

    def _poisson_card(self) -> Card:
        settings = self._screen.settings
        card = self._card("poisson", "The Gaussian step", self._poisson)
        card.set_note(
            "The closed form swaps xᵏe⁻ˣ/k! for a Gaussian, which fits better as x grows."
        )
        self._widgets.tab.watch(["poisson_mean"], lambda: self._poisson.show(settings.poisson_mean))
        return card
