"""Directed percolation by itself, and the paper's use of it."""

from dmmviz.ui.framework.cards.screen import Row, Screen
from dmmviz.ui.framework.widgets.factory import WidgetFactory
from dmmviz.ui.screens.percolation.chain import Chain
from dmmviz.ui.screens.percolation.cluster import Cluster
from dmmviz.ui.screens.percolation.cone import Cone
from dmmviz.ui.screens.percolation.counts import Counts
from dmmviz.ui.screens.percolation.family import Family
from dmmviz.ui.screens.percolation.poisson import Poisson
from dmmviz.ui.screens.percolation.survival import Survivors

_DERIVATION = "How r(p, D) is derived"


class ClusterScreen(Screen):
    introduction = (
        "Each site has two bonds to the level below, and each bond is open with chance p. A "
        "<b>cluster</b> grows from the tip along open bonds, and only downward, as water seeps. "
        "That is <b>directed percolation</b>. Can you find the p from which clusters can grow "
        "for ever?"
    )
    controls = ("p", "known", "depth", "cluster")
    layout = (Row([Cluster, Survivors]),)


class ConeScreen(Screen):
    introduction = (
        "Paths run down this lattice too, but it narrows, since many starts lead to one solution. "
        "The paper pictures a trial as such a path: it solves at the tip, or is absorbed at a dead "
        "end. The errors of a large Δt close bonds. A larger formula has more routes from each "
        "site: a larger D."
    )
    aside = (
        "<b>This is a model.</b> The paper does not measure these sites and bonds in the machine: "
        "D, and how p depends on Δt, are fitted."
    )
    layout = (
        Row([Cone, Family], css_classes="percolation"),
        Row([Counts, Chain, Poisson], fold=_DERIVATION, css_classes="appendix"),
    )

    def __init__(self, widgets: WidgetFactory) -> None:
        """Open the fold for a link that sets a control inside it."""
        if any(map(widgets.settings.is_changed, (*Chain.own_controls, *Poisson.own_controls))):
            widgets.tab.solo.unfolded.append(_DERIVATION)  # in place: this thread wakes no watcher
        super().__init__(widgets)
